package trap

import (
	"container/heap"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// task is what a branch and bound is to establish.
type task uint8

const (
	findThreshold task = iota // that no move beats the best ratio by thresholdGap
	findVerdict               // that no move escapes
	findEscape                // that no move beats the best net gain by escapeGap
)

const (
	thresholdGap = 5e-4
	escapeGap    = 1e-2
)

// budgets limits each task by boxes and, for large formulas, by interval operations.
// A task may take as many cuts as it may examine boxes.
var budgets = [...]struct{ boxes, operations int }{
	findThreshold: {1500, 500_000},
	findVerdict:   {10_000, 5_000_000},
	findEscape:    {200, 100_000},
}

// tree holds the boxes that are still open. It hands out the most promising and
// the oldest in turn, so that boxes without a finite bound cannot starve the rest.
type tree struct {
	carried   []span    // goes with each box that is added or handed out
	boxes     []span    // one after another, each followed by what it carries
	bounds    []float64 // of each box's parent
	taken     []bool
	queue     []int // a heap
	oldest    int
	inherited float64 // the bound of the box last handed out
}

func (t *tree) Len() int           { return len(t.queue) }
func (t *tree) Less(a, b int) bool { return t.bounds[t.queue[a]] < t.bounds[t.queue[b]] }
func (t *tree) Swap(a, b int)      { t.queue[a], t.queue[b] = t.queue[b], t.queue[a] }

// Push adds the newest box to the heap.
func (t *tree) Push(any) { t.queue = append(t.queue, len(t.bounds)-1) }

// Pop drops the end of the heap.
func (t *tree) Pop() any {
	t.queue = t.queue[:len(t.queue)-1]
	return nil
}

func (t *tree) startFrom(root []span) {
	*t = tree{carried: t.carried, boxes: t.boxes[:0], bounds: t.bounds[:0], taken: t.taken[:0], queue: t.queue[:0]}
	t.add(root, -inf)
}

func (t *tree) add(box []span, bound float64) {
	t.boxes = append(append(t.boxes, box...), t.carried...)
	t.bounds, t.taken = append(t.bounds, bound), append(t.taken, false)
	heap.Push(t, nil)
}

// next copies an open box into box, if one is left.
func (t *tree) next(box []span, byAge bool) bool {
	for t.oldest < len(t.taken) && t.taken[t.oldest] {
		t.oldest++
	}
	i := t.oldest
	if i == len(t.taken) {
		return false
	}
	if !byAge {
		for t.taken[t.queue[0]] {
			heap.Pop(t)
		}
		i = t.queue[0]
	}
	t.taken[i], t.inherited = true, t.bounds[i]
	stored := t.boxes[i*(len(box)+len(t.carried)):]
	copy(box, stored)
	copy(t.carried, stored[len(box):])
	return true
}

// terms returns the price of resistance and the gain that a task allows, given the best moves so far.
func (p *prover) terms(aim task, allowance float64) (level, allowed float64) {
	switch aim {
	case findVerdict:
		return p.scaledRatio, allowance
	case findEscape:
		return p.scaledRatio, allowance + p.net*(1+escapeGap)
	}
	level = p.threshold * (1 + thresholdGap)
	if !p.refuted() {
		level = min(level, p.scaledRatio)
	}
	return min(level, math.MaxFloat64), allowance
}

// branch reports whether it has completed a task over the states of a minorant. A
// relaxed minorant may promise gains that no move has, and is then given up.
func (p *prover) branch(l *minorant, allowance float64, aim task, relaxed bool) bool {
	g, cost, complete := bestRatio, 20*len(l.states)*(len(l.states)+p.rows()), true
	if aim == findEscape {
		g = bestNetGain
	}
	for _, t := range l.terms {
		cost += t.Cost()
	}
	copy(p.first, p.root)
	if !relaxed && p.relaxes() {
		p.cutOffTails(p.first, func() bool {
			p.chooseCentre(l)
			level, allowed := p.terms(aim, allowance)
			return p.boundBox(l, level, -allowed, false) >= -allowed
		})
	}
	p.startSearch(p.first)
	p.probes = 0
	most, before := min(budgets[aim].boxes, budgets[aim].operations/cost+1), p.cutsTaken
	for count := 0; p.next(p.box, count%2 == 1); count++ {
		if count >= most || aim == findVerdict && p.refuted() {
			return false
		}
		if !relaxed && !p.contract(p.box) {
			continue
		}
		p.chooseCentre(l)
		level, allowed := p.terms(aim, allowance)
		bound := p.boundBox(l, level, -allowed, relaxed)
		if bound >= -allowed {
			continue
		}
		j, value := p.chooseState(l, -allowed-bound), p.atCentre(l)
		if !relaxed && p.relaxes() && p.cutsTaken-before < most {
			bound = max(bound, p.lowestRelaxed(level, -allowed))
			if bound >= -allowed {
				continue
			}
			p.probe(p.relaxer.steps.at, -1, 0, g)
			if p.divideLimits(bound) {
				continue
			}
		}
		p.probeBox(l, g)
		level, allowed = p.terms(aim, allowance)
		if relaxed && !value.IsEmpty() && value.Hi+level*p.resistance(p.centre) < -allowed {
			return false
		}
		complete = p.divide(j, bound, len(l.states) == 1) && complete
	}
	return complete
}

// boundBox is the best lower bound on resistance less motivation that any minorant gives.
func (p *prover) boundBox(l *minorant, level, enough float64, relaxed bool) float64 {
	p.expand(l)
	bound := p.lowest(l, level, enough)
	if !relaxed && p.hasDual && bound < enough {
		bound = max(bound, p.lowest(&p.dual, level, enough))
	}
	if relaxed || p.consumer == nil || bound >= enough {
		return bound
	}
	motivation := 0.0
	for i := range p.needs {
		rise := p.lowest(&p.needs[i], 0, math.SmallestNonzeroFloat64)
		if rise > 0 {
			return inf
		}
		motivation += p.motivationOf(i, -rise)
	}
	resistance := exactly(p.measure(l)).Pow(p.power).Scale(level)
	return max(bound, interval.AddDown(resistance.Lo, -motivation*weightRounding))
}

// chooseCentre keeps to the status quo in each state where the box allows, since resistance has its kink there.
func (p *prover) chooseCentre(l *minorant) {
	copy(p.centre, p.statusQuo)
	for _, j := range l.states {
		if box := p.box[j]; box.Bounded() && !box.Has(p.statusQuo[j]) {
			p.centre[j] = min(max(box.Lo/2+box.Hi/2, box.Lo), box.Hi)
		} else {
			p.centre[j] = min(max(p.statusQuo[j], box.Lo), box.Hi)
		}
	}
}

// probeBox hands the search the centre of the box or, if that is the status quo, its middle.
func (p *prover) probeBox(l *minorant, g goal) {
	point, only, width := p.direction, -1, 0.0
	copy(point, p.centre)
	if slices.Equal(point, p.statusQuo) {
		for _, j := range l.states {
			if box := p.box[j]; box.Bounded() {
				point[j] = box.Lo/2 + box.Hi/2
			}
		}
	}
	if len(l.states) == 1 {
		only = l.states[0]
		width = min(p.box[only].Hi-p.box[only].Lo, math.Abs(point[only]-p.statusQuo[only]))
	}
	p.probe(point, only, width, g)
}

// chooseState picks the state to divide: an unbounded one nearest to the status quo, or
// that whose width leaves most room for error in the terms' slopes. If
// that does not explain the bound's shortfall, boxes are kept from growing thin.
func (p *prover) chooseState(l *minorant, shortfall float64) int {
	if len(l.states) == 1 {
		return l.states[0]
	}
	uncertainty := p.y
	clear(uncertainty)
	for _, t := range l.terms {
		for a, j := range t.States {
			if slope := t.Slope[a]; slope.Lo != slope.Hi {
				uncertainty[j] += float64((slope.Hi - slope.Lo) * l.weight(t).Magnitude())
			}
		}
	}
	best, widest, most, longest := -1, -1, 0.0, -inf
	for _, j := range l.states {
		box := p.box[j]
		width := box.Hi - box.Lo
		length := width / max(p.scale[j], box.Abs().Lo)
		if width == inf {
			length = 1e300 / (1 + p.farEdge(j)/p.scale[j])
		}
		if length > longest {
			widest, longest = j, length
		}
		if size := uncertainty[j] * width; size > most {
			best, most = j, size
		}
	}
	if best < 0 || most == inf ||
		most < shortfall/2 && longest > 64*(p.box[best].Hi-p.box[best].Lo)/max(p.scale[best], p.box[best].Abs().Lo) {
		return widest
	}
	return best
}

// farEdge is how far from the status quo the box begins, along a state.
func (p *prover) farEdge(j int) float64 {
	return max(p.box[j].Lo-p.statusQuo[j], p.statusQuo[j]-p.box[j].Hi, 0)
}

// divide cuts the box across a state and keeps both halves, if it can be cut.
func (p *prover) divide(j int, bound float64, alone bool) bool {
	box, x := p.box[j], p.statusQuo[j]
	near, far := p.farEdge(j), max(box.Hi-x, x-box.Lo)
	side := 1.0
	if x-box.Lo > box.Hi-x {
		side = -1
	}
	at := box.Lo/2 + box.Hi/2
	switch inside, from := box.Lo < x && x < box.Hi, max(near, p.scale[j]); {
	case inside && alone:
		at = x
	case far > 16*from: // ever longer strides, since the scale of the problem is unknown
		at = x + side*min(from*max(3, math.Sqrt(from/p.scale[j])), math.Sqrt(from)*math.Sqrt(far))
	case near == 0 && !inside && far < from/4: // closing in on a kink or an infinite slope
		at = x + side*far/16
	case inside: // the status quo stays within one box, not on the corners of many
		at = x + side*far/3
	}
	if !(box.Lo < at && at < box.Hi) {
		return false
	}
	p.box[j] = span{Lo: box.Lo, Hi: at}
	p.add(p.box, bound)
	p.box[j] = span{Lo: at, Hi: box.Hi}
	p.add(p.box, bound)
	return true
}
