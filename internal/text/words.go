package text

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Trim removes the spaces round a string, no-break and invisible ones included.
func Trim(s string) string {
	if s == "" || isVisibleASCII(s[0]) && isVisibleASCII(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

func isVisibleASCII(c byte) bool { return '!' <= c && c <= '~' }

// Name is what formulas call the column with this header: trimmed, in lower
// case and NFC, with an underscore for each character that is no letter or digit.
func Name(header string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) {
			return r
		}
		return '_'
	}, norm.NFC.String(strings.ToLower(norm.NFC.String(Trim(header)))))
}

// Nearest returns the valid word that takes the fewest edits to reach, whatever
// the case, or "" if none is close. Of equally near words it returns the first.
func Nearest(word string, valid []string) string {
	typed := []rune(strings.ToLower(word))
	nearest, fewest := "", 4
	for _, candidate := range valid {
		meant := []rune(strings.ToLower(candidate))
		longer, shorter := max(len(typed), len(meant)), min(len(typed), len(meant))
		allowed := min((longer+1)/3, fewest-1)
		if longer-shorter > allowed {
			continue
		}
		if n := edits(typed, meant); n <= allowed {
			nearest, fewest = candidate, n
		}
	}
	return nearest
}

// edits counts insertions, deletions, replacements and swaps of neighbours.
func edits(a, b []rune) int {
	older, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := range a {
		row[0] = i + 1
		for j := range b {
			replace := last[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
		older, last, row = last, row, older
	}
	return last[len(b)]
}
