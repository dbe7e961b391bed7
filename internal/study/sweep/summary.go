package sweep

import (
	"fmt"
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
)

const summaryTable = "summary"

// summary takes the runs in order, and describes each point when its replicates are in.
type summary struct {
	*Sweep
	out         tableBuffer
	sensitivity *sensitivity   // nil unless the design gives indices
	groups      *groupOutcomes // nil unless some measure is grouped

	outcomes  []*outcome // for each measure
	failed    int
	undefined []int // for each measure, the runs that are ok and yet lack it
	values    []float64
	intervals stats.Intervals
}

// outcome gathers a measure over the replicates of the present point.
type outcome struct {
	measure     string
	values      stats.Sample
	differences stats.Sample // from the same replicate of the first point
	baseline    []float64    // its value in each replicate of the first point; NaN where there is none
}

// add takes the finite value of a replicate, numbered from 0.
func (o *outcome) add(x float64, replicate int, isBaseline bool) {
	o.values.Add(x)
	switch {
	case isBaseline:
		for len(o.baseline) < replicate {
			o.baseline = append(o.baseline, math.NaN())
		}
		o.baseline = append(o.baseline, x)
	case replicate < len(o.baseline) && !math.IsNaN(o.baseline[replicate]):
		o.differences.Add(x - o.baseline[replicate])
	}
}

func newSummary(s *Sweep, out tableBuffer) *summary {
	sum := &summary{
		Sweep: s, out: out, undefined: make([]int, len(s.measures)), values: make([]float64, len(s.axes)),
		intervals: stats.Intervals{}, groups: newGroupOutcomes(s.layout),
	}
	for _, name := range s.measures {
		sum.outcomes = append(sum.outcomes, &outcome{measure: name})
	}
	return sum
}

var measureColumn = table.Column{Name: "measure", Kind: table.Text, Meaning: "The measure's name."}

func (s *Sweep) summaryColumns() []table.Column {
	columns := []table.Column{pointColumn}
	for _, a := range s.axes {
		columns = append(columns, a.column())
	}
	columns = append(columns, measureColumn,
		table.Column{
			Name: "runs", Kind: table.Int,
			Meaning: "How many of the point's runs are ok and give the measure a finite value.",
		},
		table.Column{Name: "mean", Meaning: "The measure's mean over those runs."},
		table.Column{Name: "sd", Meaning: "Its standard deviation over those runs, with divisor n − 1."},
		table.Column{Name: "low", Meaning: "The lower end of the mean's 95% interval, by Student's t."},
		table.Column{Name: "high", Meaning: "The upper end of that interval."},
		table.Column{
			Name: "pairs", Kind: table.Int,
			Meaning: "How many replicates give the measure a value both here and at point 1; empty at point 1.",
		},
		table.Column{Name: "difference", Meaning: "The mean, over those, of the value here less that at point 1."},
		table.Column{Name: "difference_low", Meaning: "The lower end of its 95% interval, by Student's t."},
		table.Column{Name: "difference_high", Meaning: "The upper end of that interval."})
	return append(columns, s.layout.groupColumns()...)
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func (s *summary) add(e ending, measures []float64) error {
	if e.failure != "" {
		s.failed++
		measures = nil
	}
	point, replicate := e.run/s.Replicates, e.run%s.Replicates
	isBaseline := point == 0 && s.Points > 1
	for i, x := range measures {
		if isFinite(x) {
			s.outcomes[i].add(x, replicate, isBaseline)
		} else {
			s.undefined[i]++
		}
	}
	if s.groups != nil {
		s.groups.endRun(e.failure == "", replicate, isBaseline)
	}
	if replicate < s.Replicates-1 {
		return nil
	}
	if s.sensitivity != nil {
		s.sensitivity.add(point, s.outcomes)
	}
	s.point(point, s.values)
	for _, o := range s.outcomes {
		row := s.describe(point, o)
		row.leaveRestEmpty()
	}
	if s.groups != nil {
		s.describeGroups(point)
	}
	return s.out.flushIfFull()
}

// describe adds an outcome's row up to its group, and empties the outcome for the next point.
func (s *summary) describe(point int, o *outcome) cursor {
	row := cursor{rows: s.out.rows}
	row.numbers(float64(point + 1))
	for k, a := range s.axes {
		a.put(row.rows, row.column, s.values[k])
		row.column++
	}
	row.texts(o.measure)
	mean, low, high := s.intervals.Of(o.values)
	row.numbers(float64(o.values.Count()), mean, o.values.SD(), low, high)
	pairs := float64(o.differences.Count())
	if point == 0 {
		pairs = math.NaN()
	}
	row.numbers(pairs)
	row.numbers(s.intervals.Of(o.differences))
	o.values, o.differences = stats.Sample{}, stats.Sample{}
	return row
}

// finish adds any sensitivity indices, and says what was left out.
func (s *summary) finish() (notes []string) {
	if s.failed > 0 && (len(s.measures) > 0 || s.groups != nil) {
		notes = append(notes, fmt.Sprintf("summary leaves out the %s; its column runs says how many each mean rests on",
			output.Counted(s.failed, "failed run")))
	}
	for i, runs := range s.undefined {
		if runs > 0 {
			notes = append(notes,
				fmt.Sprintf("the measure %s is undefined or infinite in %s, which its summary leaves out",
					s.measures[i], output.Counted(runs, "run")))
		}
	}
	if s.groups != nil {
		notes = append(notes, s.groups.notes()...)
	}
	if s.sensitivity != nil {
		notes = append(notes, s.sensitivity.finish(s.failed, s.undefined)...)
	}
	return notes
}
