package firm

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

const (
	// A switch is located to within a share of the state or, near zero, of the line.
	shareOfState, shareOfLine = 0x1p-44, 0x1p-66
	// mostSegments limits the parts of one line that are examined. In the second
	// half of that work, only those on whose ends a switch differs are divided.
	mostSegments = 4096
)

// line looks for a jump in the parts of profit between two points. A place on it
// is given by its share of the way.
type line struct {
	parts, sides, margins batch.Function
	// terms bounds the sides on a segment. It is nil if the segment's ends tell all.
	terms *formula.Terms

	lane      int
	from, to  []float64
	atStart   []float64 // the parts at from, for followsSlopes
	onlyRises bool      // a jump counts only if it raises profit

	// The jump that was found.
	part  int
	place []float64

	segments                int
	points, sidesAt, noises [2][]float64
	jets                    [2]batch.Jet
	box                     []interval.Interval
}

func newLine(parts batch.Function, switches *formula.Switches, b *model.Block) *line {
	n := b.States
	l := &line{
		parts: parts, sides: model.Formulas{Function: switches.Sides}.On(b),
		margins: model.Formulas{Function: switches.Margins}.On(b),
		from:    make([]float64, n), to: make([]float64, n), place: make([]float64, n),
		box: make([]interval.Interval, n), atStart: make([]float64, parts.Size()),
	}
	if e, ok := l.sides.(*formula.Evaluator); ok && !switches.Straight {
		l.terms = e.NewTerms()
	}
	for end := range l.points {
		l.points[end], l.sidesAt[end] = make([]float64, n), make([]float64, l.sides.Size())
		l.noises[end], l.jets[end] = make([]float64, parts.Size()), batch.NewJet(parts.Size(), n, false)
	}
	return l
}

func (l *line) hasJump() bool {
	l.segments = 0
	return l.jumpsBetween(0, 1, false)
}

// followsSlopes reports that the slopes at the end of a very short line explain each part's change along
// it, to within less than jumpsAcross allows. So they do from a kink, which then need not be located.
func (l *line) followsSlopes() bool {
	const rounding = 0x1p-50
	jet, n := l.jets[1], len(l.from)
	l.parts.At(l.lane, l.to, jet)
	for part, value := range jet.Value {
		unexplained, allowed := value-l.atStart[part], float64(rounding*math.Abs(value))
		for j, slope := range jet.Slope[part*n:][:n] {
			if move := l.to[j] - l.from[j]; move != 0 {
				unexplained -= float64(slope * move)
				allowed += float64(16 * shareOfState * math.Abs(slope*l.from[j]))
			}
		}
		if !(math.Abs(unexplained) <= allowed && allowed < math.Inf(1)) {
			return false
		}
	}
	return true
}

// at stores in point the place that lies a share of the way along the line.
func (l *line) at(share float64, point []float64) []float64 {
	for j, x := range l.from {
		point[j] = x + float64(share*(l.to[j]-x))
	}
	if share == 1 {
		copy(point, l.to)
	}
	return point
}

// resolution is the share of the line to which a switch near a place is located.
func (l *line) resolution(share float64) float64 {
	finest := math.Inf(1)
	for j, x := range l.from {
		if move := l.to[j] - x; move != 0 {
			finest = min(finest, math.Abs(x/move+share))
		}
	}
	return max(shareOfState*max(finest, share), shareOfLine)
}

// jumpsBetween divides a segment for as long as a switch may lie in it: around
// where the secant of its margin is zero and, in turn, in the middle.
func (l *line) jumpsBetween(low, high float64, halve bool) bool {
	if low >= high {
		return false
	}
	l.segments++
	for end, share := range [2]float64{low, high} {
		l.sides.At(l.lane, l.at(share, l.points[end]), batch.Jet{Value: l.sidesAt[end]})
	}
	crossed := l.firstCrossed()
	switch {
	case high-low <= 4*l.resolution(low):
		return crossed >= 0 && l.jumpsAcross(high-low)
	case crossed < 0 && (l.segments > mostSegments/2 || !l.maySwitch()), l.segments > mostSegments:
		return false
	}
	if crossed >= 0 && !halve {
		if root := low + float64((high-low)*l.secantRoot(crossed)); low <= root && root <= high {
			near := l.resolution(root)
			before, after := max(root-near, low), min(root+near, high)
			return l.jumpsBetween(low, before, true) || l.jumpsBetween(before, after, true) ||
				l.jumpsBetween(after, high, true)
		}
	}
	middle := low/2 + high/2
	return l.jumpsBetween(low, middle, false) || l.jumpsBetween(middle, high, false)
}

// firstCrossed returns a switch whose sides differ at the two points, or −1.
func (l *line) firstCrossed() int {
	for k, first := range l.sidesAt[0] {
		if second := l.sidesAt[1][k]; first != second && (!math.IsNaN(first) || !math.IsNaN(second)) {
			return k
		}
	}
	return -1
}

// secantRoot is the share of the way between the two points at which a margin, if linear, is zero.
func (l *line) secantRoot(k int) float64 {
	for end, point := range l.points {
		l.margins.At(l.lane, point, batch.Jet{Value: l.sidesAt[end]})
	}
	return l.sidesAt[0][k] / (l.sidesAt[0][k] - l.sidesAt[1][k])
}

// maySwitch reports that a switch may lie between two points that are on the same sides.
func (l *line) maySwitch() bool {
	if l.terms == nil {
		return false
	}
	for j, x := range l.points[0] {
		l.box[j] = interval.Point(x).Hull(interval.Point(l.points[1][j]))
	}
	return slices.ContainsFunc(l.terms.List, func(t *formula.Term) bool {
		t.Expand(l.box, l.points[0])
		return t.Range.Lo < t.Range.Hi
	})
}

// jumpsAcross reports that a part changes between two close points, which are a
// share of the line apart, by more than its slopes and rounding explain.
func (l *line) jumpsAcross(share float64) bool {
	// A root such as x^a rises from 0 by 1/a times what its slope at the far end suggests.
	const steepness, safety = 32, 16
	n := len(l.from)
	for end, point := range l.points {
		l.parts.At(l.lane, point, l.jets[end])
	}
	for part, sign := range profitSign {
		change, explained := l.jets[1].Value[part]-l.jets[0].Value[part], 0.0
		for _, jet := range l.jets {
			for j, slope := range jet.Slope[part*n:][:n] {
				if rise := math.Abs(slope * share * (l.to[j] - l.from[j])); model.Finite.Holds(rise) {
					explained += float64(steepness * rise)
				}
			}
		}
		if !(math.Abs(change) > explained) || l.onlyRises && sign*change < 0 {
			continue
		}
		for end, point := range l.points {
			l.parts.Noise(l.lane, point, l.noises[end])
		}
		if math.Abs(change) > explained+float64(safety*(l.noises[0][part]+l.noises[1][part])) {
			l.record(part)
			return true
		}
	}
	return false
}

// record keeps a jump between the two points, with a state that is zero but for rounding put to zero.
func (l *line) record(part int) {
	l.part = part
	for j, x := range l.points[0] {
		l.place[j] = x
		if math.Abs(x) < 1e-11*math.Abs(l.from[j]) {
			l.place[j] = 0
		}
	}
}
