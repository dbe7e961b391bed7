// Package digest reduces a folder of results to what a report can show. It
// streams the tables, and keeps a bounded amount however many agents they hold.
package digest

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Folder is a folder of results, with as much of its scenario as can be trusted.
type Folder struct {
	*results.Reader
	Document *document.Document // nil if scenario.toml is missing or was edited
	Scenario *scenario.Scenario // nil also if it cannot be compiled
	Caveats  []string           // what a reader must know first
}

// Open reads a folder's manifest and scenario.
func Open(dir string) (*Folder, error) {
	reader, err := results.Open(dir)
	if err != nil {
		return nil, err
	}
	f := &Folder{Reader: reader}
	if !f.Manifest.Complete {
		f.Caveats = append(f.Caveats, "These results are incomplete: the command was interrupted, or did only a "+
			"part of the work. The report shows what was written.")
	}
	for _, t := range f.Manifest.Tables {
		if !f.Has(t.Name) {
			f.Caveats = append(f.Caveats, "The table "+t.File+" is missing or unfinished, so its figures are left out.")
		}
	}
	f.loadScenario()
	return f, nil
}

func (f *Folder) loadScenario() {
	const lost = ", so the description of the model and the figures that need its formulas are left out."
	raw, err := os.ReadFile(filepath.Join(f.Dir, output.ScenarioFile))
	if err != nil {
		f.Caveats = append(f.Caveats, output.ScenarioFile+" cannot be read"+lost)
		return
	}
	doc, err := document.Parse(output.ScenarioFile, raw)
	if err != nil || !slices.Contains(f.Manifest.Inputs, results.NewInput(output.ScenarioFile, raw)) {
		f.Caveats = append(f.Caveats, output.ScenarioFile+" was changed after these results were made"+lost)
		return
	}
	f.Document = doc
	if f.Scenario, err = scenario.Compile(doc, scenario.InFS(os.DirFS(f.Dir), ".")); err != nil {
		reason, _, _ := strings.Cut(err.Error(), "\n")
		f.Caveats = append(f.Caveats, "This program cannot compile the stored scenario, as happens with a model "+
			"written in Go, so the figures that need its formulas are left out ("+reason+").")
	}
}

// IsAudit reports that the observed agents moved as their panels say.
func (f *Folder) IsAudit() bool { return f.Manifest.Command == "audit" }

// Root is the top of the scenario, or nil.
func (f *Folder) Root() *document.Value {
	if f.Document == nil {
		return nil
	}
	return f.Document.Root
}

// row is one row of a table. It is valid until the next.
type row struct {
	*table.Batch
	index int
}

// number is NaN if the table has no such column.
func (r row) number(column int) float64 {
	if column < 0 || r.Columns[column].Kind == table.Text {
		return math.NaN()
	}
	return r.Numbers[column][r.index]
}

func (r row) numbers(columns []int) []float64 {
	values := make([]float64, len(columns))
	for i, column := range columns {
		values[i] = r.number(column)
	}
	return values
}

// word is a text or a label, and "" for anything else.
func (r row) word(column int) string {
	if column < 0 {
		return ""
	}
	if c := &r.Columns[column]; c.Kind == table.Text {
		return r.Texts[column][r.index]
	} else if level := r.number(column); level >= 0 && level < float64(len(c.Levels)) {
		return c.Levels[int(level)]
	}
	return ""
}

// numberOf and wordOf find their column anew, which suits a short table.
func (r row) numberOf(name string) float64 { return r.number(header(r.Columns).find(name)) }
func (r row) wordOf(name string) string    { return r.word(header(r.Columns).find(name)) }

// name is a text, or a number in full. It is "" for an empty cell.
func (r row) name(column int) string {
	if x := r.number(column); !math.IsNaN(x) {
		return output.Decimals(x, -1)
	}
	return r.word(column)
}

// scan visits each row of a table, which need not exist.
func (f *Folder) scan(ctx context.Context, name string, visit func(row)) error {
	if !f.Has(name) {
		return nil
	}
	return f.Scan(name, func(b *table.Batch) error {
		for i := range b.Len() {
			visit(row{b, i})
		}
		return ctx.Err()
	})
}

// header is the columns of a table.
type header []table.Column

func (h header) find(name string) int {
	return slices.IndexFunc(h, func(c table.Column) bool { return c.Name == name })
}

// each finds a column for each name.
func (h header) each(prefix string, names []string) (columns []int) {
	for _, name := range names {
		columns = append(columns, h.find(prefix+name))
	}
	return columns
}

// names lists what follows a prefix.
func (h header) names(prefix string) (names []string) {
	for _, c := range h {
		if name, ok := strings.CutPrefix(c.Name, prefix); ok {
			names = append(names, name)
		}
	}
	return names
}

// floats is the columns that are neither counts nor words.
func (h header) floats() header {
	return slices.DeleteFunc(slices.Clone(h), func(c table.Column) bool { return c.Kind != table.Float })
}

// reservoir chooses a uniform sample of a size.
type reservoir struct {
	stats.Reservoir
	size int
}

// offer may put the next item into a sample. It is made only if needed.
func offer[T any](r *reservoir, sample *[]T, item func() T) {
	switch at, admitted := r.Admit(r.size); {
	case !admitted:
	case at == len(*sample):
		*sample = append(*sample, item())
	default:
		(*sample)[at] = item()
	}
}

// Evenly keeps about so many items of a list at equal distances, with the first and the last.
func Evenly[T any](list []T, most int) (kept []T) {
	stride := (len(list) + most - 1) / most
	for i, item := range list {
		if i%stride == 0 || i == len(list)-1 {
			kept = append(kept, item)
		}
	}
	return kept
}

// Shares are the quantiles that Bands holds.
var Shares = [...]float64{0.05, 0.25, 0.5, 0.75, 0.95}

// Bands holds each of Shares for a list of samples.
type Bands [len(Shares)][]float64

// Add appends the quantiles of a sample's finite values. It reorders the sample.
func (b *Bands) Add(sample []float64) {
	sample = slices.DeleteFunc(sample, func(x float64) bool { return math.IsNaN(x - x) })
	for i, quantile := range stats.Quantiles(sample, Shares[:]...) {
		b[i] = append(b[i], quantile)
	}
}
