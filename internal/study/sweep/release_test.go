package sweep

import (
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// Each case changes the tables between the first shard and the rest, as a later release might.
func TestWorkResumesWhenTheTablesHaveChanged(t *testing.T) {
	extra := table.Column{Name: "extra", Kind: table.Int}
	for name, c := range map[string]struct {
		earlier, later func(*layout)
		kept           int
	}{
		"a new column":  {later: func(l *layout) { (*l)[0].columns = append((*l)[0].columns, extra) }, kept: 2},
		"a new table":   {later: func(l *layout) { l.add("more", []table.Column{extra}) }},
		"a lost column": {earlier: func(l *layout) { (*l)[0].columns = append((*l)[0].columns, extra) }},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			openChanged := func(change func(*layout)) *Folder {
				f := open(t, usesP+"vary.p = [1, 2, 3]", dir)
				if change != nil {
					change(&must(f.Sweep()).layout)
				}
				return f
			}
			must(openChanged(c.earlier).RunShard(t.Context(), Shard{1, 2}, Settings{Workers: 1}))
			f, kept := openChanged(c.later), -1
			must(f.Run(t.Context(), Settings{Workers: 1, Begin: func(_, before int) { kept = before }}))
			if kept != c.kept {
				t.Errorf("%d runs were kept, want %d", kept, c.kept)
			}
			f.table("runs").want(t, "point", "1,2,3")
			f.table("summary").want(t, "mean", "1,2,3")
			if c.kept > 0 {
				f.table("runs").want(t, "extra", ",,")
				f.wantNote(t, "earlier version of the program did: extra in runs")
			}
		})
	}
}

func TestPointKeepsItsPlaceBeforeNewColumns(t *testing.T) {
	r := &reader{Sweep: must(read(usesP + "vary.p = [1]"))}
	runs := tableLayout{columns: append(slices.Clone(engine.Tables(r.Scenario, engine.InSweep)[0].Columns),
		table.Column{Name: "extra"})}
	if before := runs.columns[r.placeOfPoint(&runs)-1].Name; before != "a_trapped" {
		t.Errorf("point follows %s", before)
	}
}
