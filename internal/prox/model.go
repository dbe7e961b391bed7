package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/qp"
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
	m.lead, m.unfinished = 0, false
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

// span is the interval in which a free coordinate is.
func (m *model) span(j int) (low, high float64) {
	if m.sides[j] > 0 {
		return m.home[j], m.upper[j]
	}
	return m.lower[j], m.home[j]
}

// advance takes as much of the face's step as it can. It reports whether a
// corner or a plane stopped it, which then joins the working set.
func (m *model) advance() (blocked bool) {
	step, share := m.face.step, 1.0
	corner, cornerAt := -1, 0.0
	for _, j := range m.face.free {
		end, high := m.span(j)
		if step[j] > 0 {
			end = high
		}
		if room := (end - m.d[j]) / step[j]; step[j] != 0 && room < share {
			share, corner, cornerAt = room, j, end
		}
	}
	var blocker *plane
	for i := range m.planes {
		if room := m.room(&m.planes[i]); room < share {
			share, blocker = room, &m.planes[i]
		}
	}
	for _, j := range m.face.free {
		low, high := m.span(j)
		m.d[j] = min(max(m.d[j]+share*step[j], low), high)
	}
	for _, i := range m.face.held {
		m.planes[i].owed *= 1 - share
	}
	if blocker != nil {
		blocker.status = active
	} else if corner >= 0 {
		m.d[corner], m.sides[corner] = cornerAt, 0
	}
	return blocker != nil || corner >= 0
}

// room is the share of the face's step after which a plane is met.
func (m *model) room(p *plane) float64 {
	if p.status == active {
		return math.Inf(1)
	}
	lead, value := &m.planes[m.lead], p.height
	var rate, size float64
	for j, a := range p.normal {
		size += math.Abs(a * m.face.step[j])
		if p.kind == cut {
			a -= lead.normal[j]
		}
		value, rate = value+a*m.d[j], rate+a*m.face.step[j]
	}
	if p.kind == cut {
		value -= lead.height
	}
	if p.status == above || p.kind == equality && rate < 0 {
		value, rate = -value, -rate
	}
	if !(rate > 4*epsilon*size) {
		return math.Inf(1)
	}
	return max(0, -value/rate)
}

// rounding is the share of its terms by which a multiplier may be out of range.
func (m *model) rounding() float64 {
	if m.cycling {
		return 1e-11
	}
	return 8 * epsilon
}

// releasePlane lets go of the plane whose multiplier is furthest out of range.
func (m *model) releasePlane() bool {
	scale := largest(m.gradient)
	var worst *plane
	most, to := m.rounding(), below
	for i := range m.planes {
		p := &m.planes[i]
		if p.status != active || p.kind == equality || m.cycling && worst != nil {
			continue
		}
		unit := 1.0
		if p.kind != cut {
			unit = largest(p.normal) / scale
		}
		if -p.weight*unit > most {
			worst, most, to = p, -p.weight*unit, below
		} else if p.kind == soft && (p.weight-p.penalty)*unit > most {
			worst, most, to = p, (p.weight-p.penalty)*unit, above
		}
	}
	if worst == nil {
		return false
	}
	worst.status, worst.owed = to, 0
	for i := range m.planes {
		if p := &m.planes[i]; p.kind == cut && p.weight > m.planes[m.lead].weight {
			m.lead = i
		}
	}
	return true
}

// releaseCoordinate frees the coordinate that gains most by leaving its corner.
func (m *model) releaseCoordinate() bool {
	if len(m.face.free) == len(m.d) {
		return false
	}
	m.setGradient()
	lead := m.planes[m.lead].normal
	best, most, to := -1, 0.0, 0.0
	for j, side := range m.sides {
		if side != 0 || m.cycling && best >= 0 {
			continue
		}
		slope, size := m.gradient[j], math.Abs(lead[j])
		if m.cycling {
			size = largest(lead)
		}
		for _, i := range m.face.held {
			p := &m.planes[i]
			if p.kind == cut {
				slope -= p.weight * lead[j]
			}
			slope, size = slope+p.weight*p.normal[j], size+math.Abs(p.weight*p.normal[j])
		}
		if gain, side := m.escape(j, slope); gain > most && gain*math.Abs(m.unit(j, side)) > m.rounding()*size {
			best, most, to = j, gain, side
		}
	}
	if best < 0 {
		return false
	}
	m.sides[best] = to
	return true
}

// escape returns what a coordinate with the given slope gains, for each unit of
// distance, by leaving its corner, and the side of home that it is then on.
// Both are zero if it cannot gain.
func (m *model) escape(j int, slope float64) (gain, side float64) {
	for _, way := range [2]float64{1, -1} {
		if way > 0 && m.d[j] >= m.upper[j] || way < 0 && m.d[j] <= m.lower[j] {
			continue
		}
		to := way
		if m.d[j] != m.home[j] {
			to = math.Copysign(1, m.d[j]-m.home[j])
		}
		unit := m.unit(j, to)
		if rate := -way * (slope + m.price*unit) / math.Abs(unit); rate > gain {
			gain, side = rate, to
		}
	}
	return gain, side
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
		if v = math.Abs(v); v > size {
			size = v
		}
	}
	return size
}
