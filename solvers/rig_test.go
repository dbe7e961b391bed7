package solvers

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// rigScope reads x1, x2, … as states, u and v as the world, and taste as a trait.
type rigScope struct {
	formula.Scope
	graph *formula.Graph
}

func (s rigScope) Name(e *formula.Expr) (formula.Node, *formula.Error) {
	if slot := strings.Index("uv", e.Text); slot >= 0 {
		return s.graph.Uniform(slot, true), nil
	}
	if e.Text == "taste" {
		return s.graph.Lane(0, false), nil
	}
	j, err := strconv.Atoi(e.Text[1:])
	if err != nil {
		return 0, &formula.Error{Message: "unknown name " + e.Text}
	}
	return s.graph.State(j - 1), nil
}

func compileNeeds(t testing.TB, states, lanes int, needs []string) *formula.Evaluator {
	t.Helper()
	graph := formula.NewGraph()
	var nodes []formula.Node
	for _, need := range needs {
		expr, err := formula.Parse(need)
		if err != nil {
			t.Fatal(need, err)
		}
		node, errs := graph.Lower(expr, rigScope{graph: graph})
		if len(errs) > 0 {
			t.Fatal(need, errs)
		}
		nodes = append(nodes, node)
	}
	return graph.NewFunction(states, nodes...).NewEvaluator(lanes)
}

// plainProblem turns formulas into plain Go functions, without Hessians.
func plainProblem(t testing.TB, states int, set Set, needs ...string) Problem {
	f, unused := compileNeeds(t, states, 1, needs), make([]float64, len(needs))
	f.Bind(1, &formula.Inputs{})
	return Problem{
		Objectives: len(needs), Set: set,
		Values:   func(values, x []float64) { f.At(0, x, batch.Jet{Value: values}) },
		Jacobian: func(slopes, x []float64) { f.At(0, x, batch.Jet{Value: unused, Slope: slopes}) },
	}
}

// rig is a block of agents, driven as a simulation drives it.
type rig struct {
	*batch.Block
	needs  *formula.Evaluator
	inputs formula.Inputs
	step   func()

	descent     batch.Descent
	subgradient batch.Subgradient
	trust       batch.TrustRegion
}

// newRig puts agent ids[i] in lane i, at a feasible start that depends on its id.
func newRig(t testing.TB, method Method, states int, set Set, ids []int, needs ...string) *rig {
	t.Helper()
	lanes := len(ids)
	r := &rig{Block: batch.NewBlock(states, len(needs), lanes), needs: compileNeeds(t, states, lanes, needs)}
	region, err := regionOf(set, states)
	if err != nil {
		t.Fatal(err)
	}
	r.Count, r.X, r.Tolerance = lanes, batch.NewColumns(states, lanes), r.constant(1e-6)
	r.inputs = formula.Inputs{Uniform: make([]float64, 2), Lane: batch.NewColumns(1, lanes)}
	for lane, id := range ids {
		x := make([]float64, states)
		for j := range x {
			x[j] = 3 * math.Cos(float64((j+1)*id+j))
		}
		if err := enter(&region, x); err != nil {
			t.Fatal(err)
		}
		r.X.Set(lane, x)
		r.inputs.Lane[0][lane] = 1 + 0.3*math.Sin(float64(id))
	}
	for _, columns := range []batch.Columns{region.Lower, region.Upper, region.Coefficients, region.Limits} {
		for k := range columns {
			columns[k] = r.constant(columns[k][0])
		}
	}
	r.Region = region
	r.setWorld(0, 0)
	r.adopt(method)
	return r
}

func (r *rig) adopt(method Method) {
	switch m := method.(type) {
	case SteepestDescent:
		r.descent = batch.Descent{Needs: r.needs}
		r.step = m.Stepper(r.Block, &r.descent)
		r.descent.Slack, r.descent.Ratio = r.constant(m.Slack), r.constant(0.1)
	case Subgradient:
		r.subgradient = batch.Subgradient{Needs: r.needs}
		r.step = m.Stepper(r.Block, &r.subgradient)
		r.subgradient.Step = r.constant(0.3)
		for _, generator := range m.Cone {
			for _, weight := range generator {
				r.subgradient.Cone = append(r.subgradient.Cone, r.constant(weight/qp.Norm(generator)))
			}
		}
	case TrustRegion:
		s := &r.trust
		s.Needs, s.Search, s.Curvature, s.WorstNeed = r.needs, batch.Search(m.Search), batch.Curvature(m.Curvature),
			m.WorstNeed
		r.step = m.Stepper(r.Block, s)
		s.Radius, s.MaxRadius, s.Accept, s.Expand = r.constant(1), r.constant(4), r.constant(0.1), r.constant(0.75)
		s.Shrink, s.Grow, s.Hessian = r.constant(0.5), r.constant(2), batch.NewColumns(r.States*r.States, r.Capacity)
	}
}

func (r *rig) constant(value float64) []float64 { return slices.Repeat([]float64{value}, r.Capacity) }

func (r *rig) setWorld(u, v float64) {
	r.inputs.Uniform[0], r.inputs.Uniform[1] = u, v
	r.needs.Bind(r.Count, &r.inputs)
}

func (r *rig) swing(period int) {
	r.setWorld(2*math.Sin(float64(period)/4), 2*math.Cos(float64(period)/4))
}

// commit makes Y the status quo.
func (r *rig) commit() {
	for j := range r.X {
		copy(r.X[j], r.Y[j])
	}
}

func (r *rig) jetAt(lane int, x []float64) batch.Jet {
	jet := batch.NewJet(r.needs.Size(), r.States, true)
	r.needs.At(lane, x, jet)
	return jet
}

