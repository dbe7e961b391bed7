// Package prose words the numbers and lists in the sentences of reports and accounts, and how agents ended.
package prose

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
)

// Number is output.Figure with the signs of print.
func Number(x float64) string {
	return strings.NewReplacer("e-0", "e−", "e+", "e", "-", "−", "+", "", "Inf", "∞").Replace(output.Figure(x))
}

// Beside is Number, but "about 0" for what is negligible beside another number of its sentence.
func Beside(x, other float64) string {
	if x != 0 && math.Abs(x) < 1e-9*math.Abs(other) && math.Abs(x) < 1e-6 {
		return "about 0"
	}
	return Number(x)
}

// Percent is the Share of a part in a whole.
func Percent(part, whole int) string { return Share(float64(part) / float64(whole)) }

// Sentences joins those that are not empty.
func Sentences(sentences ...string) string {
	var kept []string
	for _, s := range sentences {
		if s != "" {
			kept = append(kept, s)
		}
	}
	return strings.Join(kept, " ")
}

// If is text under a condition, and else empty.
func If(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

// Sentence ends a note with a full stop. Its first word may be a name, and so keeps its case, unless it
// is "in" or "the".
func Sentence(note string) string {
	note = strings.TrimSpace(note)
	if strings.HasPrefix(note, "in ") || strings.HasPrefix(note, "the ") {
		note = Capital(note)
	}
	if note == "" || strings.ContainsAny(note[len(note)-1:], ".?!") {
		return note
	}
	return note + "."
}

// Share is a number from 0 to 1 in per cent. It is 0% only for none, and 100% only for all.
func Share(share float64) string {
	switch percent := math.Round(100 * share); {
	case percent == 0 && share > 0:
		return "under 1%"
	case percent == 100 && share < 1:
		return "over 99%"
	default:
		return strconv.Itoa(int(percent)) + "%"
	}
}

// Choose is one value under a condition, and else the other.
func Choose[T any](condition bool, value, otherwise T) T {
	if condition {
		return value
	}
	return otherwise
}

// Capital begins a sentence with a phrase whose first word is no name.
func Capital(phrase string) string {
	first, size := utf8.DecodeRuneInString(phrase)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + phrase[size:]
}

// Members words a population's agents as a plural: by its name if that is an English one, as in "firms",
// and otherwise as in "agents in supply".
func Members(population string) string {
	ends := func(ending string) bool { return strings.HasSuffix(population, ending) }
	isRegular := len(population) > 3 && ends("s") && !slices.ContainsFunc([]string{"ss", "us", "is"}, ends)
	if isRegular || slices.ContainsFunc([]string{"people", "children", "women"}, ends) {
		return population
	}
	return "agents in " + population
}

// CountOrNone is output.Count, with a word for zero.
func CountOrNone(count int) string { return Choose(count == 0, "none", output.Count(count)) }
