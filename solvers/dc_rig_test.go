package solvers

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// In these tests x is short for x1, and a for the lane's taste.
var bareState, bareTaste = regexp.MustCompile(`\bx\b`), regexp.MustCompile(`\ba\b`)

// proximalCase is a feasible set and a friction. Its zero fields are no bounds,
// unit costs of 1 and a power of 2.
type proximalCase struct {
	start, lower, upper, up, down []float64
	rows                          []Constraint
	resistance, power             float64
}

// proximalRig is a block whose lanes all start as one case.
type proximalRig struct {
	proximalCase
	b        *batch.Block
	friction *batch.Friction
	inputs   *formula.Inputs
	bound    []*formula.Evaluator
	step     func()
}

func newProximalRig(c proximalCase, outputs, lanes int) *proximalRig {
	if c.power == 0 {
		c.power = 2
	}
	r := &proximalRig{proximalCase: c, b: batch.NewBlock(len(c.start), outputs, lanes)}
	r.b.Count = lanes
	r.b.X, r.b.Tolerance = r.perState(c.start, 0), r.columns(1e-6)[0]
	region := &r.b.Region
	region.Bounded = c.lower != nil || c.upper != nil
	region.Lower, region.Upper = r.perState(c.lower, math.Inf(-1)), r.perState(c.upper, math.Inf(1))
	for _, row := range c.rows {
		region.Coefficients = append(region.Coefficients, r.columns(row.Coefficients...)...)
		region.Limits = append(region.Limits, r.columns(row.Limit)...)
		region.Equal = append(region.Equal, row.Equal)
	}
	r.friction = &batch.Friction{
		Up: r.perState(c.up, 1), Down: r.perState(c.down, 1),
		Ratio: r.columns(c.resistance)[0], Power: r.columns(c.power)[0],
	}
	r.inputs = &formula.Inputs{Lane: r.columns(1)}
	return r
}

func (r *proximalRig) columns(values ...float64) batch.Columns {
	columns := batch.NewColumns(len(values), r.b.Capacity)
	for i, v := range values {
		vec.Fill(columns[i], v)
	}
	return columns
}

func (r *proximalRig) perState(values []float64, otherwise float64) batch.Columns {
	for len(values) < r.b.States {
		values = append(values, otherwise)
	}
	return r.columns(values...)
}

func (r *proximalRig) compile(t testing.TB, sources ...string) batch.Function {
	t.Helper()
	var spelled []string
	for _, source := range sources {
		source = strings.ReplaceAll(source, "pi", fmt.Sprint(math.Pi))
		spelled = append(spelled, bareTaste.ReplaceAllString(bareState.ReplaceAllString(source, "x1"), "taste"))
	}
	r.bound = append(r.bound, compileNeeds(t, r.b.States, r.b.Capacity, spelled))
	r.bind()
	return r.bound[len(r.bound)-1]
}

func (r *proximalRig) bind() {
	for _, e := range r.bound {
		e.Bind(r.b.Count, r.inputs)
	}
}

func (r *proximalRig) first(c batch.Columns) []float64 {
	row := make([]float64, len(c))
	c.Get(0, row)
	return row
}

func (r *proximalRig) x() []float64 { return r.first(r.b.X) }
func (r *proximalRig) y() []float64 { return r.first(r.b.Y) }

func (r *proximalRig) values(f batch.Function, x []float64) []float64 {
	values := make([]float64, f.Size())
	f.At(0, x, batch.Jet{Value: values})
	return values
}

func (r *proximalRig) moveOn() {
	for j, y := range r.b.Y {
		copy(r.b.X[j], y)
	}
}

// run steps while the first lane moves, and calls each after every move. It
// returns the last outcome and the number of moves.
func (r *proximalRig) run(limit int, each func()) (batch.Outcome, int) {
	for moves := range limit {
		r.step()
		if r.b.Outcome[0] != batch.Moved {
			return r.b.Outcome[0], moves
		}
		if each != nil {
			each()
		}
		r.moveOn()
	}
	return batch.Moved, limit
}

// movingCost is ξ·q(x, y)^power in the first lane.
func (r *proximalRig) movingCost(y []float64) float64 {
	var q float64
	for j, x := range r.x() {
		q += max(r.friction.Up[j][0]*(y[j]-x), r.friction.Down[j][0]*(x-y[j]))
	}
	return r.resistance * math.Pow(q, r.power)
}

// feasible allows the rows the given share of their terms.
func (r *proximalRig) feasible(y []float64, share float64) bool {
	for j, v := range y {
		if !(r.b.Region.Lower[j][0] <= v && v <= r.b.Region.Upper[j][0]) {
			return false
		}
	}
	for _, row := range r.rows {
		excess, size := -row.Limit, math.Abs(row.Limit)
		for j, a := range row.Coefficients {
			excess, size = excess+a*y[j], size+math.Abs(a*y[j])
		}
		if excess > share*size || row.Equal && excess < -share*size {
			return false
		}
	}
	return true
}

