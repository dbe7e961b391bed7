package solvers

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// nudge is how far from x, as a share of max(1, |x|), a slope is taken when
// there is none at x.
const nudge = 1e-12

// slopeMender makes slopes finite where the value is, as for √x at 0.
type slopeMender struct {
	f         batch.Function
	block     *batch.Block
	projector *qp.Projector
	near      batch.Jet
	point     []float64
	probes    []float64 // row 2j is the feasible part of a nudge up state j, row 2j+1 down
	movable   []bool
	cone      *moveCone // if there are rows
}

func newSlopeMender(f batch.Function, b *batch.Block) *slopeMender {
	n := b.States
	m := &slopeMender{
		f: f, block: b,
		projector: qp.NewProjector(n, len(b.Region.Equal)),
		near:      newJet(f.Size(), n, false),
		point:     make([]float64, n),
		probes:    make([]float64, 2*n*n),
		movable:   make([]bool, n),
	}
	if rows := len(b.Region.Equal); rows > 0 {
		m.cone = newMoveCone(n, rows)
	}
	return m
}

// mend is given a lane's values and slopes at x. It replaces the gradient of
// each output that has no finite one by its gradient at a point nudged into the
// feasible set, and leaves Curve alone. It returns false if a value is not
// finite or no nudge helps: the lane is then Undefined.
func (m *slopeMender) mend(lane int, x []float64, jet batch.Jet) bool {
	if !vec.Finite(jet.Value) {
		return false
	}
	if vec.Finite(jet.Slope) {
		return true
	}
	n := len(x)
	m.probe(lane, x)
	// First nudge only the states that lack a slope, lest another cross a kink.
	m.leanWhereSteep(lane, x, jet.Slope)
	if m.borrow(lane, jet) {
		return true
	}
	// Lean up in every state, then down, then each way with one state against
	// the rest: a formula's own domain may be on any side of x.
	for attempt := range 2*n + 2 {
		m.lean(lane, x, attempt%2, attempt/2-1)
		if m.borrow(lane, jet) {
			return true
		}
	}
	return false
}

// borrow takes from point the gradients that jet lacks, and reports whether it now has all.
func (m *slopeMender) borrow(lane int, jet batch.Jet) bool {
	n := len(m.point)
	m.f.At(lane, m.point, m.near)
	for i, value := range m.near.Value {
		gradient, near := jet.Slope[i*n:][:n], m.near.Slope[i*n:][:n]
		for j, slope := range near {
			if !m.movable[j] && !isFinite(slope) {
				near[j] = 0 // the set pins this state, so its slope does not matter
			}
		}
		if !vec.Finite(gradient) && isFinite(value) && vec.Finite(near) {
			copy(gradient, near)
		}
	}
	return vec.Finite(jet.Slope)
}

// probe finds how much of a nudge each way along each state is feasible.
func (m *slopeMender) probe(lane int, x []float64) {
	n := len(x)
	clear(m.movable)
	if m.cone != nil {
		m.cone.locate(&m.block.Region, lane, x)
	}
	for k := range 2 * n {
		probe, j, way := m.probes[k*n:][:n], k/2, float64(1-2*(k%2))
		if m.cone != nil {
			m.cone.nudge(probe, x, j, way)
		} else {
			copy(probe, x)
			probe[j] += float64(way * nudgeAt(x[j]))
			m.project(lane, probe)
			qp.AddScaled(probe, -1, x)
		}
		for i, move := range probe {
			m.movable[i] = m.movable[i] || move != 0
		}
	}
}

func nudgeAt(x float64) float64 { return nudge * max(1, math.Abs(x)) }

// lean sets point to x plus a positive blend of all the probes, which is off
// every bound that can be left. It favours one way (0 up, 1 down) in all states
// but the contrary one, and unevenly, so that no two states tie.
func (m *slopeMender) lean(lane int, x []float64, way, contrary int) {
	n := len(x)
	copy(m.point, x)
	for k := range 2 * n {
		share := 0.5
		if (k%2 == way) != (k/2 == contrary) {
			share = 1 + float64(k/2)/float64(2*n)
		}
		qp.AddScaled(m.point, share, m.probes[k*n:])
	}
	m.project(lane, m.point)
}

// leanWhereSteep is lean upward, with only the probes of states that lack a finite slope.
func (m *slopeMender) leanWhereSteep(lane int, x, slopes []float64) {
	n := len(x)
	copy(m.point, x)
	for j := range n {
		steep := false
		for at := j; at < len(slopes); at += n {
			steep = steep || !isFinite(slopes[at])
		}
		if steep {
			qp.AddScaled(m.point, 1+float64(j)/float64(2*n), m.probes[2*j*n:])
			qp.AddScaled(m.point, 0.5, m.probes[(2*j+1)*n:])
		}
	}
	m.project(lane, m.point)
}

func (m *slopeMender) project(lane int, x []float64) {
	if region := &m.block.Region; region.Project != nil {
		region.Project(x)
	} else {
		m.projector.Project(region, lane, x)
	}
}
