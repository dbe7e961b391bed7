package sweep

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/study/design"
)

const (
	sensitivityTable = "sensitivity"
	resamples        = 500
)

// estimator finds the indices of one measure, from one sample of the design at a time.
type estimator interface {
	// add takes the measure's mean at each point of a sample.
	add(sample int, means []float64)
	// indices returns an axis's cells of the table, or nil if they do not exist.
	indices(axis int) []float64
}

// sensitivity takes the points in order, and gives each measure's estimator its samples.
type sensitivity struct {
	*Sweep
	rows       *table.Batch
	size       int         // points in a sample
	means      [][]float64 // of each measure, at the points of this sample
	estimators []estimator
	weights    []float64 // of this sample: 1 in the estimate, then its count in each resample
}

func (s *Sweep) sensitivityColumns() []table.Column {
	columns := []table.Column{
		measureColumn, {Name: "param", Kind: table.Text, Meaning: "The varied param, or the path of the varied key."},
	}
	if s.Design == Morris {
		return append(columns,
			table.Column{
				Name: "mu", Meaning: "The mean elementary effect: the measure's change for a move across the " +
					"param's whole range.",
			},
			table.Column{Name: "mu_star", Meaning: "The mean size of the elementary effects, whatever their sign."},
			table.Column{Name: "sigma", Meaning: "Their standard deviation, which shows curvature or interaction."})
	}
	for _, index := range [][2]string{{"first", "alone"}, {"total", "alone and together with others"}} {
		columns = append(columns,
			table.Column{
				Name:    index[0],
				Meaning: "The share of the measure's variance that is due to the param " + index[1] + ".",
			},
			table.Column{Name: index[0] + "_low", Meaning: "The lower end of its 95% bootstrap interval."},
			table.Column{Name: index[0] + "_high", Meaning: "The upper end of that interval."})
	}
	return columns
}

func newSensitivity(s *Sweep, rows *table.Batch) *sensitivity {
	a := &sensitivity{Sweep: s, rows: rows, size: s.Points / s.samples, weights: make([]float64, 1+resamples)}
	a.weights[0] = 1
	for range s.measures {
		a.means = append(a.means, make([]float64, a.size))
		if s.Design == Morris {
			a.estimators = append(a.estimators, &effects{
				s.morris, make([]stats.Sample, len(s.axes)), make([]stats.Sample, len(s.axes)),
			})
		} else {
			a.estimators = append(a.estimators, newVariances(len(s.axes), a.weights))
		}
	}
	return a
}

func (s *sensitivity) add(point int, outcomes []*outcome) {
	for i, o := range outcomes {
		s.means[i][point%s.size] = o.values.Mean()
	}
	if (point+1)%s.size != 0 {
		return
	}
	if s.Design == Sobol {
		design.Resample(s.Seed, point/s.size, s.weights[1:])
	}
	for i, e := range s.estimators {
		e.add(point/s.size, s.means[i])
	}
}

// finish adds the rows. A measure that any run lacks gets empty cells: the runs
// that remain are no longer the design, and their indices would mislead.
func (s *sensitivity) finish(failed int, undefined []int) (notes []string) {
	const cure = "narrow the ranges in [sweep.vary] to values at which every run works"
	if failed > 0 {
		notes = append(notes,
			fmt.Sprintf("the sensitivity indices are left empty, because they need every run and %s failed; %s",
				output.Count(failed), cure))
	}
	for i, e := range s.estimators {
		switch {
		case failed > 0:
		case undefined[i] > 0:
			notes = append(notes,
				fmt.Sprintf("the sensitivity indices of %s are left empty, because they need its value in every "+
					"run; %s", s.measures[i], cure))
		case e.indices(0) == nil:
			notes = append(notes,
				fmt.Sprintf("the measure %s does not vary between the samples, so it has no sensitivity indices",
					s.measures[i]))
		}
		for k, a := range s.axes {
			row := cursor{rows: s.rows}
			row.texts(s.measures[i], a.key)
			if failed+undefined[i] == 0 {
				row.numbers(e.indices(k)...)
			}
			row.leaveRestEmpty()
		}
	}
	return notes
}

// effects is the elementary effects of Morris (1991), and their sizes as in
// Campolongo, Cariboni and Saltelli (2007), with each axis scaled to length 1.
type effects struct {
	design        design.Morris
	signed, sizes []stats.Sample // for each axis
}

func (e *effects) add(trajectory int, means []float64) {
	for step := range e.signed {
		move := e.design.Move(trajectory, step)
		effect := (means[step+1] - means[step]) * float64(e.design.Levels[move.Axis]-1) / float64(move.To-move.From)
		e.signed[move.Axis].Add(effect)
		e.sizes[move.Axis].Add(math.Abs(effect))
	}
}

func (e *effects) indices(axis int) []float64 {
	return []float64{e.signed[axis].Mean(), e.sizes[axis].Mean(), e.signed[axis].SD()}
}

// variances is Sobol's indices by the estimators that Saltelli et al. (2010)
// recommend: theirs for the first order, on centred values, and Jansen's for the
// total. It keeps each sum once for the estimate and once for every resample.
type variances struct {
	weights []float64
	origin  float64 // taken from every value, so that a large mean costs no digits

	count, sum, squares              []float64   // over the points A and B
	changes, products, changeSquares [][]float64 // for each axis, of the change from A to its mixed point
}

func newVariances(axes int, weights []float64) *variances {
	sums := func() []float64 { return make([]float64, len(weights)) }
	v := &variances{weights: weights, count: sums(), sum: sums(), squares: sums()}
	for range axes {
		v.changes, v.products, v.changeSquares = append(v.changes, sums()), append(v.products, sums()),
			append(v.changeSquares, sums())
	}
	return v
}

func (v *variances) add(sample int, means []float64) {
	if sample == 0 {
		v.origin = means[saltelliA]
	}
	a, b := means[saltelliA]-v.origin, means[saltelliB]-v.origin
	floats.Add(v.count, v.weights)
	floats.AddScaled(v.sum, (a+b)/2, v.weights)
	floats.AddScaled(v.squares, (a*a+b*b)/2, v.weights)
	for axis, mixed := range means[saltelliMixed:] {
		change := mixed - means[saltelliA]
		floats.AddScaled(v.changes[axis], change, v.weights)
		floats.AddScaled(v.products[axis], b*change, v.weights)
		floats.AddScaled(v.changeSquares[axis], change*change, v.weights)
	}
}

func (v *variances) indices(axis int) []float64 {
	const rounding = 1e-14
	var first, total []float64
	for r, count := range v.count {
		mean := v.sum[r] / count
		variance := v.squares[r]/count - mean*mean
		if math.Sqrt(variance) > rounding*math.Abs(v.origin) {
			first = append(first, (v.products[axis][r]-mean*v.changes[axis][r])/count/variance)
			total = append(total, v.changeSquares[axis][r]/count/variance/2)
		} else if r == 0 {
			return nil
		}
	}
	return append(withInterval(first), withInterval(total)...)
}

// withInterval returns the first value, which is an estimate, and the percentile interval of the rest.
func withInterval(values []float64) []float64 {
	rest := values[1:]
	if len(rest) == 0 {
		return []float64{values[0], math.NaN(), math.NaN()}
	}
	slices.Sort(rest)
	return []float64{
		values[0], stat.Quantile(stats.Tail, stat.Empirical, rest, nil),
		stat.Quantile(1-stats.Tail, stat.Empirical, rest, nil),
	}
}
