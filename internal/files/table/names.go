package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// nameColumns keeps the columns that have a header or a value, and gives each a name of its own.
// positions, unless nil, says where in its sheet each column is, from 0.
func (d *Data) nameColumns(header []string, positions []int32) {
	for index, cell := range header {
		name, number := text.Name(cell), index+1
		if positions != nil {
			number = int(positions[index]) + 1
		}
		switch {
		case name != "":
		case d.isEmpty(index):
			continue
		case len(d.Names) == 0:
			name = "rownames"
		default:
			name = fmt.Sprint("column_", number)
		}
		d.Names, d.columns = append(d.Names, name),
			append(d.columns, dataColumn{index: index, number: number, header: cell})
	}
	d.renameDuplicates()
}

func (d *Data) isEmpty(index int) bool {
	for k := index; k+1 < len(d.bounds); k += d.width {
		if d.bounds[k] < d.bounds[k+1] {
			return false
		}
	}
	return true
}

// renameDuplicates numbers the later columns of one name: x, x_2, x_3.
func (d *Data) renameDuplicates() {
	const mostNotices = 5
	taken, uses, renamed := map[string]bool{}, map[string]int{}, 0
	for _, name := range d.Names {
		taken[name] = true
	}
	for i, name := range d.Names {
		uses[name]++
		if uses[name] == 1 {
			continue
		}
		for taken[fmt.Sprint(name, "_", uses[name])] {
			uses[name]++
		}
		d.Names[i] = fmt.Sprint(name, "_", uses[name])
		taken[d.Names[i]] = true
		renamed++
		if renamed <= mostNotices {
			d.notice("several columns are named %.60s; that name means the first, and column %d is called %.70s", name,
				d.columns[i].number, d.Names[i])
		}
	}
}

// noticeOddRows points out rows that were read by the rules but may not be what the user meant.
func (d *Data) noticeOddRows() {
	last := d.Rows() - 1
	totals := []string{"total", "totals", "grand total", "sum", "mean", "average", "summe", "gesamt"}
	if first := d.Text(last, 0); slices.Contains(totals, strings.TrimSuffix(strings.ToLower(first), ":")) {
		d.notice("line %d starts with %s and was read as a row like the others; remove it if it sums them up",
			d.Line(last), quote(first))
	}
	if at := strings.IndexByte(d.text, '\n'); at >= 0 {
		next, _ := slices.BinarySearch(d.bounds, uint32(at)+1)
		d.notice("a cell on line %d holds several lines; if they are meant as rows, look for a stray quotation mark",
			d.Line((next-1)/d.width))
	} else if len(d.Names) == 1 && d.Line(last)-d.Line(0) > last {
		d.notice("empty lines between its values were skipped; write NA for a value that is missing")
	}
}
