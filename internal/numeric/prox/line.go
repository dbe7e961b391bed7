package prox

import (
	"math"
	"strconv"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// slopeRounding is the share of its terms below which a slope counts as zero.
	slopeRounding = 16 * vec.Epsilon
	// A kink no further than kinkReach·|x| + leastReach from x counts as at x.
	kinkReach, leastReach = 64 * vec.Epsilon, 1e-150
	// lineHorizon is the distance at which a search that still descends gives up.
	lineHorizon = 1e150
	lineTrials  = 400
)

// Line solves convex problems of one state and no rows, by finding where the
// objective's slope changes sign. Call Criticality, then Solve.
type Line struct {
	p         *Problem
	probe     *Point
	way, unit float64 // the sign of the move, and its cost for each unit
	start     linePoint
	level     float64 // the objective at X
}

// linePoint is the objective at y, less its value at X, as seen along the way of the move.
type linePoint struct {
	y, value, slope, curve float64 // all but y are NaN where F is undefined
	rounding               float64 // of slope
}

// NewLine returns a workspace for p.
func NewLine(p *Problem) *Line { return &Line{p: p, probe: NewPoint(1, 1)} }

// Criticality is the distance from zero to the subdifferential of the objective
// at X, which is at, plus the normal cone. It is zero if rounding explains it.
func (l *Line) Criticality(at *Point, tolerance float64) float64 {
	p, x := l.p, at.X[0]
	l.way, l.unit = 1, p.Up[0]
	if at.Slope[0] > p.Tilt[0] {
		l.way, l.unit = -1, p.Down[0]
	}
	l.level = at.Value[0]
	l.start = l.pointOf(at)
	if x == l.end() || -l.start.slope <= 4*l.start.rounding {
		return 0
	}
	if -l.start.slope <= tolerance {
		return -l.start.slope
	}
	// Of the slopes at a kink, the one that counts is on the side of the move.
	l.probe.X[0] = min(max(x+l.way*(kinkReach*math.Abs(x)+leastReach), p.Lower[0]), p.Upper[0])
	if !l.probe.Evaluate(p.F, p.Lane) {
		return -l.start.slope
	}
	ahead := l.way*(l.probe.Slope[0]-p.Tilt[0]) + l.unit*p.friction().price(0)
	if ahead >= 0 {
		return 0
	}
	if !p.F.Smooth() {
		l.start.slope = max(l.start.slope, ahead)
	}
	return -l.start.slope
}

// Solve stores the minimiser in y and returns Moved, even if it is X itself, or
// else returns Unbounded or Unsolved.
func (l *Line) Solve(at, y *Point) batch.Outcome {
	to, outcome := l.search()
	if to == at.X[0] {
		y.Set(at)
	} else if l.probe.X[0] == to {
		y.Set(l.probe)
	} else {
		y.X[0] = to
		y.Evaluate(l.p.F, l.p.Lane)
	}
	return outcome
}

// search goes on until the slope stops being negative, then narrows the bracket.
func (l *Line) search() (float64, batch.Outcome) {
	short, growth := l.start, 2.0
	for trial := range lineTrials {
		gone := math.Abs(short.y - l.start.y)
		step := l.stride(short)
		if !(step > 0 && step < lineHorizon) {
			step = max(gone, math.Abs(short.y), 1)
		}
		if trial >= 8 { // Newton's method is creeping
			step, growth = max(step, growth*gone), 2*growth
		}
		next := l.visit(l.beyond(short.y, step))
		switch {
		case math.IsInf(next.value, -1):
			return short.y, batch.Unbounded
		case next.isLeast():
			return next.y, batch.Moved
		case !next.descends():
			return l.narrow(short, next)
		case next.y == l.end():
			return next.y, batch.Moved
		case math.Abs(next.y-l.start.y) > lineHorizon && math.IsInf(l.end(), 0):
			return next.y, batch.Unbounded
		}
		short = next
	}
	return short.y, batch.Unsolved
}

// stride is Newton's step from m. At X, where a power other than 2 has no
// useful curvature, it stops where friction alone would stop it.
func (l *Line) stride(m linePoint) float64 {
	step := -m.slope / m.curve
	if f := l.p.friction(); m.y == l.start.y && f.stiffens() && l.unit > 0 {
		step = min(math.Abs(step), max(f.distanceAt(-m.slope/l.unit)/l.unit, leastReach))
	}
	return step
}

