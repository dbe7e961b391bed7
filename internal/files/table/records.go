package table

import (
	"errors"
	"fmt"
	"iter"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// A record is one row of a file as it was saved, with its cells trimmed.
type record struct {
	line   int
	cells  []string
	quoted bool // the first cell was in quotes
	apart  bool // an empty row comes before it
}

// records yields a file's rows from the top, each time it is ranged over. The
// cells are reused. Nothing follows an error.
type records = iter.Seq2[record, error]

// extent counts the cells up to the last that is not empty.
func (r record) extent() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// blank reports an empty row. In a table of one column, "" is a missing value instead.
func (r record) blank(columns int) bool {
	return r.extent() == 0 && (!r.quoted || columns > 1)
}

var errTooWide = errors.New("more columns than the limit")

// noDelimiter leaves each line whole.
const noDelimiter = '\n'

// splitter cuts delimited text into records. Unlike encoding/csv it allows
// spaces round quotes and runs of spaces as one delimiter, and copies nothing.
type splitter struct {
	rest      string
	line      int
	delimiter byte
}

func split(content string, delimiter byte) records {
	return func(yield func(record, error) bool) {
		s := splitter{content, 1, delimiter}
		var r record
		for s.rest != "" {
			err := s.next(&r)
			if !yield(r, err) || err != nil {
				return
			}
		}
	}
}

func (s *splitter) next(r *record) error {
	r.apart = r.extent() == 0
	r.line, r.cells = s.line, r.cells[:0]
	for {
		cell, quoted, err := s.cell()
		if err != nil {
			return err
		}
		if len(r.cells) == 0 {
			r.quoted = quoted
		} else if len(r.cells) == maxColumns {
			return fmt.Errorf("line %d has %w of %d", r.line, errTooWide, maxColumns)
		}
		r.cells = append(r.cells, text.Trim(cell))
		after := strings.TrimLeft(s.rest, " ")
		if after == "" || after[0] == '\n' {
			s.rest, s.line = strings.TrimPrefix(after, "\n"), s.line+1
			return nil
		}
		s.rest = s.rest[1:]
	}
}

// cell takes one cell, and leaves the delimiter or line end that follows it.
func (s *splitter) cell() (cell string, quoted bool, err error) {
	s.rest = strings.TrimLeft(s.rest, " ")
	if strings.HasPrefix(s.rest, `"`) {
		inside, after, closed := cutQuoted(s.rest)
		if s.delimiter != ' ' {
			after = strings.TrimLeft(after, " ")
		}
		lines := strings.Count(inside, "\n")
		if closed && (after == "" || after[0] == '\n' || after[0] == s.delimiter) {
			s.rest, s.line = after, s.line+lines
			return inside, true, nil
		}
		if !closed || lines > 0 {
			return "", false,
				fmt.Errorf(`line %d has a quotation mark (") that is never closed; close it or remove it`, s.line)
		}
	}
	end := 0
	for end < len(s.rest) && s.rest[end] != s.delimiter && s.rest[end] != '\n' {
		end++
	}
	cell, s.rest = s.rest[:end], s.rest[end:]
	return cell, false, nil
}

// cutQuoted splits s, which starts with a quote, at the quote that closes it.
func cutQuoted(s string) (inside, after string, closed bool) {
	for end := 1; ; end++ {
		n := strings.IndexByte(s[end:], '"')
		if n < 0 {
			return "", "", false
		}
		end += n + 1
		if end == len(s) || s[end] != '"' {
			return strings.ReplaceAll(s[1:end-1], `""`, `"`), s[end:], true
		}
	}
}

// quote shows a user's text in a message, shortened and on one line.
func quote(s string) string {
	const longest = 40
	if utf8.RuneCountInString(s) > longest {
		s = fmt.Sprintf("%.*s…", longest, s)
	}
	return strconv.Quote(s)
}
