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
	sensitivity *sensitivity // nil unless the design gives indices

	moments   []Moments // of each measure at this point
	failed    int
	undefined []int // for each measure, the runs that are ok and yet lack it
	values    []float64
	intervals Intervals
}

func newSummary(s *Sweep, out tableBuffer) *summary {
	return &summary{
		Sweep: s, out: out, moments: make([]Moments, len(s.measures)), undefined: make([]int, len(s.measures)),
		values: make([]float64, len(s.axes)), intervals: Intervals{},
	}
}

var measureColumn = table.Column{Name: "measure", Kind: table.Text, Meaning: "The measure's name."}

func (s *Sweep) summaryColumns() []table.Column {
	columns := []table.Column{pointColumn}
	for _, a := range s.axes {
		columns = append(columns, a.column())
	}
	return append(columns, measureColumn,
		table.Column{
			Name: "runs", Kind: table.Int,
			Meaning: "How many of the point's runs are ok and give the measure a finite value.",
		},
		table.Column{Name: "mean", Meaning: "The measure's mean over those runs."},
		table.Column{Name: "sd", Meaning: "Its standard deviation over those runs, with divisor n − 1."},
		table.Column{Name: "low", Meaning: "The lower end of the mean's 95% interval, by Student's t."},
		table.Column{Name: "high", Meaning: "The upper end of that interval."})
}

func (s *summary) add(e ending, measures []float64) error {
	if e.failure != "" {
		s.failed++
		measures = nil
	}
	for i, x := range measures {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			s.undefined[i]++
		} else {
			s.moments[i].Add(x)
		}
	}
	if (e.run+1)%s.Replicates != 0 {
		return nil
	}
	point := e.run / s.Replicates
	s.describe(point)
	if s.sensitivity != nil {
		s.sensitivity.add(point, s.moments)
	}
	clear(s.moments)
	return s.out.flushIfFull()
}

func (s *summary) describe(point int) {
	s.point(point, s.values)
	for i, m := range s.moments {
		row := cursor{rows: s.out.rows}
		row.numbers(float64(point + 1))
		for k, a := range s.axes {
			a.put(row.rows, row.column, s.values[k])
			row.column++
		}
		row.texts(s.measures[i])
		mean, low, high := s.intervals.Of(m)
		row.numbers(float64(m.Count()), mean, m.SD(), low, high)
		row.leaveRestEmpty()
	}
}

// finish adds any sensitivity indices, and says what was left out.
func (s *summary) finish() (notes []string) {
	if s.failed > 0 && len(s.measures) > 0 {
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
	if s.sensitivity != nil {
		notes = append(notes, s.sensitivity.finish(s.failed, s.undefined)...)
	}
	return notes
}

// The statistics of summary, for those who summarise other columns in the same way.
type (
	// Moments gathers a number over the replicates of a point.
	Moments = stats.Sample
	// Intervals gives their mean and its interval.
	Intervals = stats.Intervals
)
