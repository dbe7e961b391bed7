package solvers

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/prox"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/sqp"
)

const blockLanes, blockSeeds = 64, 100

// undivided keeps a function from the block method.
type undivided struct{ *formula.Evaluator }

func (undivided) Pieces() *batch.Pieces { return nil }

// everyday writes a convex formula such as people write, with a minimum that depends on the lane's taste.
func (d proximalDraw) everyday(kinked bool) string {
	var terms []string
	for j := range d.sizes {
		terms = append(terms, fmt.Sprintf("%g*(%s - %g*a)^2", d.positive()/8, d.state(j), d.number()/2))
	}
	terms = append(terms, d.smooth()+"/8")
	for k := 0; kinked && k < 1+d.IntN(2); k++ {
		state := d.state(d.IntN(len(d.sizes)))
		kinks := []string{
			fmt.Sprintf("max(0, %s - %g)", state, d.number()/2), fmt.Sprintf("abs(%s)", state),
			fmt.Sprintf("abs(%s)", d.linear()), fmt.Sprintf("max(0, %s)^2", d.linear()),
			fmt.Sprintf("max(%s, %s, 0)", d.linear(), d.linear()),
			fmt.Sprintf("(-min(%s, 1 - %s^2))", d.linear(), state),
			fmt.Sprintf("if(%s > 0.5, %[1]s - 0.5, 0)", state),
		}
		terms = append(terms, fmt.Sprintf("%g*%s", d.positive()/4, kinks[d.IntN(len(kinks))]))
	}
	return strings.Join(terms, " + ")
}

// shake gives every lane a new taste, as a changing world does. Some keep theirs, and so may rest.
func (r *proximalRig) shake(draw proximalDraw) {
	for lane := range r.b.Count {
		if lane%8 != 0 {
			r.inputs.Lane[0][lane] += 0.5 * draw.NormFloat64()
		}
	}
	r.bind()
}

// laneResult is all that a step says of a lane.
type laneResult struct {
	outcome           batch.Outcome
	criticality       float64
	y, after, results []float64
}

func (r *proximalRig) result(lane int, results batch.Columns) laneResult {
	row := func(c batch.Columns) []float64 {
		values := make([]float64, len(c))
		c.Get(lane, values)
		return values
	}
	got := laneResult{
		outcome: r.b.Outcome[lane], criticality: r.b.Criticality[lane], y: row(r.b.Y), after: row(r.b.After),
	}
	if got.outcome == batch.Moved {
		got.results = row(results)
	}
	return got
}

// agreement counts the lanes that the block method has vouched for.
type agreement struct{ moved, all int }

// compare steps the block both ways from one status quo. The block method goes last, and its doubts are not compared.
func (a *agreement) compare(t *testing.T, r *proximalRig, size float64, general func() batch.Columns,
	block func() (batch.Columns, []int32),
) {
	t.Helper()
	var wants []laneResult
	results := general()
	for lane := range r.b.Count {
		wants = append(wants, r.result(lane, results))
	}
	results, doubtful := block()
	near := func(a, b []float64, unit float64) bool {
		return slices.EqualFunc(a, b, func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*(unit+math.Abs(b)) })
	}
	share := 1e-6 // of the criticality
	if !r.bound[0].Smooth() {
		share = 2e-3 // on a kink the general solver stops looking for pieces sooner
	}
	for lane, want := range wants {
		a.all += count(want.outcome == batch.Moved)
		if slices.Contains(doubtful, int32(lane)) {
			r.b.Y.Set(lane, want.y)
			continue
		}
		got := r.result(lane, results)
		a.moved += count(got.outcome == batch.Moved)
		agrees := got.outcome == want.outcome && near(got.y, want.y, size) && near(got.after, want.after, 1) &&
			near(got.results, want.results, 1) &&
			(got.outcome == batch.Critical || math.Abs(got.criticality-want.criticality) <= share*want.criticality)
		x := make([]float64, r.b.States)
		r.b.X.Get(lane, x)
		for j := range x {
			agrees = agrees && (want.y[j] != x[j] || got.y[j] == x[j])
		}
		if !agrees {
			t.Fatalf("from %v with taste %v\nthe block: %v\none lane:  %v", x, r.inputs.Lane[0][lane], got, want)
		}
	}
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

