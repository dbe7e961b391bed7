package scenario

import (
	"fmt"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/model"
)

// MissingCodeWarnings points out the likes of -99 in the given rows, in the columns that formulas read as numbers.
func (s *Scenario) MissingCodeWarnings(d *Data, rows []int) (warnings []string) {
	for _, column := range s.columnsRead(d) {
		likely := d.likelyMissing[column]()
		if len(likely) == 0 {
			continue
		}
		values, _ := d.lenient[column]()
		if values == nil {
			values = d.NumbersAmongText(column)
		}
		first := slices.IndexFunc(rows, func(row int) bool { return slices.Contains(likely, values[row]) })
		if first < 0 {
			continue
		}
		codes := make([]string, len(likely))
		for i, code := range likely {
			codes[i] = model.Spell(code)
		}
		warnings = append(warnings, fmt.Sprintf("%s: %s, column %s: %s is read as a number, but looks like a code "+
			"for a missing value; if it is one, write { file = %[1]q, missing_values = [%[5]s] }, and if not, "+
			"missing_values = []",
			d.File, d.Place(rows[first]), d.Names[column], model.Spell(values[rows[first]]), strings.Join(codes, ", ")))
	}
	return warnings
}

// columnsRead lists the columns of a file whose numbers some formula reads.
func (s *Scenario) columnsRead(d *Data) (columns []int) {
	if d.Where != nil {
		columns = slices.Clone(d.Where.Reads.Lanes)
	}
	for _, v := range s.World {
		if v.Series == d {
			columns = append(columns, v.SeriesColumn)
		}
	}
	for _, p := range s.Populations {
		for _, trait := range p.FromData {
			if p.Data == d && trait.Column != 0 {
				columns = append(columns, trait.Index)
			}
		}
	}
	slices.Sort(columns)
	return slices.DeleteFunc(slices.Compact(columns), func(column int) bool { return column >= len(d.Names) })
}
