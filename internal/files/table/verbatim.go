package table

import "strings"

// Verbatim reports a column whose cells can be read as numbers, but may well be something else that a number would
// spoil: lists of choices such as 1,10, months such as 10.2020, versions, or codes. Unless a formula uses such a
// column, it is kept as it was written.
func (d *Data) Verbatim(column int) bool {
	c := &d.columns[column]
	if c.storedNumbers || c.doubtful {
		return c.doubtful
	}
	shorter := map[string]bool{} // each cell that ends in zeros after its mark, without them
	for row := range d.Rows() {
		cell := d.Text(row, column)
		if isPadded(cell) || len(cell) > 7 && cell[0] == '+' && isDigits(cell[1:]) {
			return true
		}
		if _, fraction, found := cutMark(cell); found && len(fraction) == 2 && fraction[0] != '0' &&
			fraction[1] == '0' {
			shorter[cell[:len(cell)-1]] = true
		}
	}
	// 1.1 and 1.10 are two versions, and would be one number.
	for row := 0; row < d.Rows() && len(shorter) > 0; row++ {
		if shorter[d.Text(row, column)] {
			return true
		}
	}
	return false
}

func cutMark(cell string) (whole, fraction string, found bool) {
	at := strings.IndexAny(cell, ".,")
	if at < 0 {
		return cell, "", false
	}
	return cell[:at], cell[at+1:], true
}

// isPadded reports a zero before other digits, as in the time 08.30.
func isPadded(cell string) bool { return len(cell) > 1 && cell[0] == '0' && isDigits(cell[1:2]) }

// holdsDottedDates reports a column of nothing but the likes of 01.2020 or 2020.01.
func (d *Data) holdsDottedDates(column int) (found bool) {
	for row := range d.Rows() {
		cell := d.Text(row, column)
		year, part, _ := strings.Cut(cell, ".")
		if len(part) == 4 {
			year, part = part, year
		}
		isYear := len(year) == 4 && isDigits(year) && "1800" <= year && year <= "2200"
		isPart := isDigits(part) && (len(part) == 1 && part != "0" || len(part) == 2 && "01" <= part && part <= "12")
		isDate := isYear && isPart
		if !isDate && !isMissing(cell) {
			return false
		}
		found = found || isDate
	}
	return found
}
