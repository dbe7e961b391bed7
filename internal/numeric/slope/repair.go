// Package slope supplies the slopes that a function lacks on the edge of its feasible set.
package slope

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// nudge is Nudge as a share of max(1, |x|).
const nudge = 1e-12

// Repairer makes slopes finite where the value is, as for √x at 0.
type Repairer struct {
	f         batch.Function
	block     *batch.Block
	projector *qp.Projector
	near      batch.Jet
	point     []float64
	probes    []float64 // row 2j is the feasible part of a nudge up state j, row 2j+1 down
	movable   []bool
	cone      *tangentCone // if there are rows
}

// NewRepairer returns a workspace for f in the lanes of b.
func NewRepairer(f batch.Function, b *batch.Block) *Repairer {
	n := b.States
	r := &Repairer{
		f: f, block: b,
		projector: qp.NewProjector(n, len(b.Region.Equal)),
		near:      batch.NewJet(f.Size(), n, false),
		point:     make([]float64, n),
		probes:    make([]float64, 2*n*n),
		movable:   make([]bool, n),
	}
	if rows := len(b.Region.Equal); rows > 0 {
		r.cone = newTangentCone(n, rows)
	}
	return r
}

// Repair is given a lane's values and slopes at x. It replaces the gradient of
// each output that has no finite one by its gradient at a point nudged into the
// feasible set, and leaves Curve alone. It returns false if a value is not
// finite or no nudge helps: the lane is then Undefined.
func (r *Repairer) Repair(lane int, x []float64, jet batch.Jet) bool {
	if !vec.Finite(jet.Value) {
		return false
	}
	if vec.Finite(jet.Slope) {
		return true
	}
	n := len(x)
	r.probe(lane, x)
	// First nudge only the states that lack a slope, lest another cross a kink.
	r.shiftWhereSteep(lane, x, jet.Slope)
	if r.takeGradients(lane, jet) {
		return true
	}
	// Shift up in every state, then down, then each way with one state against
	// the rest: a formula's own domain may be on any side of x.
	for attempt := range 2*n + 2 {
		r.shift(lane, x, attempt%2, attempt/2-1)
		if r.takeGradients(lane, jet) {
			return true
		}
	}
	return false
}

// takeGradients takes from point the gradients that jet lacks, and reports whether it now has all.
func (r *Repairer) takeGradients(lane int, jet batch.Jet) bool {
	n := len(r.point)
	r.f.At(lane, r.point, r.near)
	for i, value := range r.near.Value {
		gradient, near := jet.Slope[i*n:][:n], r.near.Slope[i*n:][:n]
		for j, slope := range near {
			if !r.movable[j] && !vec.IsFinite(slope) {
				near[j] = 0 // the set pins this state, so its slope does not matter
			}
		}
		if !vec.Finite(gradient) && vec.IsFinite(value) && vec.Finite(near) {
			copy(gradient, near)
		}
	}
	return vec.Finite(jet.Slope)
}

// probe finds how much of a nudge each way along each state is feasible.
func (r *Repairer) probe(lane int, x []float64) {
	n := len(x)
	clear(r.movable)
	if r.cone != nil {
		r.cone.locate(&r.block.Region, lane, x)
	}
	for k := range 2 * n {
		probe, j, way := r.probes[k*n:][:n], k/2, float64(1-2*(k%2))
		if r.cone != nil {
			r.cone.nudge(probe, x, j, way)
		} else {
			copy(probe, x)
			probe[j] += float64(way * Nudge(x[j]))
			r.Project(lane, probe)
			qp.AddScaled(probe, -1, x)
		}
		for i, move := range probe {
			r.movable[i] = r.movable[i] || move != 0
		}
	}
}

// Nudge is how far from x a slope is taken when there is none at x.
func Nudge(x float64) float64 { return nudge * max(1, math.Abs(x)) }

// shift sets point to x plus a positive blend of all the probes, which is off
// every bound that can be left. It favours one way (0 up, 1 down) in all states
// but the contrary one, and unevenly, so that no two states tie.
func (r *Repairer) shift(lane int, x []float64, way, contrary int) {
	n := len(x)
	copy(r.point, x)
	for k := range 2 * n {
		share := 0.5
		if (k%2 == way) != (k/2 == contrary) {
			share = 1 + float64(k/2)/float64(2*n)
		}
		qp.AddScaled(r.point, share, r.probes[k*n:])
	}
	r.Project(lane, r.point)
}

// shiftWhereSteep is shift upward, with only the probes of states that lack a finite slope.
func (r *Repairer) shiftWhereSteep(lane int, x, slopes []float64) {
	n := len(x)
	copy(r.point, x)
	for j := range n {
		steep := false
		for at := j; at < len(slopes); at += n {
			steep = steep || !vec.IsFinite(slopes[at])
		}
		if steep {
			qp.AddScaled(r.point, 1+float64(j)/float64(2*n), r.probes[2*j*n:])
			qp.AddScaled(r.point, 0.5, r.probes[(2*j+1)*n:])
		}
	}
	r.Project(lane, r.point)
}

// Inward stores in move a nudge from x that is off every bound that can be left.
func (r *Repairer) Inward(lane int, x, move []float64) {
	r.probe(lane, x)
	r.shift(lane, x, 0, -1)
	vec.Sub(move, r.point, x)
}

// Project moves x to the nearest feasible point of a lane.
func (r *Repairer) Project(lane int, x []float64) {
	if region := &r.block.Region; region.Project != nil {
		region.Project(x)
	} else {
		r.projector.Project(region, lane, x)
	}
}

// Repaired returns f with slopes from the feasible side, which at single points are
// finite wherever a nudge can make them so.
func Repaired(f batch.Function, b *batch.Block) batch.Function {
	f = FromInside(f, b)
	return &repaired{f, NewRepairer(f, b)}
}

type repaired struct {
	batch.Function
	repairer *Repairer
}

func (f *repaired) At(lane int, x []float64, out batch.Jet) {
	f.Function.At(lane, x, out)
	f.repairer.Repair(lane, x, out)
}
