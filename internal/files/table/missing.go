package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// MissingValues are the user's codes for no value.
type MissingValues struct {
	Column string   // a header; "" for every column
	Codes  []string // numbers, written with a point, or text
}

// declareMissing marks the cells that hold one of the user's codes. A number matches however it is written.
func (d *Data) declareMissing(declared MissingValues) error {
	first, end := 0, len(d.columns)
	if declared.Column != "" {
		first = d.Column(declared.Column)
		end = first + 1
	}
	if first < 0 {
		return fmt.Errorf("missing_values names the column %s, which the file does not have", quote(declared.Column))
	}
	numbers, texts := map[float64]bool{}, map[string]bool{}
	for _, code := range declared.Codes {
		texts[text.Trim(code)] = true
		if x, err := strconv.ParseFloat(code, 64); err == nil {
			numbers[x] = true
		}
	}
	for column := first; column < end; column++ {
		c := &d.columns[column]
		c.declared = true
		for row := range d.Rows() {
			cell := d.Text(row, column)
			x, err := c.notation.number(cell)
			label, labelled := c.labels[cell]
			isCode := texts[cell] || labelled && texts[label] || err == nil && numbers[x]
			if !isCode {
				continue
			}
			if c.missingCodes == nil {
				c.missingCodes = map[string]bool{}
			}
			c.missingCodes[cell] = true
		}
	}
	return nil
}

// Missing reports a cell that stands for no value.
func (d *Data) Missing(row, column int) bool {
	cell := d.Text(row, column)
	return isMissing(cell) || d.columns[column].missingCodes[cell]
}

// Holds reports a cell that is a text, or has that text as its value label. Any mark for a missing value, such as
// NA, also stands for the column's missing codes.
func (d *Data) Holds(row, column int, value string) bool {
	cell, c := d.Text(row, column), &d.columns[column]
	label, labelled := c.labels[cell]
	return cell == value || labelled && text.Trim(label) == value || c.missingCodes[cell] && isMissing(value)
}

// IsMissingMark reports a text such as NA.
func IsMissingMark(value string) bool { return isMissing(value) }

// Label returns a cell's value label, or else the cell.
func (d *Data) Label(row, column int) string {
	cell := d.Text(row, column)
	if label, labelled := d.columns[column].labels[cell]; labelled {
		return text.Trim(label)
	}
	return cell
}

// LikelyMissingCodes returns, in ascending order, those of a column's values that look like a survey's codes for no
// answer: -99, 999 and their kin, where they lie far from all other values. It returns none for a column that has
// missing_values.
func (d *Data) LikelyMissingCodes(column int, values []float64) (codes []float64) {
	if d.columns[column].declared {
		return nil
	}
	least, most := math.Inf(1), math.Inf(-1) // of the other values
	for _, x := range values {
		switch {
		case math.IsNaN(x):
		case !isMissingCode(x):
			least, most = min(least, x), max(most, x)
		case !slices.Contains(codes, x):
			codes = append(codes, x)
		}
	}
	const longestScale = 12
	size := max(-least, most)
	slices.Sort(codes)
	return slices.DeleteFunc(codes, func(code float64) bool {
		switch {
		case least > most:
			return code > -99
		case code < 0:
			return least < 0 && (-code < 3*size || code > -10)
		case code < 2*size || code < 99 && size > longestScale:
			size = max(size, code) // it is a value like the others
			return true
		}
		return false
	})
}

// isMissingCode recognises -7, -8 and -9, and with either sign 77, 888, 9999, 97, 998, 99.9 and so on.
func isMissingCode(x float64) bool {
	size := math.Abs(x)
	if x == -7 || x == -8 || x == -9 {
		return true
	}
	for nines := 99.0; nines < 1e10 && size > nines*0.6; nines = 10*nines + 9 {
		isKin := size == nines-1 || size == nines-2 || size == nines/9*8 || size == nines/9*7 || x == -nines/9*6
		if isKin || size == nines || math.Abs(size-nines-0.9) < 1e-6 || math.Abs(size-nines-0.99) < 1e-6 {
			return true
		}
	}
	return false
}
