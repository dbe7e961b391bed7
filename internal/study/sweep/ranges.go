package sweep

import (
	"fmt"
	"math"
	"math/big"
	"strconv"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// span is the numbers between two ends.
type span struct {
	from, to float64
	log      bool
}

// at returns the number that lies a share of the way along. The conversions keep
// a processor from fusing the operations, and so rounding in its own way.
func (s span) at(share float64) float64 {
	x := float64(s.from*(1-share)) + float64(s.to*share)
	if s.log {
		x = vec.ExpOf(float64(vec.LogOf(s.from)*(1-share)) + float64(vec.LogOf(s.to)*share))
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 11, 64), 64) // so that 0.01 is 0.01
	}
	return min(max(x, min(s.from, s.to)), max(s.from, s.to))
}

// divide gives an axis some evenly spaced levels, with both ends among them.
func (a *axis) divide(levels int) {
	s, gaps := a.span, max(levels-1, 1)
	a.levels = levels
	if !s.log {
		step := new(big.Rat).Sub(decimal(s.to), decimal(s.from))
		a.level = ladder(decimal(s.from), step.Quo(step, big.NewRat(int64(gaps), 1)), levels)
		return
	}
	a.level = func(i int) float64 {
		if i%gaps == 0 {
			return [...]float64{s.from, s.to}[i/gaps]
		}
		return s.at(float64(i) / float64(gaps))
	}
}

// decimal is the shortest decimal that reads as x: the one the user wrote.
func decimal(x float64) *big.Rat {
	exact, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'g', -1, 64))
	return exact
}

// ladder returns a function that rounds from + i·step once, for i below levels.
func ladder(from, step *big.Rat, levels int) func(i int) float64 {
	scale := new(big.Int).Mul(from.Denom(), step.Denom())
	first, gap := new(big.Int).Mul(from.Num(), step.Denom()), new(big.Int).Mul(step.Num(), from.Denom())
	const exactBits = 52
	if max(scale.BitLen(), first.BitLen(), new(big.Int).Mul(gap, big.NewInt(int64(levels))).BitLen()) <= exactBits {
		return func(i int) float64 { return float64(first.Int64()+int64(i)*gap.Int64()) / float64(scale.Int64()) }
	}
	return func(i int) float64 {
		sum := big.NewRat(int64(i), 1)
		x, _ := sum.Add(sum.Mul(sum, step), from).Float64()
		return x
	}
}

func (r *reader) readRange(a *axis) {
	v, before := a.source, r.Count()
	r.Keys(v, "from", "to", "step", "count", "scale")
	a.span = span{
		r.finite(r.Need(v, "from", "0")), r.finite(r.Need(v, "to", "1")),
		r.Choice(v.Get("scale"), "linear", "log") == 1,
	}
	step, count := r.finite(v.Get("step")), r.whole(v.Get("count"), 0, 1, MaxRuns)
	switch stepped := v.Get("step") != nil; {
	case r.Count() > before:
	case stepped && step == 0:
		r.Fail(v.Get("step"), "the step is 0, so the range would never end; give the distance between values")
	case stepped && count > 0:
		r.Fail(v, "give step or count, not both")
	case a.span.log && min(a.span.from, a.span.to) <= 0:
		r.Fail(v, "on a log scale, from and to must both be above 0")
	case a.span.log && stepped:
		r.Fail(v.Get("step"), "a log scale has no fixed step; give the number of values, as in count = 5")
	case stepped:
		r.readStep(a, step)
	case a.span.from == a.span.to && count != 1:
		r.Fail(v, "from and to are both %s, so nothing varies; for one value write [%[1]s]", spell(a.span.to))
	case a.span.from != a.span.to && count == 1:
		r.Fail(v.Get("count"), "one value cannot be at both ends; give a count of 2 or more")
	case count > 0:
		a.divide(count)
	case r.Design == Grid:
		r.Fail(v, `a grid needs a step or a count, as in count = 5; to sample the range, set design = "lhs" in [sweep]`)
	}
}

// finite reads a number of a range. It is 0 if absent.
func (r *reader) finite(v *document.Value) float64 {
	if v == nil {
		return 0
	}
	x := r.number(v)
	if math.IsInf(x, 0) {
		r.Fail(v, "this is infinite, but a range needs finite numbers")
	}
	return x
}

func (r *reader) readStep(a *axis, step float64) {
	const rounding = 1e-14 // of a formula such as "pi/4"
	v, from := a.source.Get("step"), decimal(a.span.from)
	exact := new(big.Rat).Sub(decimal(a.span.to), from)
	steps, _ := exact.Quo(exact, decimal(step)).Float64()
	nearest := math.Round(steps)
	switch {
	case steps < 0:
		r.Fail(v, "a step of %s leads away from %s; swap from and to, or change the step's sign", spell(step),
			spell(a.span.to))
	case steps >= MaxRuns:
		r.Fail(v, "this step gives %.3g values, and the limit is %s runs; take a larger step", steps,
			output.Count(MaxRuns))
	case math.Abs(steps-nearest) <= min(rounding*max(steps, math.Abs(a.span.to/step)), 1e-6):
		a.divide(int(nearest) + 1)
	default:
		a.levels = int(steps) + 1
		a.level = ladder(from, decimal(step), a.levels)
		r.notice(v, fmt.Sprintf("these steps do not land on %s; the last value is %s", spell(a.span.to),
			spell(a.level(a.levels-1))))
		a.span.to = a.level(a.levels - 1)
	}
}
