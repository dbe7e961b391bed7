package scenario

import "github.com/worthwhile-sim/worthwhile/internal/text"

// series compiles a world variable that is read from a data file.
func (at scope) series() *Variable {
	source := at.own.source
	at.Keys(source, "data", "column", "where", "start")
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
	v.SeriesColumn = at.column(v.Series, column, text.Name(at.Text(column)))
	at.where(v.Series, source.Get("where"), v.Series.Names)
	return v
}
