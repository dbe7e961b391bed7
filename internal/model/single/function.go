package single

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// term is one of the problem's parts, with a sign.
type term struct {
	part int
	sign float64
}

// sums is a model.Function whose outputs are sums of terms. It reads the parts
// from the agent's present problem.
type sums struct {
	agent   *Agent
	outputs [][]term
	// convex says that the function's convexity is tested along its tangents,
	// so that its Noise must allow for the errors of differences.
	convex bool
}

func (a *Agent) addFunctions(s *model.Spec) {
	p := a.problem
	each := sums{agent: a, convex: p.Dynamic.Profit}
	for i := range p.Parts {
		each.outputs = append(each.outputs, []term{{i, 1}})
	}
	s.Parts, s.Payoff = each, each
	if p.Dynamic.Profit {
		// g = convex cost − revenue, h = −concave cost, and profit = h − g
		s.G = sums{a, [][]term{{{model.ConvexCost, 1}, {model.Revenue, -1}}}, true}
		s.H = sums{a, [][]term{{{model.ConcaveCost, -1}}}, true}
		s.Payoff = sums{a, [][]term{{{model.Revenue, 1}, {model.ConvexCost, -1}, {model.ConcaveCost, -1}}}, false}
	}
	s.OfOption = map[*model.Setting]model.Function{}
	for setting := range p.ofOption {
		s.OfOption[setting] = perOption{a, setting}
	}
}

func (f sums) Size() int { return len(f.outputs) }

func (f sums) On(b *model.Block) batch.Function {
	m, n := f.Size(), b.States
	scratch := batch.NewColumns(4, n)
	return &evaluator{
		sums: f, point: scratch[0], slope: scratch[1], beside: scratch[2], differences: differences{scratch[3], b},
		jet:  batch.Jet{Value: make([]float64, m), Slope: make([]float64, m*n), Curve: make([]float64, m*n*n)},
		near: make([]float64, m*n), far: make([]float64, m*n),
	}
}

type evaluator struct {
	sums
	differences          differences
	point, slope, beside []float64
	jet                  batch.Jet
	near, far            []float64 // the slopes at two points beside x
}

// Smooth is false because nothing is known about a Go function's kinks.
func (e *evaluator) Smooth() bool { return false }

func (e *evaluator) Eval(count int, _ []int32, x batch.Columns, out batch.Jets) {
	jet := batch.Jet{Value: e.jet.Value}
	if out.Slope != nil {
		jet.Slope = e.jet.Slope
	}
	if out.Curve != nil {
		jet.Curve = e.jet.Curve
	}
	for i := range count {
		x.Get(i, e.point)
		e.At(0, e.point, jet)
		out.Value.Set(i, jet.Value)
		out.Slope.Set(i, jet.Slope)
		out.Curve.Set(i, jet.Curve)
	}
}

func (e *evaluator) At(_ int, x []float64, out batch.Jet) {
	p := e.agent.problem
	if p.Dynamic.Options && x[0] == 0 { // no option has this id
		vec.Fill(out.Value, math.NaN())
		return
	}
	for i, terms := range e.outputs {
		out.Value[i] = 0
		for _, t := range terms {
			if value := p.Parts[t.part].Value; value != nil {
				out.Value[i] += t.sign * value(x)
			}
		}
	}
	if out.Slope != nil {
		e.slopes(x, out.Slope)
	}
	if out.Curve != nil {
		e.curves(x, out.Curve)
	}
}

func (e *evaluator) slopes(x, slopes []float64) {
	n := len(x)
	clear(slopes[:e.Size()*n])
	for i, terms := range e.outputs {
		sum := slopes[i*n:][:n]
		for _, t := range terms {
			e.slopeOf(e.agent.problem.Parts[t.part], x)
			vec.ScaleAdd(sum, e.slope, t.sign, sum)
		}
	}
}

