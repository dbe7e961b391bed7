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

	offsets    batch.Columns // Fᵢ − φ
	slight     []float64     // the predicted fall below which rounding may matter
	curvatures *curvatures   // nil for H = 0
	model      *model
	faces      *faceColumns // nil unless the search is exact, and its faces are few
	lastTry    []int32      // the lanes in which no smaller step could be measured
	picked     []int32
	noise      []float64
	scratch    batch.Columns
}

// NewProposer returns a workspace for the directions of f.
func NewProposer(f *direction.Finder, r *batch.TrustRegion) *Proposer {
	p := &Proposer{
		TrustRegion: r, Finder: f,
		Open: f.NewColumn(), Move: batch.NewColumns(f.States, f.Capacity), Worst: f.NewColumn(),
		offsets: batch.NewColumns(r.Needs.Size(), f.Capacity), slight: f.NewColumn(),
		model: newModel(f, r), lastTry: make([]int32, 0, f.Capacity), picked: make([]int32, f.Capacity),
		noise: make([]float64, r.Needs.Size()), scratch: batch.NewColumns(9, f.Capacity),
	}
	if r.Curvature != batch.NoCurvature {
		p.curvatures = newCurvatures(f.Location, r)
	}
	if r.Search == batch.Exact {
		p.faces = newFaceColumns(p)
	}
	return p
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
	for i, offset := range p.offsets {
		vec.Sub(offset[:p.Count], p.Before[i], p.Worst)
	}
	slight := p.slight[:p.Count]
	beginTrialColumns(p.Used[:p.Count], slight, p.Radius, p.MaxRadius, p.Worst)
	if p.curvatures != nil {
		p.loadCurvatures()
	}
	doubt := p.One[:p.Count]
	if p.Search != batch.Exact || p.faces != nil {
		doubt = p.scratch[8][:p.Count]
		p.proposeAlongV(doubt)
	}
	if p.faces != nil {
		p.faces.search(doubt)
	}
	for _, lane := range p.LanesInDoubt(doubt) {
		if p.Open[lane] != 0 {
			p.proposeInLane(int(lane), slight[lane])
		} else {
			clear(p.Trial)
			p.Move.Set(int(lane), p.Trial)
		}
	}
}

//fuse:columns
func beginTrial(radius, maxRadius, worst float64) (used, slight float64) {
	return pick(radius > maxRadius, maxRadius, radius), slightFall * (1 + abs(worst))
}

// proposeInLane is the general case, for one lane.
func (p *Proposer) proposeInLane(lane int, slight float64) {
	m := p.model
	m.load(lane)
	m.loadCurvature(p.curvatures)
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