// searchBelow tries feasible points at all distances from y, some on the same
// corners as y, and returns the most by which f is lower there.
func (r *proximalRig) searchBelow(draw *rand.Rand, y []float64, f func([]float64) float64) (most float64) {
	level, x, z := f(y), r.x(), make([]float64, len(y))
	for range 150 {
		length := math.Pow(10, -7*draw.Float64())
		for j, v := range y {
			z[j] = v
			if draw.IntN(3) > 0 {
				z[j] += length * draw.NormFloat64() * max(math.Abs(v), math.Abs(x[j]), 1e-3)
			}
		}
		for _, row := range r.rows {
			if j := draw.IntN(len(z)); row.Coefficients[j] != 0 && (row.Equal || draw.IntN(2) == 0) {
				excess := -row.Limit
				for k, a := range row.Coefficients {
					excess += a * z[k]
				}
				z[j] -= excess / row.Coefficients[j]
			}
		}
		if fall := level - f(z); fall > most && r.feasible(z, 1e-15) {
			most = fall
		}
	}
	return most
}

// proximalDraw writes random problems, whose states are about as large as sizes.
type proximalDraw struct {
	*rand.Rand
	sizes []float64
}

func newProximalDraw(seed, maxStates int, scaled bool) proximalDraw {
	d := proximalDraw{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}
	size := 1.0
	if scaled {
		size = d.pick(1e-3, 1, 1e3, 1e6)
	}
	for range 1 + d.IntN(maxStates) {
		d.sizes = append(d.sizes, size)
	}
	return d
}

func (d proximalDraw) pick(values ...float64) float64 { return values[d.IntN(len(values))] }
func (d proximalDraw) number() float64                { return math.Round(20*d.NormFloat64()) / 10 }
func (d proximalDraw) positive() float64              { return math.Round(1+30*d.Float64()) / 10 }

func (d proximalDraw) state(j int) string { return fmt.Sprintf("(x%d/%g)", j+1, d.sizes[j]) }

func (d proximalDraw) linear() string {
	sum := fmt.Sprintf("(%g + %g*%s", d.number(), d.positive(), d.state(d.IntN(len(d.sizes))))
	for j := range d.sizes {
		if d.IntN(2) == 0 {
			sum += fmt.Sprintf(" + %g*%s", d.number()/2, d.state(j))
		}
	}
	return sum + ")"
}

func (d proximalDraw) smooth() string {
	forms := []string{"%s^2", "%s^2", "%s^4/20", "exp(%s/4)", "sqrt(1 + %s^2)", "%s"}
	return fmt.Sprintf(forms[d.IntN(len(forms))], d.linear())
}

// convex has a minimum, and kinks if asked. If positive, it has infinite slopes at 0.
func (d proximalDraw) convex(kinked, positive bool) string {
	var terms []string
	for j := range d.sizes {
		terms = append(terms, fmt.Sprintf("%g*(%s - %g)^2", d.positive()/4, d.state(j), d.number()), d.smooth())
		if positive && d.IntN(2) == 0 {
			terms = append(terms, fmt.Sprintf("(-%g*%s^%g)", d.positive(), d.state(j), d.pick(0.3, 0.5, 0.7)))
		}
		if kinked && d.IntN(2) == 0 {
			terms = append(terms, fmt.Sprintf("%g*abs(%s)", d.positive(), d.linear()))
		} else if kinked {
			terms = append(terms, fmt.Sprintf("max(%s, %s, %s)", d.smooth(), d.smooth(), d.smooth()))
		}
	}
	return strings.Join(terms, " + ")
}

// setting has a start, perhaps on its bounds and rows, and a friction.
func (d proximalDraw) setting(positive bool) proximalCase {
	c := proximalCase{resistance: d.pick(0, 0.01, 0.1, 0.5), power: d.pick(1, 1.3, 2, 2, 2, 3)}
	for _, size := range d.sizes {
		x := d.number() * size
		lower := x - d.pick(0, size, math.Inf(1))
		if positive {
			x, lower = math.Abs(x)*d.pick(0, 1, 1), 0
		}
		c.start, c.lower = append(c.start, x), append(c.lower, lower)
		c.upper = append(c.upper, x+d.pick(size/2, 3*size, math.Inf(1), math.Inf(1)))
		c.up, c.down = append(c.up, d.positive()/size), append(c.down, d.positive()/size)
	}
	for range int(d.pick(0, 0, 1, 2)) {
		row := Constraint{Equal: d.IntN(4) == 0 && !positive}
		for j, x := range c.start {
			row.Coefficients = append(row.Coefficients, d.number()*(d.sizes[0]/d.sizes[j]))
			row.Limit += row.Coefficients[len(row.Coefficients)-1] * x
		}
		if !row.Equal && (positive || d.IntN(2) == 0) {
			row.Limit += d.sizes[0]
		}
		c.rows = append(c.rows, row)
	}
	return c
}