// narrow closes a bracket whose short end descends and whose long end does not.
func (l *Line) narrow(short, long linePoint) (float64, batch.Outcome) {
	latest, width, idle, halvings := long, math.Inf(1), 0, 0
	for trial := range lineTrials {
		if math.Nextafter(short.y, long.y) == long.y {
			return l.nearer(short, long), batch.Moved
		}
		if now := math.Abs(long.y - short.y); now <= width/2 {
			width, idle = now, 0
		}
		y := l.interpolate(short, long, latest)
		idle++
		if trial > 12 && trial%2 == 0 {
			y = halve(short.y, long.y, true)
		} else if idle > 3 || y != y {
			halvings++
			y, idle = halve(short.y, long.y, halvings%2 == 0), 0
		}
		latest = l.visit(inside(y, short.y, long.y))
		switch {
		case latest.isLeast():
			return latest.y, batch.Moved
		case latest.descends():
			short = latest
		default:
			long = latest
		}
	}
	return short.y, batch.Unsolved
}

// interpolate proposes Newton's point if curvature explains how the slope
// changes over the bracket, or the point where the two tangents meet if a kink
// must. It returns NaN if neither is in the bracket.
func (l *Line) interpolate(short, long, latest linePoint) float64 {
	width := math.Abs(long.y - short.y)
	newton := latest.y - l.way*latest.slope/latest.curve
	meeting := (short.value - long.value + long.slope*width) / (long.slope - short.slope)
	kinked := long.slope-short.slope > 4*width*max(short.curve, long.curve)
	switch {
	case !kinked && l.way*(newton-short.y) >= 0 && l.way*(long.y-newton) >= 0:
		return newton
	case meeting >= 0 && meeting <= width:
		return short.y + l.way*meeting
	}
	return math.NaN()
}

// nearer chooses between neighbouring numbers that have the minimiser between
// them. A kink is most likely at the one that is shorter to write.
func (l *Line) nearer(short, long linePoint) float64 {
	var buffer [32]byte
	digits := func(v float64) int { return len(strconv.AppendFloat(buffer[:0], math.Abs(v), 'e', -1, 64)) }
	if short.y != l.start.y && vec.IsFinite(long.slope) && digits(long.y) < digits(short.y) {
		return long.y
	}
	return short.y
}

// isLeast reports that m is the minimiser, to rounding.
func (m linePoint) isLeast() bool { return math.Abs(m.slope) <= m.rounding && m.curve > 0 }

func (m linePoint) descends() bool { return m.slope < -m.rounding }

// end is the bound that lies along the way.
func (l *Line) end() float64 {
	if l.way > 0 {
		return l.p.Upper[0]
	}
	return l.p.Lower[0]
}

// beyond is a step further on from y, at least to the next number and at most
// to the bound.
func (l *Line) beyond(y, step float64) float64 {
	to := y + l.way*step
	if to == y {
		to = math.Nextafter(y, l.end())
	}
	return min(max(to, l.p.Lower[0]), l.p.Upper[0])
}

func (l *Line) visit(y float64) linePoint {
	l.probe.X[0] = y
	if !l.probe.Evaluate(l.p.F, l.p.Lane) {
		m := linePoint{y, math.NaN(), math.NaN(), math.NaN(), 0}
		if math.IsInf(l.probe.Value[0], -1) {
			m.value = math.Inf(-1)
		}
		return m
	}
	return l.pointOf(l.probe)
}

func (l *Line) pointOf(at *Point) linePoint {
	p, y := l.p, at.X[0]
	q := l.unit * math.Abs(y-p.X[0])
	marginalCost := l.unit * p.friction().price(q)
	m := linePoint{
		y:        y,
		value:    at.Value[0] - l.level - p.Tilt[0]*(y-p.X[0]) + marginalCost*math.Abs(y-p.X[0])/p.Power,
		slope:    l.way*(at.Slope[0]-p.Tilt[0]) + marginalCost,
		curve:    at.Curve[0],
		rounding: slopeRounding * (math.Abs(p.Tilt[0]) + marginalCost),
	}
	if q > 0 {
		m.curve += (p.Power - 1) * marginalCost * l.unit / q
	} else if p.Power == 2 {
		m.curve += 2 * p.Ratio * l.unit * l.unit
	}
	return m
}

// inside keeps y strictly between a and b.
func inside(y, a, b float64) float64 {
	low, high := min(a, b), max(a, b)
	return min(max(y, math.Nextafter(low, high)), math.Nextafter(high, low))
}

// halve returns the middle of a and b, by length or by the count of numbers
// between them. The second is quick where they differ in size by a great factor.
func halve(a, b float64, byCount bool) float64 {
	switch {
	case !byCount:
		return a + (b-a)/2
	case min(a, b) < 0 && max(a, b) > 0:
		return 0
	}
	middle := (math.Float64bits(math.Abs(a)) + math.Float64bits(math.Abs(b))) / 2
	return math.Copysign(math.Float64frombits(middle), a+b)
}
