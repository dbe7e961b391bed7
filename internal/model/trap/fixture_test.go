package trap

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// scope has the states x, y, z, which are also x0, x1 and so on, and the trait a.
type scope struct {
	formula.Scope
	graph *formula.Graph
}

func (s scope) Name(e *formula.Expr) (formula.Node, *formula.Error) {
	j := slices.Index([]string{"x", "y", "z"}, e.Text)
	if e.Text == "a" {
		return s.graph.Lane(0, false), nil
	} else if j < 0 {
		if _, err := fmt.Sscanf(e.Text, "x%d", &j); err != nil {
			panic(e.Text)
		}
	}
	return s.graph.State(j), nil
}

// problem is a firm with costs g and h, or a consumer with needs. Lists of
// bounds and costs repeat their last number.
type problem struct {
	g, h                   string
	needs                  []string
	piecewise              bool
	at                     []float64
	lower, upper, up, down []float64
	rows                   [][]float64 // coefficients, then the limit
	equal                  []bool
	ratio, power           float64
}

type fixture struct {
	problem
	block     *batch.Block
	friction  *batch.Friction
	functions []*formula.Evaluator
	judge     *Judge
	trait     []float64
}

func list(x ...float64) []float64 { return x }

// each joins a pattern for n states, with # for the state's number.
func each(n int, pattern, joint string) string {
	parts := make([]string, n)
	for j := range parts {
		parts[j] = strings.ReplaceAll(pattern, "#", fmt.Sprint(j))
	}
	return strings.Join(parts, joint)
}

func (p problem) build(t testing.TB, lanes int) *fixture {
	n := len(p.at)
	columns := func(count int, values []float64, usual float64) batch.Columns {
		c := batch.NewColumns(count, lanes)
		for j := range c {
			if len(values) > 0 {
				usual = values[min(j, len(values)-1)]
			}
			copy(c[j], slices.Repeat(list(usual), lanes))
		}
		return c
	}
	if p.power == 0 {
		p.power = 2
	}
	p.at = slices.Clone(p.at)
	f := &fixture{problem: p, block: batch.NewBlock(n, 2, lanes), trait: columns(1, nil, 1)[0]}
	f.block.Count, f.block.X = lanes, columns(n, p.at, 0)
	region := &f.block.Region
	*region = batch.Region{
		Bounded: true, Lower: columns(n, p.lower, -inf), Upper: columns(n, p.upper, inf), Equal: p.equal,
	}
	for _, row := range p.rows {
		region.Coefficients = append(region.Coefficients, columns(n, row[:n], 0)...)
		region.Limits = append(region.Limits, columns(1, row[n:], 0)...)
	}
	if p.equal == nil {
		region.Equal = make([]bool, len(p.rows))
	}
	friction := batch.Friction{
		Up: columns(n, p.up, 1), Down: columns(n, p.down, 1),
		Ratio: columns(1, nil, p.ratio)[0], Power: columns(1, nil, p.power)[0],
	}
	if p.needs != nil {
		s := &batch.Scalarization{
			Needs: f.compile(t, p.needs...), Piecewise: p.piecewise, Friction: friction,
			Z: columns(len(p.needs), nil, 1),
		}
		f.friction, f.judge = &s.Friction, NewConsumerJudge(f.block, s)
		return f
	}
	d := &batch.DC{G: f.compile(t, p.g), H: f.compile(t, "0 + "+p.h+" + 0"), Friction: friction}
	f.friction, f.judge = &d.Friction, NewFirmJudge(f.block, d)
	return f
}

func (f *fixture) compile(t testing.TB, sources ...string) *formula.Evaluator {
	graph := formula.NewGraph()
	var outputs []formula.Node
	for _, source := range sources {
		expr, err := formula.Parse(source)
		if err != nil {
			t.Fatalf("%s: %v", source, err)
		}
		node, errs := graph.Lower(expr, scope{graph: graph})
		if errs != nil {
			t.Fatalf("%s: %v", source, errs[0])
		}
		outputs = append(outputs, node)
	}
	e := graph.NewFunction(len(f.at), outputs...).NewEvaluator(len(f.trait))
	e.Bind(len(f.trait), &formula.Inputs{Lane: [][]float64{f.trait}})
	f.functions = append(f.functions, e)
	return e
}

