package trust

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// slightFall is the predicted fall, as a share of 1 + |φ|, below which it is
	// compared with the rounding error of φ.
	slightFall = 1e-10
	// measurableFall is the least fall, in rounding errors, that gives ρ a meaning.
	measurableFall = 2
)

// Proposer finds the trial step of each lane, within its radius.
type Proposer struct {
	*batch.TrustRegion
	*direction.Finder

	Open  []float64     // a mask of the lanes that make a trial, which the caller fills
	Move  batch.Columns // d
	Worst []float64     // φ(x)

	model   *model
	lastTry []int32 // the lanes in which no smaller step could be measured
	noise   []float64
	scratch batch.Columns
}

// NewProposer returns a workspace for the directions of f.
func NewProposer(f *direction.Finder, r *batch.TrustRegion) *Proposer {
	return &Proposer{
		TrustRegion: r, Finder: f,
		Open: f.NewColumn(), Move: batch.NewColumns(f.States, f.Capacity), Worst: f.NewColumn(),
		model: newModel(f, r), lastTry: make([]int32, 0, f.Capacity),
		noise: make([]float64, r.Needs.Size()), scratch: batch.NewColumns(3, f.Capacity),
	}
}

// SeeksWorst reports that the method goes on until the largest need is stationary.
func (p *Proposer) SeeksWorst() bool { return p.WorstNeed && p.Search == batch.Exact }

// ReopenUnlessStationary lets Pareto critical lanes go on while φ can fall.
func (p *Proposer) ReopenUnlessStationary() {
	for lane, outcome := range p.Outcome[:p.Count] {
		if outcome == batch.Critical {
			p.model.load(lane)
			if !(p.model.weighNeeds() <= p.Tolerance[lane]) {
				p.Outcome[lane], p.Open[lane] = batch.Rejected, 1
			}
		}
	}
}

// Propose sets each open lane's Move, with Used, Predicted and Resistance.
func (p *Proposer) Propose() {
	p.lastTry = p.lastTry[:0]
	batch.Largest(p.Worst[:p.Count], p.Before)
	vec.Min(p.Used[:p.Count], p.Radius, p.MaxRadius)
	slight, done := p.scratch[2][:p.Count], p.scratch[0][:p.Count]
	// slight = slightFall·(1 + |φ|)
	vec.Abs(slight, p.Worst)
	vec.Shift(slight, slight, 1)
	vec.Scale(slight, slight, slightFall)
	if p.Search != batch.Exact && p.Curvature == batch.NoCurvature {
		p.proposeLinear()
		// done = predicted ≥ slight and x + d is feasible
		vec.Sub(done, slight, p.Predicted)
		p.MarkInfeasible(done, p.Move)
		vec.LessEqual(done, done, p.Zero)
	} else {
		clear(done)
	}
	for _, lane := range p.LanesFailing(done) {
		if p.Open[lane] != 0 {
			p.proposeInLane(int(lane), slight[lane])
		} else {
			clear(p.Trial)
			p.Move.Set(int(lane), p.Trial)
		}
	}
}

// proposeLinear is (5) and (10) for H = 0: the model falls all the way along the
// steepest direction, so the step goes to the edge of the ball.
func (p *Proposer) proposeLinear() {
	t, fall := p.scratch[0][:p.Count], p.scratch[1][:p.Count]
	predicted, resistance := p.Predicted[:p.Count], p.Resistance[:p.Count]
	// d = t·v, with t = Δ/ω in an open lane, else 0
	vec.Div(t, p.Used, p.Criticality)
	vec.Select(t, p.Open, t, p.Zero)
	for j, v := range p.V {
		vec.Mul(p.Move[j][:p.Count], t, v)
	}
	// predicted = minᵢ φ − Fᵢ − t·⟨∇Fᵢ, v⟩
	vec.SubFrom(t, t, 0)
	for i, slope := range p.Slopes {
		if i == 0 {
			vec.Sub(predicted, p.Worst, p.Before[i])
			vec.MulAdd(predicted, t, slope, predicted)
			continue
		}
		vec.Sub(fall, p.Worst, p.Before[i])
		vec.MulAdd(fall, t, slope, fall)
		vec.Min(predicted, predicted, fall)
	}
	// resistance = ω·min(ω, Δ)
	vec.Min(resistance, p.Criticality, p.Used)
	vec.Mul(resistance, resistance, p.Criticality)
}

// proposeInLane is the general case, for one lane.
func (p *Proposer) proposeInLane(lane int, slight float64) {
	m := p.model
	m.load(lane)
	m.loadCurvature(lane)
	radius := p.Used[lane]
	fall := m.search(radius)
	if !(fall > slight) {
		radius, fall = p.liftToMeasurable(lane, radius, fall)
	}
	if !(fall > 0) {
		p.MarkStuck(lane)
	} else if direction.IsJitter(qp.Norm(m.d), p.Origin) {
		p.CloseLaneWithinRounding(lane, p.SeeksWorst())
	}
	if p.Outcome[lane].Rests() {
		p.Open[lane] = 0
		clear(m.d)
	}
	p.Move.Set(lane, m.d)
	p.Used[lane], p.Predicted[lane] = radius, fall
	p.Resistance[lane] = m.omega * min(m.omega/(1+m.norm), radius) // Lemma 4.1
}

// liftToMeasurable enlarges a radius at which ρ would be rounding noise, and
// notes that there is no smaller one to fall back on. Otherwise a radius that
// had shrunk at rest could never grow again when the needs change.
func (p *Proposer) liftToMeasurable(lane int, radius, fall float64) (float64, float64) {
	m, noise := p.model, p.roundingOfWorst(lane)
	least := measurableFall * noise
	if fall > least {
		return radius, fall
	}
	lifted := false
	for round := 0; round < 40 && fall < least; round++ {
		binds := qp.Norm(m.d) > 0.99*radius || !(fall > 0) && radius < 1e-9
		if binds && radius < p.MaxRadius[lane] {
			growth := min(1.01*least/max(fall, 1e-300), 1e10)
			radius, lifted = min(max(radius*growth, 1e-100), p.MaxRadius[lane]), true
		} else if fall < noise/16 && m.norm > 0 {
			m.forgetCurvature(lane) // it keeps the step too short to tell whether it is right
		} else {
			break
		}
		fall = m.search(radius)
	}
	if !lifted && fall <= least && m.norm > 0 && p.Curvature == batch.BFGS {
		for _, entry := range p.Hessian {
			entry[lane] = 0 // should this trial fail, the next does without H
		}
	} else if lifted || fall <= least {
		p.lastTry = append(p.lastTry, int32(lane))
	}
	return radius, fall
}

// roundingOfWorst bounds the rounding error of φ near the loaded lane's x, that
// of x itself included.
func (p *Proposer) roundingOfWorst(lane int) float64 {
	rounding := max(vec.Epsilon*math.Abs(p.Worst[lane])/2, 1e-290)
	p.F.Noise(lane, p.Origin, p.noise)
	for i, noise := range p.noise {
		if !vec.IsFinite(noise) {
			noise = 0
		}
		for j, x := range p.Origin {
			noise += float64(vec.Epsilon / 2 * math.Abs(x*p.Rows[i*p.States+j]))
		}
		if p.model.offsets[i]+noise >= 0 {
			rounding = max(rounding, noise)
		}
	}
	return rounding
}

// CloseExhausted ends as Stuck the lanes whose rejected trial was the smallest that could be measured.
func (p *Proposer) CloseExhausted() {
	for _, lane := range p.lastTry {
		if p.Outcome[lane] == batch.Rejected {
			p.MarkStuck(int(lane))
		}
	}
}
