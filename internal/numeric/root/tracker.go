package root

import (
	"math"
	"slices"
)

// Tracker follows the zero of a function that changes a little from one search to
// the next, and whose every value is costly. It remembers the last slope.
type Tracker struct {
	Low, High float64 // the bounds of the search; either may be infinite
	Unit      float64 // a positive size of the variable, for where it is near 0

	slope  float64 // 0 while unknown
	answer point
	found  bool

	f      func(float64) float64
	points []point // of this search
}

type point struct{ x, y float64 }

const (
	precision   = 1e-7 // of the zero, as a share of its size
	closeEnough = 1e-5 // likewise, for the best point where there is no exact zero
	firstStep   = 0.01
	mostSecants = 8
	mostScans   = 24
	mostSplits  = 200
)

// Find returns the point at which f is zero, starting from the last one. If f
// jumps over zero or keeps one sign, it returns the best point tried, and false.
// f is NaN where it is undefined.
func (t *Tracker) Find(f func(float64) float64, start float64) (x float64, found bool) {
	t.f, t.points = f, t.points[:0]
	first := t.try(start)
	if first == t.answer {
		return first.x, t.found || first.y == 0
	}
	if !t.isZero(first, precision) {
		if a, b, ok := t.bracket(first); ok {
			t.narrow(a, b)
		}
	}
	t.answer = t.best()
	t.found = t.isZero(t.answer, closeEnough)
	return t.answer.x, t.found
}

func (t *Tracker) size(x float64) float64 { return max(math.Abs(x), t.Unit/1000) }

// try evaluates f. It learns the slope only from points that are near, yet too far apart for a small jump to matter.
func (t *Tracker) try(x float64) point {
	x = max(t.Low, min(x, t.High))
	p := point{x, t.f(x)}
	for _, earlier := range slices.Backward(t.points) {
		apart, slope := math.Abs(x-earlier.x)/t.size(x), (p.y-earlier.y)/(x-earlier.x)
		if 1e-3 <= apart && apart <= 0.5 && math.Abs(slope) < math.Inf(1) {
			t.slope = slope
			break
		}
	}
	t.points = append(t.points, p)
	return p
}

func (t *Tracker) isZero(p point, within float64) bool {
	return math.Abs(p.y) <= within*math.Abs(t.slope)*t.size(p.x)
}

// best is the point with the least |f|, and of equal ones the latest, which is nearest to any jump.
func (t *Tracker) best() point {
	best := t.points[0]
	for _, p := range t.points[1:] {
		straddles := slices.ContainsFunc(t.points, func(q point) bool { return p.y*q.y < 0 })
		if math.Abs(p.y) < math.Abs(best.y) || math.IsNaN(best.y) && !math.IsNaN(p.y) || p.y == best.y && straddles {
			best = p
		}
	}
	return best
}

func secant(a, b point) float64 { return b.x - b.y*(b.x-a.x)/(b.y-a.y) }

// bracket looks for two points between which f changes sign: by secant steps
// while they help, and then ever further out on both sides. It stops early at a zero.
func (t *Tracker) bracket(first point) (a, b point, ok bool) {
	a, next := first, first.x+math.Copysign(firstStep*t.size(first.x), t.High-first.x-firstStep*t.size(first.x))
	if t.slope != 0 {
		next = a.x - a.y/t.slope
	}
	for step := 0; step < mostSecants && !math.IsNaN(a.y) && math.Abs(next) < math.Inf(1); step++ {
		farthest := max(4*t.size(a.x), t.Unit)
		b = t.try(max(a.x-farthest, min(next, a.x+farthest)))
		if t.isZero(b, precision) || a.y*b.y < 0 {
			return a, b, !t.isZero(b, precision)
		}
		if step > 0 && !(math.Abs(b.y) < math.Abs(a.y)) {
			break
		}
		a, next = b, secant(a, b)
	}
	return t.scan(first)
}

func (t *Tracker) scan(first point) (a, b point, ok bool) {
	ends, bounds := [2]point{first, first}, [2]float64{t.Low, t.High}
	distance := firstStep * t.size(first.x)
	for range mostScans {
		distance *= 4
		for side, sign := range [2]float64{-1, 1} {
			if ends[side].x == bounds[side] {
				continue
			}
			a, b = ends[side], t.try(first.x+sign*distance)
			if b.y == 0 || a.y*b.y < 0 {
				return a, b, b.y != 0
			}
			if math.IsNaN(b.y) && !math.IsNaN(a.y) {
				a, b, ok = t.edge(a, b)
				if ok {
					return a, b, true
				}
				bounds[side] = ends[side].x
				continue
			}
			ends[side] = b
		}
	}
	return a, b, false
}

// edge looks for a change of sign between a point and one at which f is undefined.
func (t *Tracker) edge(defined, undefined point) (a, b point, ok bool) {
	const halvings = 12
	for range halvings {
		switch p := t.try((defined.x + undefined.x) / 2); {
		case math.IsNaN(p.y):
			undefined = p
		case p.y*defined.y <= 0:
			return defined, p, true
		default:
			defined = p
		}
	}
	return a, b, false
}

// narrow closes a bracket with secant steps, and halves it when they do not halve f.
func (t *Tracker) narrow(a, b point) {
	earlier, latest, helped := a, b, true
	for range mostSplits {
		low, high := min(a.x, b.x), max(a.x, b.x)
		if high-low <= precision*t.size(latest.x) {
			return
		}
		x := secant(earlier, latest)
		if !helped || !(low < x && x < high) {
			x = low + (high-low)/2
		}
		p := t.try(x)
		if t.isZero(p, precision) || math.IsNaN(p.y) {
			return
		}
		helped = math.Abs(p.y) < min(math.Abs(a.y), math.Abs(b.y))/2
		earlier, latest = latest, p
		if p.y*a.y < 0 {
			b = p
		} else {
			a = p
		}
	}
}
