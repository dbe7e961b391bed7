package formula

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// ridgeCells is the number of parts of a ridge's range that are expanded one by one.
const ridgeCells = 8

// ridge is a smooth step as a function ψ of its core, through which alone it reads the states. The core
// of a logistic function of a sum is that sum. A broken line below ψ follows it through any change of
// curvature, where lines for its operations one by one would multiply their errors.
type ridge struct {
	function *Term      // ψ, whose one state is the core
	fixed    [][2]*step // its constants, each with the step that it stands for

	limits *interval.Interval // of the core; nil if that reads one state
	over   interval.Interval  // the core's range within them

	// The broken line below sign·ψ has these corners. sign is zero until they are known.
	sign      float64
	at, below [ridgeCells + 1]float64
	cell      [1]interval.Interval
	centre    [1]float64
}

func newRidge(s *step) *ridge {
	r, b := &ridge{}, termBuilder{Term: &Term{States: []int{0}}}
	copies := map[*step]*step{nil: nil, s.core: b.add(step{op: opState})}
	var copyOf func(from *step) *step
	copyOf = func(from *step) *step {
		switch _, done := copies[from]; {
		case done:
		case from.fixed:
			copies[from] = b.literal(0)
			r.fixed = append(r.fixed, [2]*step{copies[from], from})
		default:
			copies[from] = b.emit(from.op, copyOf(from.a), copyOf(from.b))
		}
		return copies[from]
	}
	copyOf(s)
	r.function = b.finish()
	return r
}

// draw sets the broken line below sign·ψ.
func (r *ridge) draw(sign float64) {
	for _, pair := range r.fixed {
		pair[0].hold(pair[1].over)
	}
	r.sign = sign
	for i := range r.at {
		r.at[i] = min(r.over.Lo+float64((r.over.Hi-r.over.Lo)/ridgeCells*float64(i)), r.over.Hi)
		r.below[i] = math.Inf(1)
	}
	r.at[ridgeCells] = r.over.Hi
	for i := range ridgeCells {
		r.cell[0] = interval.Interval{Lo: r.at[i], Hi: r.at[i+1]}
		r.centre[0] = min(max(middle(r.cell[0]), r.at[i]), r.at[i+1])
		left, right := r.endsOfCell()
		r.below[i], r.below[i+1] = min(r.below[i], left), right
	}
}

// endsOfCell returns the ends of a line below sign·ψ on the cell: its tangent, lowered by as much as
// it can bend down, or else its least value.
func (r *ridge) endsOfCell() (left, right float64) {
	t := r.function
	t.Expand(r.cell[:], r.centre[:])
	if t.Range.IsEmpty() {
		return math.Inf(-1), math.Inf(-1)
	}
	least := t.Range.Scale(r.sign).Lo
	if t.Centre.IsEmpty() {
		return least, least
	}
	moves, level := r.cell[0].Sub(interval.Point(r.centre[0])), t.Centre.Scale(r.sign)
	// A tangent that is a range of slopes is as much as its width below a line with one of them.
	slope := t.Tangent[0].Scale(r.sign)
	chosen := interval.Point(middle(slope))
	if !isFinite(chosen) {
		return least, least
	}
	level = level.Add(slope.Sub(chosen).Mul(moves))
	if !t.Flat {
		level = level.Add(t.Curve[0].Scale(r.sign).Mul(moves.Square()).Scale(0.5))
	}
	if !(level.Lo > least) {
		return least, least
	}
	end := func(x float64) float64 {
		return level.Add(interval.Point(x).Sub(interval.Point(r.centre[0])).Mul(chosen)).Lo
	}
	return end(r.cell[0].Lo), end(r.cell[0].Hi)
}

// slopeAt is that of the broken line's convex envelope, at a place. Beyond the limits any slope is
// valid, and it is steep enough to reach the value that ψ has there.
func (r *ridge) slopeAt(here, value float64) (slope float64) {
	inside, lowest := min(max(here, r.over.Lo), r.over.Hi), math.Inf(1)
	for i, left := range r.at {
		for k := ridgeCells; left <= inside && k > i && r.at[k] >= inside && r.at[k] > left; k-- {
			chord := (r.below[k] - r.below[i]) / (r.at[k] - left)
			height := r.below[i] + float64(chord*(inside-left))
			if height < lowest {
				slope, lowest = chord, height
			}
		}
	}
	if here != inside && lowest+float64(slope*(here-inside)) < value {
		return (value - lowest) / (here - inside)
	}
	return slope
}

// byRidge replaces a step by a line in its core.
func (b cutBuilder) byRidge(s *step, sign float64) bool {
	r := s.ridge
	if r == nil || r.over.IsEmpty() || !(r.over.Hi-r.over.Lo < math.Inf(1)) {
		return false
	}
	if r.sign != sign {
		r.draw(sign)
	}
	here, value := middle(s.core.Centre), sign*middle(s.Centre)
	slope, level := r.slopeAt(here, value), math.Inf(1)
	if slope-slope != 0 {
		return false
	}
	for i, at := range r.at {
		level = min(level, interval.AddDown(r.below[i], interval.MulDown(-slope, at)))
	}
	if !(level > math.Inf(-1)) {
		return false
	}
	size := s.weight.Abs()
	b.add(size.Scale(level))
	s.core.inherit(size.Scale(slope))
	b.noteDivisible(size.Hi*(value-level-float64(slope*here)), r.limits, r.over, r.over.SplitNear(here))
	return true
}