func (a *agreement) wantMost(t *testing.T) {
	t.Helper()
	t.Logf("the block method took %d of %d moves", a.moved, a.all)
	if 10*a.moved < 8*a.all {
		t.Error("that is too few")
	}
}

func TestDCBlockAgreesWithSingleLanes(t *testing.T) {
	var a agreement
	for seed := range someOf(blockSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			draw := newProximalDraw(seed, 6, true)
			g, c := draw.everyday(seed%2 == 0), draw.setting(false)
			h := fmt.Sprintf("sqrt(1 + %s^2)/4", draw.linear())
			t.Logf("g = %s\nh = %s\n%+v", g, h, c)
			r := newDCRig(t, g, h, c, blockLanes)
			single := *r.d
			single.G = undivided{r.bound[0]}
			step, block := DCProximal{}.Stepper(r.b, &single), sqp.NewDC(r.b, r.d)
			for range 4 {
				r.shake(draw)
				a.compare(t, r.proximalRig, draw.sizes[0], func() batch.Columns {
					step()
					return batch.Columns{single.Distance, single.Resistance, single.Expected}
				}, func() (batch.Columns, []int32) {
					return batch.Columns{r.d.Distance, r.d.Resistance, r.d.Expected}, block.Step()
				})
				r.moveOn()
			}
		})
	}
	a.wantMost(t)
}

func TestInexactBlockStepsAgreeWithSingleLanes(t *testing.T) {
	var a agreement
	shortened := 0
	for seed := range someOf(blockSeeds / 2) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			draw := newProximalDraw(seed, 3, true)
			h := fmt.Sprintf("sqrt(1 + %s^2)/4", draw.linear())
			r := newDCRig(t, draw.everyday(seed%2 == 0), h, draw.setting(false), blockLanes)
			single := newDCStep(r.b, r.d)
			single.criticality = prox.NewStationarity(single.problem, true).Criticality
			single.solve = prox.NewBundle(single.problem).Solve
			results := batch.Columns{r.d.Distance, r.d.Resistance, r.d.Expected}
			r.shake(draw)
			r.step()
			exact := slices.Clone(r.d.Distance)
			for lane := range blockLanes {
				r.d.Precision[lane], r.d.GradientSlack[lane] = draw.pick(0, 1e-4, 0.1, 10), draw.pick(5, math.Inf(1))
			}
			a.compare(t, r.proximalRig, draw.sizes[0], func() batch.Columns {
				laneByLane(r.b, single.take)()
				return results
			}, func() (batch.Columns, []int32) {
				r.step()
				return results, nil
			})
			for lane, outcome := range r.b.Outcome {
				shortened += count(outcome == batch.Moved && r.d.Distance[lane] < exact[lane])
			}
		})
	}
	if 3*shortened < a.all {
		t.Errorf("only %d of %d steps stopped short", shortened, a.all)
	}
}

func (d proximalDraw) consumer(t *testing.T, seed int) *habitRig {
	t.Helper()
	var needs []string
	for i := range 1 + d.IntN(4) {
		needs = append(needs, fmt.Sprintf("(%s)/3", d.everyday(seed%3 == 0 && i == 0)))
	}
	c := d.setting(false)
	c.power = d.pick(1, 2, 2)
	t.Logf("needs = %q\n%+v", needs, c)
	return newHabitRig(t, needs, seed%2 == 0, c, blockLanes)
}

func TestScalarizationBlockAgreesWithSingleLanes(t *testing.T) {
	var a agreement
	for seed := range someOf(blockSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			draw := newProximalDraw(seed, 5, true)
			r := draw.consumer(t, seed)
			a.compareConsumers(t, r, draw, 4)
		})
	}
	a.wantMost(t)
}

func TestScalarizationBlockOnAKink(t *testing.T) {
	var a agreement
	for seed, kink := range []string{"max(0, x - 1)", "abs(1 - x)", "-min(x, 1)", "if(x < 1, 1 - x, 0)"} {
		for _, power := range []float64{1, 2} {
			needs := []string{"(x - a)^2/2 + " + kink + "/2", "(x - a - 0.1)^2/3 + " + kink + "/5"}
			r := newHabitRig(t, needs, seed%2 == 0, proximalCase{start: []float64{1}, resistance: 0.1, power: power},
				blockLanes)
			a.compareConsumers(t, r, newProximalDraw(seed, 1, false), 6)
		}
	}
	a.wantMost(t)
}