// steepest returns v(x) by the general solver alone.
func (r *rig) steepest(lane int, gradients []float64) []float64 {
	d := qp.NewDirection(r.States, len(gradients)/r.States, len(r.Region.Equal))
	d.Locate(&r.Region, lane, laneValues(r.X, lane))
	s := qp.NewSolver(r.States, len(d.Weights), len(r.Region.Equal))
	if s.Solve(&qp.Problem{States: r.States, Pieces: gradients, Polyhedron: d.Moves}) != qp.Solved {
		vec.Fill(s.X, math.NaN())
	}
	return s.X
}

// breach is how far Y is outside the rows, or +Inf if it is outside the bounds.
func (r *rig) breach(lane int) (worst float64) {
	y := laneValues(r.Y, lane)
	for j, v := range y {
		if !(v >= r.Region.Lower[j][lane] && v <= r.Region.Upper[j][lane]) {
			return math.Inf(1)
		}
	}
	rows := laneValues(r.Region.Coefficients, lane)
	for k, equal := range r.Region.Equal {
		over := qp.Dot(y, rows[k*len(y):]) - r.Region.Limits[k][lane]
		worst = max(worst, over)
		if equal {
			worst = max(worst, -over)
		}
	}
	return worst
}

func laneValues(columns batch.Columns, lane int) []float64 {
	values := make([]float64, len(columns))
	columns.Get(lane, values)
	return values
}

func minus(a, b []float64) []float64 {
	difference := make([]float64, len(a))
	vec.Sub(difference, a, b)
	return difference
}

func firstIDs(count int) []int {
	ids := make([]int, count)
	for i := range ids {
		ids[i] = i + 1
	}
	return ids
}

// randomRig has one to five convex needs, with waves on them if asked, of one
// to four states, over all space, a box or a polyhedron.
func randomRig(t *testing.T, seed uint64, method Method, wavy bool) *rig {
	rng := rand.New(rand.NewPCG(seed, 7))
	n, needs := 1+rng.IntN(4), make([]string, 1+rng.IntN(5))
	for i := range needs {
		needs[i] = fmt.Sprintf("%.2f + sqrt(1 + (x1 - taste*x%d)^2)", 3*rng.Float64(), n)
		for j := 1; j <= n; j++ {
			needs[i] += fmt.Sprintf(" + %.2f*(x%d - (%.2f))^2", 0.1+2*rng.Float64(), j, rng.NormFloat64())
			if wavy {
				needs[i] += fmt.Sprintf(" + sin(%.2f*x%d + x1)", 3*rng.Float64(), j)
			}
		}
	}
	var set Polyhedron
	if kind := rng.IntN(4); kind > 0 {
		set.Lower, set.Upper = slices.Repeat([]float64{-0.3}, n), slices.Repeat([]float64{2.1}, n)
		for k := range kind - 1 {
			c := Constraint{Equal: k == 1 && n > 1}
			for range n {
				c.Coefficients = append(c.Coefficients, rng.NormFloat64())
			}
			c.Limit = vec.Sum(c.Coefficients) * 0.7
			set.Constraints = append(set.Constraints, c)
		}
	}
	return newRig(t, method, n, set, firstIDs(9), needs...)
}

// eachStep runs random problems, and calls check for every lane of every step,
// after checking what holds for all methods.
func eachStep(t *testing.T, method Method, seeds uint64, wavy bool, check func(r *rig, lane int) error) {
	t.Helper()
	for seed := range uint64(someOf(int(seeds))) {
		r := randomRig(t, seed, method, wavy)
		for period := range 12 {
			r.step()
			for lane, outcome := range r.Outcome {
				x, y := laneValues(r.X, lane), laneValues(r.Y, lane)
				jet := r.jetAt(lane, x)
				var err error
				switch exact := qp.Norm(r.steepest(lane, jet.Slope)); {
				case outcome.Failed() || slices.Equal(x, y) == (outcome == batch.Moved):
					err = fmt.Errorf("outcome %d", outcome)
				case r.breach(lane) > 1e-13:
					err = fmt.Errorf("outside the set by %g", r.breach(lane))
				case !slices.Equal(laneValues(r.Before, lane), jet.Value) ||
					!slices.Equal(laneValues(r.After, lane), r.jetAt(lane, y).Value):
					err = fmt.Errorf("Before or After is not the needs")
				case r.subgradient.Cone == nil && !(math.Abs(r.Criticality[lane]-exact) <= 1e-9):
					err = fmt.Errorf("criticality %g, want %g", r.Criticality[lane], exact)
				case (outcome == batch.Critical) != (r.Criticality[lane] <= 1e-6) ||
					outcome == batch.Stuck && r.Criticality[lane] > 1e-5:
					err = fmt.Errorf("outcome %d at criticality %g", outcome, r.Criticality[lane])
				case outcome.Tried():
					err = check(r, lane)
				}
				if err != nil {
					t.Fatalf("%+v, seed %d, period %d, lane %d, %v to %v: %v", method, seed, period, lane, x, y, err)
				}
			}
			r.commit()
		}
	}
}

func trustRegions() (methods []Method) {
	for search := CauchySearch; search <= ExactSearch; search++ {
		for curvature := NoCurvature; curvature <= HessianCurvature; curvature++ {
			methods = append(methods, TrustRegion{Search: search, Curvature: curvature})
		}
	}
	return methods
}

// monotoneMethods are steepest descent and the trust region in all their variants.
func monotoneMethods() []Method {
	return append(trustRegions(), SteepestDescent{}, SteepestDescent{Slack: 0.6})
}

func mustMinimize(t *testing.T, problem Problem, start []float64, method Method, settings Settings) Result {
	t.Helper()
	result, err := Minimize(problem, start, method, settings)
	if err != nil {
		t.Fatalf("%T%+v from %v: %v", method, method, start, err)
	}
	return result
}
