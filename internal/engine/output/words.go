package output

import (
	"math"
	"strconv"
	"strings"
)

// Figure rounds a number for reading: to four digits, or to a whole number from a thousand up.
func Figure(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return "undefined"
	case size == 0:
		return "0"
	case size >= 999.95 && size < 1e12:
		return Count(math.Round(x))
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

// Tallies words the counts that are not zero, each with its phrase.
func Tallies(counts []int, phrases ...string) (parts []string) {
	for i, n := range counts {
		if n > 0 {
			parts = append(parts, Count(n)+" "+phrases[i])
		}
	}
	return parts
}

// Count writes a whole number with commas between its thousands.
func Count[T int | int64 | float64](n T) string {
	digits := Decimals(float64(n), 0)
	for at := len(digits) - 3; at > strings.Count(digits, "-"); at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// Counted writes a number of things, as in "1 agent" and "2,000 agents".
func Counted[T int | int64 | float64](n T, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return Count(n) + " " + thing
}

// Decimals rounds a number to so many places, or with -1 to as many as it needs.
// What rounds to zero has no sign.
func Decimals(x float64, places int) string {
	digits := strconv.FormatFloat(x, 'f', places, 64)
	if strings.Trim(digits, "-0.") == "" {
		return strings.TrimPrefix(digits, "-")
	}
	return digits
}

// List joins items as in "a, b and c".
func List(items []string) string {
	last := len(items) - 1
	if last < 1 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:last], ", ") + " and " + items[last]
}
