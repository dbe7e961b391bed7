package table

import (
	"slices"
	"strconv"
	"strings"
)

// form is what a cell looks like, before the decimal mark is known.
type form uint8

const (
	notNumber    form = iota
	missing           // NA
	unmarked          // 12, 1e5, TRUE
	point             // 1.5
	comma             // 1,5
	pointGrouped      // 1,234.5 or 1,234,567
	commaGrouped      // 1.234,5 or 1.234.567
	pointUnsure       // 1.234
	commaUnsure       // 1,234
	formCount
)

func formOf(cell string) form {
	if isDigits(cell) {
		return unmarked
	}
	if isClearDecimal(cell) {
		return point
	}
	_, withPoint := plain(cell, '.')
	_, withComma := plain(cell, ',')
	hasPoint, hasComma := strings.Contains(cell, "."), strings.Contains(cell, ",")
	switch {
	case withPoint && withComma && hasPoint:
		return pointUnsure
	case withPoint && withComma && hasComma:
		return commaUnsure
	case withPoint && withComma:
		return unmarked
	case withPoint && hasComma:
		return pointGrouped
	case withPoint:
		return point
	case withComma && hasPoint:
		return commaGrouped
	case withComma:
		return comma
	case isMissing(cell):
		return missing
	}
	return notNumber
}

// isClearDecimal quickly recognises the commonest fractions, whose point cannot separate thousands.
func isClearDecimal(cell string) bool {
	whole, fraction, _ := strings.Cut(strings.TrimPrefix(cell, "-"), ".")
	return len(fraction) != 3 && isDigits(whole) && isDigits(fraction)
}

// missingMarks are what R, Stata, SPSS, pandas, databases, statistical offices and spreadsheets write for no value.
var missingMarks = []string{
	"", ".", "..", "...", "…", ":", "-", "--", "–", "—", "?", "NA", "N/A", "n.a.", "<NA>", "NaN", "-NaN", "NULL",
	"None", `\N`,
	"no data", "#N/A", "#NV", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?",
}

func isMissing(cell string) bool {
	return len(cell) <= len("#DIV/0!") && slices.ContainsFunc(missingMarks, func(mark string) bool {
		return len(mark) == len(cell) && strings.EqualFold(mark, cell)
	})
}

// parseNumber reads a finite number written with the given decimal mark.
func parseNumber(cell string, mark byte) (float64, bool) {
	digits, ok := plain(cell, mark)
	if !ok {
		return 0, false
	}
	x, err := strconv.ParseFloat(digits, 64)
	return x, err == nil
}

// plain rewrites a number the way strconv reads it, if it is well formed for this decimal mark.
func plain(cell string, mark byte) (string, bool) {
	switch {
	case isDigits(cell), mark == '.' && isClearDecimal(cell):
		return cell, true
	case strings.EqualFold(cell, "true"):
		return "1", true
	case strings.EqualFold(cell, "false"):
		return "0", true
	}
	sign, rest := cutSign(cell)
	exponent := ""
	if at := strings.LastIndexAny(rest, "eE"); at >= 0 {
		exponentSign, digits := cutSign(rest[at+1:])
		if !isDigits(digits) {
			return "", false
		}
		rest, exponent = rest[:at], "e"+exponentSign+digits
	}
	whole, fraction, _ := strings.Cut(rest, string(rune(mark)))
	if fraction != "" && !isDigits(fraction) || whole == "" && fraction == "" {
		return "", false
	}
	if whole != "" && !isDigits(whole) {
		whole = ungroup(whole)
		if whole == "" || exponent != "" {
			return "", false
		}
	}
	return sign + whole + "." + fraction + exponent, true
}

func cutSign(s string) (sign, rest string) {
	for _, minus := range [...]string{"-", "−", "–"} {
		if rest, found := strings.CutPrefix(s, minus); found {
			return "-", rest
		}
	}
	return "", strings.TrimPrefix(s, "+")
}

// ungroup returns the digits of a number written in groups of three, or "" for anything else.
func ungroup(s string) string {
	lead := len(s) - len(strings.TrimLeft(s, "0123456789"))
	if lead == 0 || lead > 3 || s[0] == '0' {
		return ""
	}
	for _, separator := range [...]string{",", ".", " ", "\u00a0", "\u202f", "\u2009", "'", "’"} {
		groups, found := strings.CutPrefix(s[lead:], separator)
		if !found {
			continue
		}
		for group := range strings.SplitSeq(groups, separator) {
			if len(group) != 3 || !isDigits(group) {
				return ""
			}
		}
		return strings.ReplaceAll(s, separator, "")
	}
	return ""
}

func isDigits(s string) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return s != ""
}

// isCode reports digits that would change as a number: 01234, or more than a float64 keeps.
func isCode(cell string) bool {
	return isDigits(cell) &&
		(len(cell) > 1 && cell[0] == '0' || len(cell) > 16 || len(cell) == 16 && cell > "9007199254740992")
}
