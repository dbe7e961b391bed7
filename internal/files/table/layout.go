package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// How far down a file its layout is looked for.
const (
	sampleRows   = 200
	maxTitleRows = 50
)

// layout says where a file's header is and how the rows below line up with it.
type layout struct {
	title     []record // the rows above the header
	header    record
	headerEnd int      // the last line that is not data
	body      []record // the first rows below it
	usual     int      // the commonest number of cells in body
	rowNames  bool     // the header has no cell for the first column, as R writes it
	positions []int32  // of a workbook's columns in their sheet
}

// findLayout looks at the top of a file. headerLine is 0 if the user gave none.
func findLayout(source records, delimiter byte, headerLine int) (layout, error) {
	rows, err := sample(source, headerLine)
	switch {
	case len(rows) == 0 && err != nil:
		return layout{}, err
	case headerLine > 0 && (len(rows) == 0 || rows[0].line != headerLine):
		return layout{},
			fmt.Errorf("header_line = %d, but no row starts on that line; the file's first line is 1", headerLine)
	case len(rows) == 0:
		return layout{}, errors.New("the file is empty; it needs a header line that names the columns, then rows")
	}
	at := 0
	if headerLine == 0 {
		at = findHeader(rows)
	}
	l := layout{title: rows[:at], header: rows[at], headerEnd: rows[at].line, body: rows[at+1:]}
	if block := l.firstBlock(); len(block) > 0 && delimiter != ' ' && !slices.ContainsFunc(block, func(r record) bool {
		return !l.fits(r)
	}) {
		l.body = block // what follows may be notes or another table
	}
	l.usual = commonestLength(l.body)
	l.rowNames = l.lacksFirstHeader(delimiter)
	if l.rowNames {
		l.header.cells = slices.Insert(l.header.cells, 0, "")
	}
	return l, nil
}

// endHeader leaves the rows down to a line out of the data.
func (l *layout) endHeader(line int) {
	l.headerEnd = line
	for len(l.body) > 0 && l.body[0].line <= line {
		l.body = l.body[1:]
	}
}

// firstBlock returns the rows of body down to an empty one.
func (l *layout) firstBlock() []record { return l.body[:blockLength(l.body)] }

func blockLength(rows []record) int {
	if len(rows) == 0 || isDoubleSpaced(rows) {
		return len(rows)
	}
	if at := slices.IndexFunc(rows[1:], func(r record) bool { return r.apart }); at >= 0 {
		return at + 1
	}
	return len(rows)
}

// isDoubleSpaced reports an empty row before each row, as a program writes that ends its lines twice.
func isDoubleSpaced(rows []record) bool { return len(rows) > 1 && rows[0].apart && rows[1].apart }

// sample copies the first rows that are not empty, starting at a line.
func sample(source records, from int) (rows []record, _ error) {
	for r, err := range source {
		if err != nil || len(rows) == sampleRows {
			return rows, err
		}
		if r.line >= from && r.extent() > 0 {
			r.cells = slices.Clone(r.cells)
			rows = append(rows, r)
		}
	}
	return rows, nil
}

// findHeader returns the index of the first row that is not part of a title.
// It looks no further than the first row of numbers that a header could name.
func findHeader(rows []record) int {
	if at := findHeaderBelowFacts(rows); at > 0 {
		return at
	}
	header := 0
	for i := 1; i < min(len(rows)-1, maxTitleRows); i++ {
		if isHeaderAfter(rows[header:i], rows[i], rows[i+1]) {
			header = i
		} else if n := rows[header].filled(); n > 1 && i == header+1 && rows[i].values() > 0 && rows[i].filled() >= n {
			break
		}
	}
	return header
}

// findHeaderBelowFacts finds a header below lines that each give a fact, such as "Last Updated Date","2024-01-01"
// in the World Bank's downloads. It returns 0 if there is none.
func findHeaderBelowFacts(rows []record) int {
	top := rows[:min(len(rows)-1, maxTitleRows)]
	at := slices.IndexFunc(top, func(r record) bool { return r.filled() > 2 })
	if at <= 0 || len(rows[at+1].cells) < rows[at].extent() || !rows[at].namesYears() {
		return 0
	}
	adjacent := at > 1 && !rows[1].apart
	if isTable := adjacent && rows[0].filled() == 2 && rows[0].values() == 0 && rows[1].values() > 0; isTable {
		return 0
	}
	// Without an empty row above, it may be a row of a table that has names for only two columns.
	if rows[at].apart && !isDoubleSpaced(rows[at:]) || at > 1 && rows[at].values() > 1 {
		return at
	}
	return 0
}

