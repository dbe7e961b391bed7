package digest

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/model"
)

// Limits on what is kept of a sweep.
const (
	mostPoints      = 100_000
	mostSweepGroups = 12
	// MostMeasures is how many measures of a sweep, and how many grouped ones of a run, are kept.
	MostMeasures = 12
)

// Sweep is the digest of a sweep.
type Sweep struct {
	Runs, Failed int
	AllPoints    int
	AllMeasures  int
	OfStates     bool // there are no measures, and the populations' mean states stand in for them
	Axes         []Axis
	Points       [][]float64 // each point's value on each axis; a random sample if they are too many
	Grid         bool        // the points are each combination of the axes' levels, once
	Responses    []Response
	Indices      []Index
	Morris       bool // the indices are elementary effects
}

// Axis is a varied key. If its values are words, points hold their positions in Words.
type Axis struct {
	Name   string
	Words  []string
	Levels []float64 // its distinct values, in rising order
}

// Response is a measure at each of Sweep.Points.
type Response struct {
	Measure         string
	Mean, Low, High []float64
	Differences     []Interval // paired, from the first point; NaN where summary has none
	Least, Greatest Extreme    // over all points

	// A grouped measure has its values in the first of its groups, each of which has its name in Group.
	Groups     []Response
	Group      string
	MoreGroups bool // some groups are not kept
}

// Extreme is a measure's mean at one point.
type Extreme struct {
	Mean  float64 // NaN if it has none anywhere
	Point []float64
}

// Index is how much a measure depends on a param.
type Index struct {
	Measure, Param string
	Main, Other    Interval // Sobol's total and first-order indices, or Morris's mu_star and sigma
}

// Interval is an estimate, and its ends if it has any.
type Interval struct{ Value, Low, High float64 }

// Sweep digests the tables of a sweep.
func (f *Folder) Sweep(ctx context.Context) (*Sweep, error) {
	s, status := &Sweep{}, header(f.Columns("runs")).find("status")
	err := f.scan(ctx, "runs", func(row row) {
		s.Runs++
		if row.word(status) == "failed" {
			s.Failed++
		}
	})
	if err == nil {
		err = f.readSummary(ctx, s)
	}
	if err == nil {
		err = f.readIndices(ctx, s)
	}
	s.findLevels()
	s.Grid = s.isGrid()
	return s, err
}

// axisName restores the dots of a varied key, and drops the parts that all such paths have.
func (f *Folder) axisName(column string) string {
	for _, key := range f.Root().Get("sweep").Get("vary").Keys() {
		if strings.Contains(key, ".") && strings.ReplaceAll(key, ".", "_") == column {
			return strings.Replace(strings.TrimPrefix(key, "agents."), ".decide.", ".", 1)
		}
	}
	return column
}

// read returns an axis's value in a row.
func (a *Axis) read(r row, column int) float64 {
	if r.Columns[column].Kind != table.Text {
		return r.number(column)
	}
	if !slices.Contains(a.Words, r.word(column)) {
		a.Words = append(a.Words, r.word(column))
	}
	return float64(slices.Index(a.Words, r.word(column)))
}

// readPoint returns each axis's value in a row.
func (s *Sweep) readPoint(r row, columns []int) []float64 {
	point := make([]float64, len(columns))
	for k, column := range columns {
		point[k] = s.Axes[k].read(r, column)
	}
	return point
}

func (f *Folder) readSummary(ctx context.Context, s *Sweep) error {
	h := header(f.Columns("summary"))
	names := h.names("param_")
	for _, name := range names {
		s.Axes = append(s.Axes, Axis{Name: f.axisName(name)})
	}
	if f.Has("summary") && f.Manifest.Complete && f.rows("summary") == 0 {
		return f.readStates(ctx, s, names)
	}
	axes, id, measure, group := h.each("param_", names), h.find("point"), h.find("measure"), h.find("group")
	means := h.each("", []string{"mean", "low", "high"})
	differences := h.each("difference", []string{"", "_low", "_high"})
	interval := func(r row, columns []int) Interval {
		return Interval{r.number(columns[0]), r.number(columns[1]), r.number(columns[2])}
	}
	var point []float64
	positions := map[string]int{} // of the measures
	current, firstRows, kept := math.NaN(), 0, false
	err := f.scan(ctx, "summary", func(row row) {
		if row.number(id) != current {
			current, point = row.number(id), s.readPoint(row, axes)
			kept = s.admit(point, float64(f.rows("summary"))/float64(max(firstRows, 1)))
		}
		if s.AllPoints == 1 {
			firstRows++
		}
		r := s.response(positions, row.word(measure)).ofGroup(row.name(group))
		if r == nil {
			return
		}
		r.compare(point, row.number(means[0]))
		if kept {
			r.pad(len(s.Points) - 1)
			r.add(interval(row, means), interval(row, differences))
		}
	})
	for i := range s.Responses {
		s.Responses[i].pad(len(s.Points))
		slices.SortFunc(s.Responses[i].Groups, func(a, b Response) int { return compareGroups(a.Group, b.Group) })
	}
	return err
}

