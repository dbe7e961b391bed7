package output

import (
	"math"
	"strconv"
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
