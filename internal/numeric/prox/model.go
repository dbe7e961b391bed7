package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// model is a problem in the step d from a base point: to minimise
//
//	½dᵀ·hessian·d + the highest cut + the penalties + friction(q(home, d))
//
// within bounds and rows. It is solved by a primal active-set method in which a
// coordinate's home is a corner like its bounds. Between corners q is linear,
// so the friction is met exactly for any power, and a coordinate that does not
// leave a corner is exactly on it.
type model struct {
	hessian            []float64 // positive definite; nil for the identity
	home, lower, upper []float64
	up, down           []float64
	friction           friction
	planes             []plane // the first is the highest cut at d = 0

	d          []float64
	price      float64 // of distance, at d
	unfinished bool    // the solve ran out of steps

	sides    []float64 // of home: 1 or −1 for a free coordinate, 0 for one held at a corner
	cycling  bool      // so constraints are released in order, by Bland's rule
	lead     int       // an active cut, which the other active ones must equal
	gradient []float64
	face     face
}

// plane is the linear function height + normal·d.
type plane struct {
	kind    planeKind
	normal  []float64
	height  float64
	penalty float64 // for each unit by which a soft plane is above zero
	weight  float64 // its multiplier, once solved

	status planeStatus
	owed   float64 // a row's breach, still to be made up
}

type planeKind uint8

const (
	cut planeKind = iota
	soft
	inequality
	equality
)

type planeStatus uint8

const (
	below planeStatus = iota
	active
	above
)

func newModel(p *Problem, planes int) *model {
	n := len(p.X)
	planes += len(p.Limits)
	m := &model{
		home: make([]float64, n), lower: make([]float64, n), upper: make([]float64, n),
		up: p.Up, down: p.Down, planes: make([]plane, planes),
		d: make([]float64, n), gradient: make([]float64, n),
		sides: make([]float64, n), face: newFace(n),
	}
	normals := make([]float64, planes*n)
	for i := range m.planes {
		m.planes[i].normal = normals[i*n:][:n]
	}
	return m
}

// add appends a plane, whose normal the caller then fills in.
func (m *model) add(kind planeKind, height float64) *plane {
	m.planes = m.planes[:len(m.planes)+1]
	added := &m.planes[len(m.planes)-1]
	*added = plane{kind: kind, normal: added.normal, height: height}
	return added
}

// locate sets the corners and adds the rows, as seen from base. A cone has only
// the bounds and rows that base is on.
func (m *model) locate(p *Problem, base []float64, cone bool) {
	for j, y := range base {
		m.home[j], m.lower[j], m.upper[j] = p.X[j]-y, p.Lower[j]-y, p.Upper[j]-y
		if cone && m.lower[j] < 0 {
			m.lower[j] = math.Inf(-1)
		}
		if cone && m.upper[j] > 0 {
			m.upper[j] = math.Inf(1)
		}
	}
	for r, equal := range p.Equal {
		slack, rounding := p.slack(r, base)
		kind := inequality
		if equal {
			kind = equality
		}
		if equal || slack <= rounding {
			slack = 0
		} else if cone {
			continue
		}
		row := m.add(kind, -slack)
		copy(row.normal, p.Rows[r*len(base):])
		row.owed = p.breach(r, base)
	}
}

func (m *model) solve() {
	m.start()
	size := len(m.d) + len(m.planes)
	for step := range 200 * size {
		m.cycling = step > 6*size
		m.setGradient()
		m.face.solve(m)
		if m.advance() || m.cycling && m.releaseCoordinate() {
			continue
		}
		if !m.releasePlane() && !m.releaseCoordinate() {
			return
		}
	}
	m.unfinished = true
}

// solveForFeasibility finds the shortest step that meets the other planes, with
// no regard to the cuts, which it flattens, or to friction.
func (m *model) solveForFeasibility() {
	for i := range m.planes {
		if p := &m.planes[i]; p.kind == cut {
			clear(p.normal)
		}
	}
	kept := m.friction
	m.friction = friction{0, 1}
	m.solve()
	m.friction = kept
}

func (m *model) start() {
	clear(m.d)
	m.lead, m.unfinished, m.face.stale = 0, false, true
	for i := range m.planes {
		p := &m.planes[i]
		p.status = below
		if i == 0 || p.owed != 0 {
			p.status = active
		} else if p.kind == soft && p.height > 0 {
			p.status = above
		}
	}
	m.price = m.friction.price(m.distance(m.d))
	for j := range m.sides {
		m.sides[j] = 0
		if m.home[j] != 0 && m.lower[j] != 0 && m.upper[j] != 0 {
			m.sides[j] = -math.Copysign(1, m.home[j])
		} else if !m.friction.stiffens() {
			// At a fixed price most that can gain alone will move.
			_, m.sides[j] = m.escape(j, m.planes[0].normal[j])
		}
	}
}

// distance is q(home, d).
func (m *model) distance(d []float64) (q float64) {
	for j, home := range m.home {
		q += max(m.up[j]*(d[j]-home), m.down[j]*(home-d[j]))
	}
	return q
}

// level is the highest cut at d.
func (m *model) level() float64 {
	highest := math.Inf(-1)
	for i := range m.planes {
		if p := &m.planes[i]; p.kind == cut {
			highest = max(highest, p.height+qp.Dot(p.normal, m.d))
		}
	}
	return highest
}

// pull is coordinate j of hessian·d.
func (m *model) pull(j int) float64 {
	if m.hessian == nil {
		return m.d[j]
	}
	return qp.Dot(m.d, m.hessian[j*len(m.d):])
}

// setGradient finds the gradient at d of all but the friction.
func (m *model) setGradient() {
	for j, slope := range m.planes[m.lead].normal {
		m.gradient[j] = slope + m.pull(j)
	}
	for i := range m.planes {
		if p := &m.planes[i]; p.status == above {
			qp.AddScaled(m.gradient, p.penalty, p.normal)
		}
	}
}

// unit is the slope of q along coordinate j, on one side of home.
func (m *model) unit(j int, side float64) float64 {
	if side > 0 {
		return m.up[j]
	}
	return -m.down[j]
}

// largest is the greatest magnitude in a.
func largest(a []float64) (size float64) {
	for _, v := range a {
		v = math.Abs(v)
		if v > size {
			size = v
		}
	}
	return size
}