func (f *fixture) outputs(y []float64) (values []float64) {
	for _, e := range f.functions {
		jet := batch.Jet{Value: make([]float64, e.Size())}
		e.At(0, y, jet)
		values = append(values, jet.Value...)
	}
	return values
}

// loss is g − h, or the scalarization at z = 1.
func (f *fixture) loss(y []float64) (sum float64) {
	values := f.outputs(y)
	if f.needs == nil {
		return values[0] - values[1]
	}
	for _, need := range values {
		switch {
		case !f.piecewise:
			sum += math.Exp(1 + need)
		case need <= 1:
			sum += 1 + 1/(2-need)
		default:
			sum += 1 + need*need
		}
	}
	return sum
}

func (f *fixture) permitted(y []float64) bool {
	for j, v := range y {
		if v < f.block.Region.Lower[j][0] || v > f.block.Region.Upper[j][0] {
			return false
		}
	}
	for r, row := range f.rows {
		if over := qp.Dot(y, row) - row[len(y)]; over > 1e-12*(1+qp.Norm(y)) ||
			f.block.Region.Equal[r] && over < -1e-12*(1+qp.Norm(y)) {
			return false
		}
	}
	if f.needs != nil {
		before := f.outputs(f.at)
		for i, need := range f.outputs(y) {
			if !(need <= before[i]) {
				return false
			}
		}
	}
	return true
}

// worth is the definition of a trap, written out: motivation less tolerance, and resistance.
func (f *fixture) worth(y []float64) (gain, resistance float64) {
	q, before := 0.0, f.loss(f.at)
	for j, x := range f.at {
		q += max(f.friction.Up[j][0]*(y[j]-x), f.friction.Down[j][0]*(x-y[j]))
	}
	return before - f.loss(y) - 1e-9*max(1, math.Abs(before)), math.Pow(q, f.power)
}

// settle moves a firm downhill by projected gradient steps until it is nearly critical.
func (f *fixture) settle() {
	n := len(f.at)
	projector, y := qp.NewProjector(n, len(f.rows)), make([]float64, n)
	g, h := batch.Jet{Value: list(0), Slope: make([]float64, n)}, batch.Jet{Value: list(0), Slope: make([]float64, n)}
	projector.Project(&f.block.Region, 0, f.at)
	for step, round := 1e-3, 0; step > 1e-14 && round < 20000; round++ {
		f.functions[0].At(0, f.at, g)
		f.functions[1].At(0, f.at, h)
		for j, x := range f.at {
			y[j] = x - step*(g.Slope[j]-h.Slope[j])
		}
		projector.Project(&f.block.Region, 0, y)
		if f.loss(y) < f.loss(f.at) {
			copy(f.at, y)
			step *= 1.3
		} else {
			step /= 2
		}
	}
	f.block.X.Set(0, f.at)
}

// verdict judges the first lane and checks what must hold of any verdict.
func (f *fixture) verdict(t testing.TB, prove bool) (Verdict, []float64) {
	t.Helper()
	escape := make([]float64, len(f.at))
	v := f.judge.Judge(0, prove, escape)
	ratio := f.friction.Ratio[0]
	if v.Trapped != (v.Threshold <= ratio) || v.Proved && (!prove || !v.Trapped) || !(v.Threshold >= 0) {
		t.Errorf("%+v: inconsistent %+v", f.problem, v)
	}
	if gain, resistance := f.worth(escape); !v.Trapped && (!f.permitted(escape) || !(gain > ratio*resistance)) {
		t.Errorf("%+v: %v is no escape", f.problem, escape)
	}
	return v, escape
}

// near reports agreement to a thousandth.
func near(got, want float64) bool {
	return got == want || math.Abs(got-want) <= 1e-3*math.Abs(want) && want != inf
}