// slopeOf fills slope for one part.
func (e *evaluator) slopeOf(part agent.Function, x []float64) {
	clear(e.slope)
	switch {
	case part.Slope != nil:
		part.Slope(e.slope, x)
	case part.Value != nil:
		e.differences.gradient(part.Value, x, e.slope)
	}
}

// curves takes differences of the slopes, a little to each side of x, and keeps
// the lesser. On or near a kink, that is the curvature of an adjoining piece.
func (e *evaluator) curves(x, curves []float64) {
	const relativeStep = 0x1p-20
	n := len(x)
	clear(curves[:e.Size()*n*n])
	for k := range x {
		least := math.Inf(1)
		for _, side := range [2]float64{1, -1} {
			step := side * relativeStep * max(1, math.Abs(x[k]))
			if !e.slopesBeside(x, k, step, e.near) || !e.slopesBeside(x, k, 2*step, e.far) {
				continue
			}
			vec.Sub(e.far, e.far, e.near)
			if size := vec.SumSquares(e.far, 0); size < least {
				least = size
				for row, change := range e.far {
					curves[row*n+k] = change / step
				}
			}
		}
	}
	for i := range e.Size() {
		matrix := curves[i*n*n:]
		for j := range n {
			for k := range j {
				mean := (matrix[j*n+k] + matrix[k*n+j]) / 2
				matrix[j*n+k], matrix[k*n+j] = mean, mean
			}
		}
	}
}

// slopesBeside finds the slopes a step along state k, and reports whether that is within its bounds.
func (e *evaluator) slopesBeside(x []float64, k int, step float64, slopes []float64) bool {
	copy(e.beside, x)
	e.beside[k] += step
	if !e.differences.isWithinBounds(k, e.beside[k]) {
		return false
	}
	e.slopes(e.beside, slopes)
	return true
}

// Noise cannot see inside a Go function. It takes the terms of each part to be
// as large as the part itself, and as its terms of the first and second order.
func (e *evaluator) Noise(_ int, x, bound []float64) {
	p, n := e.agent.problem, len(x)
	hasSlopes := !p.Dynamic.Options
	if hasSlopes {
		e.curves(x, e.jet.Curve)
	}
	for i, terms := range e.outputs {
		bound[i] = 0
		for _, t := range terms {
			part := p.Parts[t.part]
			if part.Value == nil {
				continue
			}
			size, share := math.Abs(part.Value(x)), rounding
			if hasSlopes {
				e.slopeOf(part, x)
				size += sizeOfTerms(e.slope, x)
			}
			if e.convex && part.Slope == nil {
				share = tangentError
			}
			bound[i] += float64(share * size)
		}
		for j := 0; hasSlopes && j < n; j++ {
			bound[i] += float64(rounding * math.Abs(x[j]) * sizeOfTerms(e.jet.Curve[(i*n+j)*n:], x))
		}
	}
}

// sizeOfTerms is Σ |coefficientⱼ·xⱼ|, over the finite terms.
func sizeOfTerms(coefficients, x []float64) (size float64) {
	for j, v := range x {
		if term := math.Abs(coefficients[j] * v); model.Finite.Holds(term) {
			size += term
		}
	}
	return size
}

// perOption is a setting that is a function of the option's id.
type perOption struct {
	agent   *Agent
	setting *model.Setting
}

func (f perOption) Size() int                       { return 1 }
func (f perOption) Smooth() bool                    { return false }
func (f perOption) On(*model.Block) batch.Function  { return f }
func (f perOption) Noise(_ int, _, bound []float64) { clear(bound) }

func (f perOption) At(_ int, x []float64, out batch.Jet) {
	out.Value[0] = f.agent.problem.ofOption[f.setting](int(x[0]))
}

func (f perOption) Eval(count int, _ []int32, x batch.Columns, out batch.Jets) {
	for i := range count {
		f.At(0, x[0][i:], batch.Jet{Value: out.Value[0][i:]})
	}
}
