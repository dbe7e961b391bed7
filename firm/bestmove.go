package firm

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/model/trap"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/lattice"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

var (
	anyPower  = &model.Setting{Name: "power", Default: "2", Range: model.Positive}
	stateStep = &model.Setting{
		Name: "step", Shape: model.PerState, Default: "0", Range: model.NonNegative, Region: true,
	}
	fixedCost = &model.Setting{Name: "fixed", Shape: model.PerState, Default: "0", Range: model.NonNegative}
)

// What shows that a move is the best.
const (
	proved = iota
	searched
)

var bestMoveDynamic = &model.Dynamic{
	Model: "firm", Name: "best_move", Description: bestMoveDescription, Profit: true, AnyProfit: true,
	Settings: []*model.Setting{ratio, anyPower, model.Up, model.Down, stateStep, fixedCost},
	Ratio:    ratio, Power: anyPower,
	// Whatever the power, a lower ratio can make a distant move worthwhile.
	FollowsSchedule: func(func(*model.Setting) (float64, bool)) bool { return true },
	Columns: func(*model.Spec) []model.Column {
		return []model.Column{
			model.Inconvenience,
			{
				Name: "evidence", Words: []string{proved: "proved", searched: "searched"},
				Meaning: "Whether the move was proved to be the best, or is the best that a search found.",
			},
		}
	},
	New: newBestMove,
}

var bestMoveDescription = model.Description{
	Objective:  "seeks profit",
	Prediction: "knows this period's profit at every feasible state",
	Adaptation: "weighs the profit that a move would gain against the cost of moving, and takes the best",
	Rule: "Each decision is the exact proximal step on true profit, in the setting of Cruz Neto, Oliveira, " +
		"Soubeyran and Souza (2020). " + model.DistanceRule +
		"It also includes the fixed cost of each state that changes. A state with a step takes only whole " +
		"multiples of it. The firm chooses the feasible state with the most profit less resistance × q^power, " +
		"and stays if no move beats staying. Profit may have any shape, and may jump. Motivation is the gain " +
		"in profit. A settled firm is in a trap, since no feasible move, however far, gains more than " +
		"resistance × q^power.",
	Reference: dcDescription.Reference,
}

// bestMove is the firm that knows its whole profit, and takes the exact proximal step on it.
type bestMove struct {
	*model.Block
	friction     batch.Friction
	steps, fixed batch.Columns
	profit       batch.Function
	optimiser    *trap.Optimiser
	concave      *concaveMoves // nil unless profit is a formula

	// For each lane: profit at the status quo, q of its move, and its evidence.
	before, distance, evidence []float64
	everyLane                  []int32

	point, value, step []float64
	set                qp.Polyhedron
	finder             *lattice.Finder
}

func newBestMove(s *model.Spec, b *model.Block) model.Decider {
	n, rows, columns := b.States, len(s.Equal), batch.NewColumns(3, b.Capacity)
	d := &bestMove{
		Block: b, friction: b.Friction(), steps: b.Columns(stateStep), fixed: b.Columns(fixedCost),
		profit: s.Payoff.On(b), before: columns[0], distance: columns[1], evidence: columns[2],
		point: make([]float64, n), value: make([]float64, 1), step: make([]float64, n),
		finder: lattice.NewFinder(n, rows),
		set: qp.Polyhedron{
			Lower: make([]float64, n), Upper: make([]float64, n),
			Rows: make([]float64, rows*n), Limits: make([]float64, rows), Equal: s.Equal,
		},
	}
	for lane := range int32(b.Capacity) {
		d.everyLane = append(d.everyLane, lane)
	}
	b.Payoff, b.Ratio = batch.NewColumns(1, b.Capacity), d.friction.Ratio
	d.optimiser = trap.NewOptimiser(b.Block,
		&batch.DC{G: forOptimiser(s.G, b), H: forOptimiser(s.H, b), Friction: d.friction}, d.fixed,
		d.steps)
	if profit, ok := s.Payoff.(model.Formulas); ok {
		d.concave = newConcaveMoves(d, profit)
	}
	return d
}

func (d *bestMove) Decide() {
	n := d.Count
	remaining := d.everyLane[:n]
	if d.concave != nil {
		remaining = d.concave.choose()
	}
	for _, lane := range remaining {
		d.choose(int(lane))
	}
	if d.Look {
		for lane, outcome := range d.Outcome[:n] {
			if outcome == batch.Moved {
				d.stay(lane, batch.Rejected)
			}
		}
	}
	// As under dc_proximal, the objectives are g and h: here g = −profit and h = 0.
	vec.Scale(d.Before[0][:n], d.before, -1)
	vec.Scale(d.After[0][:n], d.Payoff[0], -1)
	if d.Look {
		return
	}
	vec.Sub(d.Motivation[:n], d.Payoff[0], d.before)
	d.Judge(d.profit, nil)
	d.Keep(0, d.distance, d.evidence)
}