// isHeaderAfter reports a row of names that shows the rows above it to be a title:
// it is fuller than they are, or it is set apart from them and has numbers below.
func isHeaderAfter(above []record, r, below record) bool {
	fullest, numbers := 0, false
	for _, a := range above {
		fullest, numbers = max(fullest, a.filled()), numbers || a.values() > 0
	}
	last := above[len(above)-1]
	switch {
	case len(below.cells) < r.extent(), r.listsResponses():
		return false
	case r.values() > 0:
		return fullest == 1 && r.filled() > 2 && r.namesYears()
	case r.filled() > fullest:
		return true
	case below.values() == 0:
		return false
	case strings.HasPrefix(last.cells[0], "#"):
		return true
	}
	return r.line > last.line+1 && r.filled() == fullest && (len(above) == 1 || fullest == 1 && !numbers)
}

// filled counts the cells with something in them, and a first cell in any case.
func (r record) filled() int {
	n := 1
	for _, cell := range r.cells[1:] {
		if cell != "" {
			n++
		}
	}
	return n
}

// values counts the cells that a header would not have: numbers and marks for a missing one.
func (r record) values() (n int) {
	for _, cell := range r.cells {
		if cell != "" && formOf(cell) != notNumber {
			n++
		}
	}
	return n
}

// namesYears recognises a header with no numbers but years, such as country,2019,2020.
func (r record) namesYears() bool {
	return formOf(r.cells[0]) == notNumber && !slices.ContainsFunc(r.cells, func(cell string) bool {
		return cell != "" && formOf(cell) != notNumber && (len(cell) != 4 || cell < "1800" || cell > "2200")
	})
}

func commonestLength(rows []record) (commonest int) {
	counts := map[int]int{}
	for _, r := range rows {
		n := len(r.cells)
		counts[n]++
		if counts[n] > counts[commonest] {
			commonest = n
		}
	}
	return commonest
}

// lacksFirstHeader recognises R's row names: rows one cell longer than the
// header, with distinct first cells, that no decimal comma could have split.
func (l layout) lacksFirstHeader(delimiter byte) bool {
	if delimiter == noDelimiter || l.usual != len(l.header.cells)+1 || l.header.cells[0] == "" {
		return false
	}
	seen, reachesEnd, unsplit := map[string]bool{}, false, delimiter != ','
	for _, r := range l.body {
		if seen[r.cells[0]] || r.cells[0] == "" {
			return false
		}
		seen[r.cells[0]] = true
		if len(r.cells) == l.usual {
			reachesEnd = reachesEnd || r.extent() == l.usual
			unsplit = unsplit || r.quoted && l.header.quoted || !r.maySplitNumber()
		}
	}
	return reachesEnd && unsplit
}

// maySplitNumber reports two neighbouring cells that would be a number with a comma between them.
func (r record) maySplitNumber() bool {
	for i := 1; i < len(r.cells); i++ {
		if r.cells[i] != "" && formOf(r.cells[i-1]+","+r.cells[i]) != notNumber {
			return true
		}
	}
	return false
}

// fits reports a row with a cell for each column. Empty cells at the end may be
// added or left out, if most rows do the same.
func (l *layout) fits(r record) bool {
	n, width := len(r.cells), len(l.header.cells)
	return n == width || n == l.usual && n >= l.header.extent() && r.extent() <= width
}

// agreement is the share of the first rows that fit the header.
func (l layout) agreement() float64 {
	fitting := 0
	for _, r := range l.body {
		if l.fits(r) {
			fitting++
		}
	}
	return float64(fitting) / float64(max(len(l.body), 1))
}

// findDelimiter picks the delimiter under which the rows best fit a header of
// several columns. Commas come last, since they also stand inside numbers.
func findDelimiter(content string, headerLine int) byte {
	best, bestAgreement, bestLine := byte(noDelimiter), -1.0, 0
	for _, delimiter := range []byte("\t;|,") {
		l, err := findLayout(split(content, delimiter), delimiter, headerLine)
		if errors.Is(err, errTooWide) {
			return delimiter
		} else if err != nil || len(l.header.cells) < 2 {
			continue
		}
		if l.rowNames && len(l.header.cells) == 2 && !l.header.quoted &&
			strings.ContainsAny(l.header.cells[1], "\t;|,") {
			continue // the header has none of this delimiter, and does have another
		}
		if a := l.agreement(); a > bestAgreement || a == bestAgreement && l.header.line < bestLine {
			best, bestAgreement, bestLine = delimiter, a, l.header.line
		}
	}
	if bestAgreement > 0 {
		return best
	}
	// A title with a comma in it may stand above a single column.
	if l, err := findLayout(split(content, noDelimiter), noDelimiter, headerLine); err == nil &&
		l.header.line > bestLine {
		best = noDelimiter
	}
	l, err := findLayout(split(content, ' '), ' ', headerLine)
	if err == nil && len(l.header.cells) > 1 && l.agreement() > 0.5 && best == noDelimiter &&
		(!l.rowNames || l.header.quoted) {
		return ' '
	}
	return best
}
