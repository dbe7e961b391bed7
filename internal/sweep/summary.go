package sweep

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/worthwhile-sim/worthwhile/internal/output"
	"github.com/worthwhile-sim/worthwhile/internal/table"
)

const (
	summaryTable = "summary"
	tail         = 0.025 // left out at each end of an interval
)

// moments is the count, mean and spread of some numbers, by Welford's method.
type moments struct {
	count         int
	mean, squares float64
}

func (m *moments) add(x float64) {
	m.count++
	change := x - m.mean
	m.mean += change / float64(m.count)
	m.squares += float64(change * (x - m.mean))
}

// sd has divisor n − 1, and is NaN for fewer than two numbers.
func (m *moments) sd() float64 {
	if m.count < 2 {
		return math.NaN()
	}
	return math.Sqrt(m.squares / float64(m.count-1))
}

// summary takes the runs in order, and describes each point when its replicates are in.
type summary struct {
	*Sweep
	out         outlet
	sensitivity *sensitivity // nil unless the design gives indices

	moments   []moments // of each measure at this point
	failed    int
	undefined []int // for each measure, the runs that are ok and yet lack it
	values    []float64
	critical  map[int]float64 // Student's t, by number of runs
}

func newSummary(s *Sweep, out outlet) *summary {
	return &summary{
		Sweep: s, out: out, moments: make([]moments, len(s.measures)), undefined: make([]int, len(s.measures)),
		values: make([]float64, len(s.axes)), critical: map[int]float64{},
	}
}

var measureColumn = table.Column{Name: "measure", Kind: table.Text, Meaning: "The measure's name."}

func (s *Sweep) summaryColumns() []table.Column {
	columns := []table.Column{pointColumn}
	for _, a := range s.axes {
		columns = append(columns, a.column())
	}
	return append(columns, measureColumn,
		table.Column{Name: "runs", Kind: table.Int, Meaning: "How many of the point's runs are ok and give the measure a finite value."},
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
			s.moments[i].add(x)
		}
	}
	if (e.run+1)%s.Replicates != 0 {
		return nil
	}
	point := e.run / s.Replicates
	if s.describe(point); s.sensitivity != nil {
		s.sensitivity.add(point, s.moments)
	}
	clear(s.moments)
	return s.out.spill()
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
		if row.numbers(float64(m.count)); m.count > 0 {
			row.numbers(m.mean)
		}
		if m.count > 1 {
			margin := s.criticalValue(m.count) * m.sd() / math.Sqrt(float64(m.count))
			row.numbers(m.sd(), m.mean-margin, m.mean+margin)
		}
		row.leaveRestEmpty()
	}
}

func (s *summary) criticalValue(runs int) float64 {
	if s.critical[runs] == 0 {
		s.critical[runs] = distuv.StudentsT{Sigma: 1, Nu: float64(runs - 1)}.Quantile(1 - tail)
	}
	return s.critical[runs]
}

// finish adds any sensitivity indices, and says what was left out.
func (s *summary) finish() (notes []string) {
	if s.failed > 0 && len(s.measures) > 0 {
		notes = append(notes, fmt.Sprintf("summary leaves out the %s; its column runs says how many each mean rests on", output.Counted(s.failed, "failed run")))
	}
	for i, runs := range s.undefined {
		if runs > 0 {
			notes = append(notes, fmt.Sprintf("the measure %s is undefined or infinite in %s, which its summary leaves out", s.measures[i], output.Counted(runs, "run")))
		}
	}
	if s.sensitivity != nil {
		notes = append(notes, s.sensitivity.finish(s.failed, s.undefined)...)
	}
	return notes
}