func TestScalarizationBlockOnAnObliqueKink(t *testing.T) {
	var a agreement
	for seed, kink := range []string{"abs(x - x2)", "max(0, x + 2*x2 - 3)", "-min(x, x2)", "max(x, x2, 2 - x)"} {
		needs := []string{"(x - a)^2/2 + (x2 - 2*a)^2/4 + " + kink, "(x - a - 0.1)^2/3 + (x2 - a)^2/5 + " + kink + "/5"}
		r := newHabitRig(t, needs, seed%2 == 0, proximalCase{start: []float64{1, 1}, resistance: 0.1, power: 2},
			blockLanes)
		a.compareConsumers(t, r, newProximalDraw(seed, 1, false), 6)
	}
	t.Logf("the block method took %d of %d moves", a.moved, a.all)
	if 2*a.moved < a.all {
		t.Error("that is too few")
	}
}

// As tastes vary, the second step of y passes through zero in some lane, while z′ is still far from its root.
func TestScalarizationBlockWaitsForZ(t *testing.T) {
	const lanes = 256
	r := newHabitRig(t, []string{"(x - a)^2/2"}, false, proximalCase{start: []float64{0}, resistance: 0.3}, lanes)
	worst := 0.0
	for batchOfTastes := range someOf(400) {
		for lane := range lanes {
			r.inputs.Lane[0][lane], r.s.Z[0][lane] = 0.1+2*float64(batchOfTastes*lanes+lane)/(400*lanes), 1
		}
		r.bind()
		r.step()
		for lane, y := range r.b.Y[0] {
			slope := math.Exp(r.s.Z[0][lane]+r.b.After[0][lane])*(y-r.inputs.Lane[0][lane]) + 2*0.3*y
			worst = max(worst, math.Abs(slope))
		}
	}
	if worst > 1e-11 {
		t.Errorf("a step ends where (7) has the slope %v", worst)
	}
}

func (a *agreement) compareConsumers(t *testing.T, r *habitRig, draw proximalDraw, periods int) {
	t.Helper()
	single := *r.s
	single.Needs, single.Z = undivided{r.bound[0]}, batch.NewColumns(len(r.s.Z), blockLanes)
	step := ProximalScalarization{}.Stepper(r.b, &single)
	block := sqp.NewScalarization(r.b, r.s, newScalarizationStep(r.b, r.s).steepest)
	for range periods {
		r.shake(draw)
		a.compare(t, r.proximalRig, draw.sizes[0], func() batch.Columns {
			for i, z := range r.s.Z {
				copy(single.Z[i], z)
			}
			step()
			return append(batch.Columns{single.Distance, single.Resistance, single.Gain}, single.Z...)
		}, func() (batch.Columns, []int32) {
			return append(batch.Columns{r.s.Distance, r.s.Resistance, r.s.Gain}, r.s.Z...), block.Step()
		})
		r.moveOn()
	}
}

// checkBlockApart moves a block on for a while, and then steps each of its lanes alone.
func (r *proximalRig) checkBlockApart(t *testing.T, draw proximalDraw, memory batch.Columns, results ...[]float64) {
	t.Helper()
	r.shake(draw)
	r.step()
	r.moveOn()
	r.shake(draw)
	for lane := range blockLanes {
		r.friction.Power[lane] = draw.pick(r.power, 1, 2)
	}
	inputs := slices.Concat(r.b.X, r.inputs.Lane, memory, batch.Columns{r.friction.Power})
	saved, row := batch.NewColumns(len(inputs), blockLanes), make([]float64, len(inputs))
	for k, column := range inputs {
		copy(saved[k], column)
	}
	results = append(results, memory...)
	r.step()
	var together []string
	for lane := range blockLanes {
		together = append(together, fmt.Sprint(r.result(lane, results)))
	}
	r.b.Count = 1
	for lane, want := range together {
		saved.Get(lane, row)
		inputs.Set(0, row)
		r.bind()
		r.step()
		if alone := fmt.Sprint(r.result(0, results)); alone != want {
			t.Fatalf("lane %d alone: %s\ntogether: %s", lane, alone, want)
		}
	}
}

