package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// span is the interval in which a free coordinate is.
func (m *model) span(j int) (low, high float64) {
	if m.sides[j] > 0 {
		return max(m.home[j], m.lower[j]), m.upper[j]
	}
	return m.lower[j], min(m.home[j], m.upper[j])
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
		m.d[corner], m.sides[corner], m.face.stale = cornerAt, 0, true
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
	if !(rate > 4*vec.Epsilon*size) {
		return math.Inf(1)
	}
	return max(0, -value/rate)
}

// rounding is the share of its terms by which a multiplier may be out of range.
func (m *model) rounding() float64 {
	if m.cycling {
		return 1e-11
	}
	return 8 * vec.Epsilon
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
		// The gain for each unit of distance is infinite where moving is free.
		gain, side := m.escape(j, slope)
		if rate := gain / math.Abs(m.unit(j, side)); rate > most && gain > m.rounding()*size {
			best, most, to = j, rate, side
		}
	}
	if best < 0 {
		return false
	}
	m.sides[best], m.face.stale = to, true
	return true
}

// escape returns what a coordinate with the given slope gains, for each unit that
// it moves, by leaving its corner, and the side of home that it is then on.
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
		if rate := -way * (slope + m.price*m.unit(j, to)); rate > gain {
			gain, side = rate, to
		}
	}
	return gain, side
}
