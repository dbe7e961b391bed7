package scenario

import (
	"fmt"
	"math"
	"slices"
)

// series says how the rows of a data file become periods.
type series struct {
	period int  // the column of times; -1 if the rows count in file order
	hold   bool // a period with no value repeats the last
}

// series compiles a world variable that is read from a data file.
func (at scope) series() *Variable {
	source := at.own.source
	at.Keys(source, "data", "column", "where", "start", "period", "missing")
	v := &Variable{Name: source.Key, Input: at.own.input}
	if start := source.Get("start"); start != nil {
		at.starting = true
		v.Start = at.formula(start)
	}
	v.Series = at.data(source.Get("data"), []string{"world", source.Key, "data"})
	if v.Series == nil {
		return v
	}
	column := or(source, "column", source.Key)
	v.SeriesColumn = at.column(v.Series, column)
	at.where(v.Series, source.Get("where"), v.Series.Names)
	v.Series.series = &series{period: -1, hold: at.Choice(source.Get("missing"), "gap", "hold") == 1}
	if period := source.Get("period"); period != nil {
		v.Series.series.period = at.column(v.Series, period)
	}
	return v
}

// SeriesValues returns the values of a series in periods 1 to periods, given the rows that pass its where.
// A period in a gap has NaN.
func (v *Variable) SeriesValues(rows []int, periods int) (values []float64, warnings []string, err error) {
	d := v.Series
	switch {
	case d.series.period >= 0:
		if rows, err = d.rowOfEachPeriod(rows, periods); err != nil {
			return nil, nil, err
		}
	case len(rows) < periods:
		return nil, nil, fmt.Errorf("%s has %d rows, one a period, but the run has %d periods; set periods = %[2]d",
			d.File, len(rows), periods)
	default:
		warnings = d.checkRowOrder(v.SeriesColumn, rows, periods)
		rows = rows[:periods]
	}
	isGap := func(row int) bool { return row < 0 || d.Missing(row, v.SeriesColumn) }
	if gap := slices.IndexFunc(rows, isGap); gap >= 0 && d.series.period < 0 && (gap == 0 || !d.series.hold) {
		_, err = d.Numbers(v.SeriesColumn, rows[gap:gap+1])
		if gap > 0 {
			err = fmt.Errorf(`%w, or add missing = "hold" to repeat the last value`, err)
		}
		return nil, warnings, err
	}
	known, err := d.Values(v.SeriesColumn, slices.DeleteFunc(slices.Clone(rows), isGap), true)
	if err != nil {
		return nil, warnings, err
	}
	values = make([]float64, periods)
	last, gaps := math.NaN(), 0
	for i, row := range rows {
		if !isGap(row) {
			last, known = known[0], known[1:]
		} else if !d.series.hold {
			last = math.NaN()
		}
		values[i] = last
		if math.IsNaN(last) {
			gaps++
		}
	}
	if first := slices.IndexFunc(values, math.IsNaN); first >= 0 {
		cure := `missing = "hold" repeats the last value`
		if d.series.hold {
			cure = "there is no earlier value to hold, so start later with where"
		}
		warnings = append(warnings, fmt.Sprintf("by its column %s, %s has no value for %d of the %d periods, first "+
			"for period %d, and %s is undefined there; %s",
			d.Names[d.series.period], d.File, gaps, periods, first+1, v.Name, cure))
	}
	return values, warnings, nil
}

// rowOfEachPeriod places rows by their times. A period with no row has -1.
func (d *Data) rowOfEachPeriod(rows []int, periods int) ([]int, error) {
	column := d.series.period
	offsets, err := d.Periods(column, rows)
	if err != nil {
		return nil, err
	}
	if first, second := findRepeat(offsets); second > 0 {
		return nil, fmt.Errorf("%s: %s, column %s: the time %.40q is also on %s; a series has one row for "+
			"each time, so pick its rows with where",
			d.File, d.Place(rows[second]), d.Names[column], d.Text(rows[second], column), d.Place(rows[first]))
	}
	if span := slices.Max(offsets) + 1; span < periods {
		return nil, fmt.Errorf("the times in column %s of %s span %d periods, but the run has %d; set periods = %[3]d",
			d.Names[column], d.File, span, periods)
	}
	placed := slices.Repeat([]int{-1}, periods)
	for i, offset := range offsets {
		if offset < periods {
			placed[offset] = rows[i]
		}
	}
	return placed, nil
}

// findRepeat returns the first two positions of a repeated offset, or zeros.
func findRepeat(offsets []int) (first, second int) {
	seen := make([]bool, slices.Max(offsets)+1)
	for i, offset := range offsets {
		if seen[offset] {
			return slices.Index(offsets, offset), i
		}
		seen[offset] = true
	}
	return 0, 0
}
