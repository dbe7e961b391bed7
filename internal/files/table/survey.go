package table

import (
	"slices"
	"strings"
	"unicode"

	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// skipSubheaders passes the rows in which survey programs word their questions again, or a table gives its units.
func (d *Data) skipSubheaders(l *layout) {
	rows := l.body[:l.countSubheaders()]
	if len(rows) == 0 {
		return
	}
	for i, cell := range rows[0].cells[:min(len(rows[0].cells), len(l.header.cells))] {
		if l.header.cells[i] == "" { // SurveyMonkey names a question once, and its parts below
			l.header.cells[i] = cell
		}
	}
	d.notice("line %d was taken as a further header%s and left out; if it holds data, %s; if it names the "+
		"columns, set header_line", rows[0].line,
		[...]string{"", ", like the row below it,", ", like the rows below it,"}[len(rows)-1],
		d.addKey(keyLine("data_line", rows[0].line)))
	l.endHeader(rows[len(rows)-1].line)
}

func (l *layout) countSubheaders() int {
	const most = 3
	for i, r := range l.body[:min(len(l.body), most)] {
		if strings.HasPrefix(r.cells[0], `{"ImportId"`) || strings.HasPrefix(r.cells[0], `{'ImportId'`) { // Qualtrics
			return i + 1
		}
	}
	if len(l.body) < 2 || !l.fits(l.body[0]) {
		return 0
	}
	r, below := l.body[0], l.body[1:]
	if r.listsResponses() {
		return 1
	}
	repeats := 0
	for i, cell := range r.cells[:min(len(r.cells), len(l.header.cells))] {
		if cell != "" && squeeze(cell) == squeeze(l.header.cells[i]) {
			repeats++
		}
	}
	// A further header has no value in any column of values. One word there may be an answer, such as "refused".
	columns := l.valueColumns(below[:blockLength(below)])
	var texts []string
	for _, column := range columns {
		if column >= len(r.cells) || isMissing(r.cells[column]) {
			continue
		}
		if isNonAnswer(r.cells[column]) {
			return 0
		}
		texts = append(texts, r.cells[column])
	}
	if slices.ContainsFunc(r.cells, func(cell string) bool { return isValue(cell) && !isMissing(cell) }) {
		return 0
	}
	asksQuestion := slices.ContainsFunc(texts, func(cell string) bool { return strings.HasSuffix(cell, "?") })
	slices.Sort(texts)
	if len(slices.Compact(texts))+repeats >= 2 || asksQuestion {
		return 1
	}
	return 0
}

// nonAnswers stand among numbers, and name no column.
var nonAnswers = []string{
	"refused", "unknown", "missing", "dk", "dontknow", "noanswer", "notapplicable", "nd", "tbd", "inf", "ka",
}

// isNonAnswer reports text in place of a number: one of nonAnswers, or the likes of <5, $3 and "about 20".
func isNonAnswer(cell string) bool {
	if slices.Contains(nonAnswers, squeeze(cell)) {
		return true
	}
	words := strings.Fields(cell)
	return len(words) < 3 && slices.ContainsFunc(words, func(word string) bool {
		return strings.ContainsAny(word, "0123456789") && !unicode.IsLetter([]rune(word)[0])
	})
}

// listsResponses recognises the second header of SurveyMonkey.
func (r record) listsResponses() bool {
	return r.cells[0] == "" && r.values() == 0 &&
		(slices.Contains(r.cells, "Response") || slices.Contains(r.cells, "Open-Ended Response"))
}

// squeeze makes "Start Date" and "StartDate" alike.
func squeeze(header string) string { return strings.ReplaceAll(text.Name(header), "_", "") }