// response returns that of a measure, which may be new. It is nil if there are too many.
func (s *Sweep) response(positions map[string]int, measure string) *Response {
	at, known := positions[measure]
	if !known {
		at, positions[measure] = s.AllMeasures, s.AllMeasures
		s.AllMeasures++
		if at < MostMeasures {
			s.Responses = append(s.Responses, newResponse(measure))
		}
	}
	if at >= MostMeasures {
		return nil
	}
	return &s.Responses[at]
}

// ofGroup returns the response of a group, which may be new, or r itself for none. It is nil if there are too many.
func (r *Response) ofGroup(group string) *Response {
	if r == nil || group == "" {
		return r
	}
	at := slices.IndexFunc(r.Groups, func(g Response) bool { return g.Group == group })
	if at < 0 && len(r.Groups) == mostSweepGroups {
		r.MoreGroups = true
		return nil
	}
	if at < 0 {
		at, r.Groups = len(r.Groups), append(r.Groups, newResponse(r.Measure))
		r.Groups[at].Group = group
	}
	return &r.Groups[at]
}

func newResponse(measure string) Response {
	return Response{Measure: measure, Least: Extreme{Mean: math.NaN()}, Greatest: Extreme{Mean: math.NaN()}}
}

func (f *Folder) rows(name string) int64 {
	for _, t := range f.Manifest.Tables {
		if t.Name == name {
			return t.Rows
		}
	}
	return 0
}

// admit counts a point, and keeps it with a chance that leaves about mostPoints of so many.
func (s *Sweep) admit(point []float64, points float64) bool {
	s.AllPoints++
	kept := s.AllPoints == 1 || model.Uniform(model.Key(1, uint64(s.AllPoints)))*points < mostPoints
	if kept {
		s.Points = append(s.Points, point)
	}
	return kept
}

func noInterval() Interval { return Interval{math.NaN(), math.NaN(), math.NaN()} }

func (r *Response) add(mean, difference Interval) {
	r.Mean, r.Low, r.High = append(r.Mean, mean.Value), append(r.Low, mean.Low), append(r.High, mean.High)
	r.Differences = append(r.Differences, difference)
}

// pad leaves the response undefined at those of the first points for which summary had no row of it.
func (r *Response) pad(points int) {
	for len(r.Mean) < points {
		r.add(noInterval(), noInterval())
	}
	for i := range r.Groups {
		r.Groups[i].pad(points)
	}
}

// compare keeps the least and the greatest mean.
func (r *Response) compare(point []float64, mean float64) {
	if mean < r.Least.Mean || math.IsNaN(r.Least.Mean) {
		r.Least = Extreme{mean, point}
	}
	if mean > r.Greatest.Mean || math.IsNaN(r.Greatest.Mean) {
		r.Greatest = Extreme{mean, point}
	}
}

func (s *Sweep) findLevels() {
	for k := range s.Axes {
		levels := make([]float64, len(s.Points))
		for i, point := range s.Points {
			levels[i] = point[k]
		}
		slices.Sort(levels)
		s.Axes[k].Levels = slices.Compact(levels)
	}
}

func (f *Folder) readIndices(ctx context.Context, s *Sweep) error {
	h, main, other := header(f.Columns("sensitivity")), "total", "first"
	s.Morris = h.find("mu_star") >= 0
	if s.Morris {
		main, other = "mu_star", "sigma"
	}
	return f.scan(ctx, "sensitivity", func(row row) {
		interval := func(name string) Interval {
			return Interval{
				row.number(h.find(name)), row.number(h.find(name + "_low")), row.number(h.find(name + "_high")),
			}
		}
		param := f.axisName(strings.ReplaceAll(row.word(h.find("param")), ".", "_"))
		s.Indices = append(s.Indices, Index{row.word(h.find("measure")), param, interval(main), interval(other)})
	})
}

func (s *Sweep) isGrid() bool {
	combinations := 1.0
	for _, a := range s.Axes {
		combinations *= float64(len(a.Levels))
	}
	distinct := slices.CompactFunc(slices.SortedFunc(slices.Values(s.Points), slices.Compare), slices.Equal)
	return combinations == float64(s.AllPoints) && len(distinct) == s.AllPoints
}