// choose takes the step of one lane.
func (d *bestMove) choose(lane int) {
	d.X.Get(lane, d.point)
	d.before[lane] = d.profitAt(lane, d.point)
	best := d.optimiser.Best(lane, d.point)
	d.Criticality[lane], d.evidence[lane] = best.Net, searched
	if best.Proved {
		d.evidence[lane] = proved
	}
	if d.Spec.Given[model.Tolerance] {
		best.Tolerance = d.Tolerance[lane]
	}
	switch {
	case !best.Defined || !model.Finite.Holds(d.before[lane]):
		d.Criticality[lane] = math.NaN()
		d.stay(lane, batch.Undefined)
	case best.Unbounded:
		d.stay(lane, batch.Unbounded)
	case best.Net <= best.Tolerance:
		d.stay(lane, batch.Critical)
	default:
		profit, q := d.profitAt(lane, d.point), d.distanceTo(lane, d.point)
		d.Y.Set(lane, d.point)
		d.Outcome[lane], d.Payoff[0][lane] = batch.Moved, profit
		d.distance[lane], d.Resistance[lane] = q, d.resistanceOf(lane, q)
		d.Criticality[lane] = profit - d.before[lane] - d.costOf(lane, q)
	}
}

func (d *bestMove) stay(lane int, outcome batch.Outcome) {
	for j, x := range d.X {
		d.Y[j][lane] = x[lane]
	}
	d.Outcome[lane], d.Payoff[0][lane], d.distance[lane], d.Resistance[lane] = outcome, d.before[lane], 0, 0
}

func (d *bestMove) profitAt(lane int, y []float64) float64 {
	d.profit.At(lane, y, batch.Jet{Value: d.value})
	return d.value[0]
}

// distanceTo is q(x, y), with the fixed cost of each state that changes.
func (d *bestMove) distanceTo(lane int, y []float64) float64 {
	q := d.Distance(lane, y)
	for j, x := range d.X {
		if y[j] != x[lane] {
			q += d.fixed[j][lane]
		}
	}
	return q
}

// resistanceOf is q^power.
func (d *bestMove) resistanceOf(lane int, q float64) float64 {
	switch power := d.friction.Power[lane]; power {
	case 1:
		return q
	case 2:
		return q * q
	default:
		return vec.PowOf(q, power)
	}
}

// costOf is ξ·q^power, which is nothing if ξ is, even where q^power overflows.
func (d *bestMove) costOf(lane int, q float64) float64 {
	if d.Ratio[lane] == 0 {
		return 0
	}
	return float64(d.Ratio[lane] * d.resistanceOf(lane, q))
}

func (d *bestMove) Nearest(lane int, x []float64) model.Placement {
	d.steps.Get(lane, d.step)
	copy(d.point, x)
	placement := d.Project(lane, d.point)
	if !placement.Feasible() || slices.Max(d.step) == 0 {
		copy(x, d.point)
		return placement
	}
	for j := range x {
		d.set.Lower[j], d.set.Upper[j] = d.bounds(j, lane)
	}
	d.Region.Coefficients.Get(lane, d.set.Rows)
	d.Region.Limits.Get(lane, d.set.Limits)
	copy(d.point, x)
	switch {
	case !d.finder.Nearest(&d.set, d.step, x):
		return model.NoMultiple
	case slices.Equal(x, d.point):
		return model.Inside
	case placement == model.Inside:
		return model.Rounded
	}
	return model.Projected
}

func (d *bestMove) bounds(j, lane int) (lower, upper float64) {
	if !d.Region.Bounded {
		return math.Inf(-1), math.Inf(1)
	}
	return d.Region.Lower[j][lane], d.Region.Upper[j][lane]
}

func (d *bestMove) Escape(lane int, prove bool, escape []float64) trap.Verdict {
	return d.optimiser.Judge(lane, prove, escape)
}

func (d *bestMove) Aspires(lane int, target []float64) bool {
	shortfall := d.costOf(lane, d.distanceTo(lane, target)) - (d.profitAt(lane, target) - d.before[lane])
	return shortfall <= 0 || d.optimiser.Excuses(lane, target, shortfall)
}