func TestBlockLanesAreApart(t *testing.T) {
	for seed := range someOf(blockSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			draw := newProximalDraw(seed, 5, true)
			firm := newDCRig(t, draw.everyday(seed%2 == 0), "0", draw.setting(false), blockLanes)
			firm.checkBlockApart(t, draw, nil, firm.d.Distance, firm.d.Resistance, firm.d.Expected)
			consumer := draw.consumer(t, seed)
			consumer.checkBlockApart(t, draw, consumer.s.Z, consumer.s.Distance, consumer.s.Gain)
		})
	}
}

func TestDCBlockDoubtsWhatIsNotConvex(t *testing.T) {
	for flaw, isDoubted := range map[string]bool{
		"0": false, "abs(x2 - 1)": false, "if(x2 > 1, x2 - 1, 0)": false, "-abs(x2 - 9)/100": false,
		"-abs(x2 - 1)/100": true, "(x2 > 1)/100": true, "-x2^2*1.1": true, "3*x1*x2": true,
		"-max(x2 - 2, 0)^2/0.9": true,
	} {
		r := newDCRig(t, "(x1 - 3)^2 + (x2 - 3)^2 + "+flaw, "0", proximalCase{start: []float64{0, 0}, resistance: 0.01},
			4)
		if doubtful := sqp.NewDC(r.b, r.d).Step(); (len(doubtful) == 4) != isDoubted {
			t.Errorf("with %s the doubtful lanes are %v", flaw, doubtful)
		}
	}
}

// With poles, many kinks and no tolerance, a step of the block method must be as good as the general one.
func TestDCBlockOnHardFirms(t *testing.T) {
	const lanes = 16
	taken := 0
	for seed := range someOf(blockSeeds) {
		draw := newProximalDraw(seed, 4, true)
		g, c := "a*("+draw.convex(seed%2 == 0, true)+")", draw.setting(true)
		r := newDCRig(t, g, "0", c, lanes)
		single := *r.d
		single.G = undivided{r.bound[0]}
		step, block := DCProximal{}.Stepper(r.b, &single), sqp.NewDC(r.b, r.d)
		gain := func(d *batch.DC, lane int, outcome batch.Outcome) float64 {
			if outcome != batch.Moved {
				return 0
			}
			return d.Expected[lane] - c.resistance*d.Resistance[lane]
		}
		for range 4 {
			for lane := range lanes {
				r.inputs.Lane[0][lane], r.b.Tolerance[lane] = 0.2+draw.Float64(), draw.pick(0, 1e-6)
			}
			r.bind()
			doubtful := block.Step()
			outcomes := slices.Clone(r.b.Outcome)
			step()
			for lane, want := range r.b.Outcome {
				if slices.Contains(doubtful, int32(lane)) {
					continue
				}
				taken++
				got, least := gain(r.d, lane, outcomes[lane]), gain(&single, lane, want)
				if want.Failed() || got < least-1e-10*(1+math.Abs(r.b.Before[0][lane])) {
					t.Fatalf("seed %d, %s: outcome %d and gain %v, want %d and %v", seed, g, outcomes[lane], got, want,
						least)
				}
			}
			r.moveOn()
		}
	}
	if taken < someOf(blockSeeds)*lanes {
		t.Errorf("the block method took only %d lanes", taken)
	}
}

// Where a need flattens out, a second step can fly back past the status quo, and the guess of its side changes.
// A block may make that change a round later than a lane alone does.
func TestAConsumerWhoOvershootsIsApartFromItsBlock(t *testing.T) {
	for seed := range 240 {
		need := []string{"sqrt(1 + 9*(x - a)^2)/3", "log(1 + (x - a)^2)", "sqrt(0.1 + (x - a)^2)"}[seed%3]
		c := proximalCase{
			start: []float64{1}, up: []float64{1}, down: []float64{3}, resistance: []float64{0.003, 0.02}[seed%2],
			power: 2,
		}
		r := newHabitRig(t, []string{need}, seed%4 < 2, c, blockLanes)
		r.checkBlockApart(t, newProximalDraw(seed, 1, false), r.s.Z, r.s.Distance, r.s.Gain)
	}
}
