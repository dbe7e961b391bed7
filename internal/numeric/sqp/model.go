package sqp

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// slopeRounding is the share of its terms below which a slope counts as zero, as in package prox.
const slopeRounding = 16 * vec.Epsilon

// model makes the program of each round: the Lagrangian at y to second order, and the rows to first.
//
// The objective is Σ φᵢ(Fᵢ(y)) − ⟨tilt, y⟩ + ξ·q^power, where F is the outputs of f.
type model struct {
	*program
	f       *batch.Pieces
	outputs int
	lanes   []int32 // in the block, of the lanes in use; nil for all

	// Set by the method.
	weigh          func()        // sets first and second from the values; nil if φ is the identity
	first, second  batch.Columns // φ′ and φ″
	tilt           batch.Columns // nil for none
	needRows       []needRow
	ratio, power   []float64
	hasOtherPowers bool // than 1 and 2

	jets        batch.Jets // of f at y, with only the curvature that is needed
	bends       batch.Jets
	weights     batch.Columns // of outputs and margins in the Lagrangian
	constraints []*row
	kinks       []*row // one for each margin
	start       batch.Columns
	finite      []float64
}

// needRow is a row whose slack is limit − Fᵢ(y).
type needRow struct {
	*row
	need  int
	limit *[]float64
}

func newModel(b *batch.Block, f *batch.Pieces) *model {
	w, n, size := newWorkspace(b.Capacity), b.States, f.Size()
	m := &model{program: newProgram(w, n), f: f, outputs: size - len(f.Kinks), weights: w.columns(size)}
	m.x, m.lower, m.upper = w.carriedColumns(n), w.carriedColumns(n), w.carriedColumns(n)
	m.rise, m.sink, m.rounding = w.carriedColumns(n), w.carriedColumns(n), w.carriedColumns(n)
	m.start, m.first = w.carriedColumns(m.outputs), w.columns(m.outputs)
	w.carry(&m.price, &m.stiffness, &m.slopeSize, &m.ratio, &m.power)
	w.add(&m.finite)
	for j := range n {
		for k := range j + 1 {
			w.add(&m.curve[j*n+k])
		}
	}
	for _, first := range m.first {
		vec.Fill(first, 1)
	}
	m.jets, m.bends.Value = newJets(w, f, n), w.columns(len(f.Kinks)*m.outputs)
	for _, equal := range b.Region.Equal {
		kind := inequality
		if equal {
			kind = equality
		}
		r := newRow(w, kind, w.carriedColumns(n))
		w.carry(&r.level)
		m.constraints = append(m.constraints, r)
	}
	for k := range f.Kinks {
		m.kinks = append(m.kinks, m.newOutputRow(kink, m.outputs+k))
	}
	m.rows = append(append(m.rows, m.constraints...), m.kinks...)
	return m
}

// newJets leaves out the second derivatives that are zero, or above the diagonal.
func newJets(w *workspace, f *batch.Pieces, n int) batch.Jets {
	jets := batch.Jets{
		Value: w.columns(f.Size()), Slope: w.columns(f.Size() * n), Curve: make(batch.Columns, len(f.Curved)),
	}
	for at, curved := range f.Curved {
		if curved && at%n <= at/n%n {
			w.add(&jets.Curve[at])
		}
	}
	return jets
}

func (m *model) slopeOf(output int) batch.Columns { return m.jets.Slope[output*len(m.x):][:len(m.x)] }

func (m *model) newOutputRow(kind rowKind, output int) *row {
	r := newRow(m.workspace, kind, m.slopeOf(output))
	r.level = m.jets.Value[output]
	m.all = append(m.all, &r.level)
	return r
}

// addNeedRow adds a row on the value of an output.
func (m *model) addNeedRow(kind rowKind, need int, limit *[]float64) *row {
	r := m.newOutputRow(kind, need)
	m.rows, m.needRows = append(m.rows, r), append(m.needRows, needRow{r, need, limit})
	return r
}

// load takes the problems of a block, with y at the status quo.
func (m *model) load(b *batch.Block, friction *batch.Friction) {
	m.resize(b.Count)
	m.lanes = nil
	for j, x := range m.x {
		copy(x, b.X[j])
		copy(m.y[j], x)
		copy(m.rise[j], friction.Up[j])
		vec.SubFrom(m.sink[j], friction.Down[j], 0)
		if b.Region.Bounded {
			copy(m.lower[j], b.Region.Lower[j])
			copy(m.upper[j], b.Region.Upper[j])
		} else {
			vec.Fill(m.lower[j], math.Inf(-1))
			vec.Fill(m.upper[j], math.Inf(1))
		}
	}
	for i, r := range m.constraints {
		copyColumns(r.normal, b.Region.Coefficients[i*len(m.x):])
		copy(r.level, b.Region.Limits[i])
	}
	for _, r := range m.rows {
		r.reset()
	}
	copy(m.ratio, friction.Ratio)
	copy(m.power, friction.Power)
	linear, quadratic := m.scratch[0], m.scratch[1]
	// price = ξ for power 1, and stiffness = 2·ξ for power 2
	vec.Equal(linear, m.power, m.one)
	vec.Shift(quadratic, m.power, -1)
	vec.Equal(quadratic, quadratic, m.one)
	vec.Mul(m.price, m.ratio, linear)
	vec.Mul(m.stiffness, m.ratio, quadratic)
	vec.Scale(m.stiffness, m.stiffness, 2)
	m.hasOtherPowers = int(vec.Sum(linear)+vec.Sum(quadratic)) < m.count
}

// evaluate takes f at y.
func (m *model) evaluate() {
	m.f.Eval(m.count, m.lanes, m.y, m.jets)
	if m.f.Bends != nil {
		m.f.Bends.Eval(m.count, m.lanes, m.y, m.bends)
	}
}

// expand makes the program from f at y, and sets finite. With atStart it puts each kink's guess on the side of y.
func (m *model) expand(atStart bool) {
	if m.weigh != nil {
		m.weigh()
	}
	copyColumns(m.weights[:m.outputs], m.first)
	for _, r := range m.needRows {
		// slack = limit − need; weight += multiplier
		vec.Sub(r.slack, *r.limit, m.jets.Value[r.need])
		if atStart && r.kind == kink {
			vec.Less(r.beyond, r.slack, m.zero)
			r.fitMultiplier()
		}
		if !r.idle || r.kind == kink {
			vec.Add(m.weights[r.need], m.weights[r.need], r.multiplier)
		}
	}
	for k := range m.kinks {
		m.expandKink(k, atStart)
	}
	for _, r := range m.constraints {
		// slack = limit − ⟨normal, y⟩
		batch.Dot(r.slack, r.normal, m.y)
		vec.Sub(r.slack, r.level, r.slack)
	}
	m.sumSlopes()
	m.sumCurves()
	m.renew()

	// finite = Σ|descent| + Σ|diagonal of curve| ≤ steepest
	size, term := m.finite, m.scratch[0]
	sumSizes(size, term, m.descent)
	for j := range m.x {
		vec.Abs(term, m.curve[j*len(m.x)+j])
		vec.Add(size, size, term)
	}
	vec.Shift(size, size, -steepest)
	vec.LessEqual(m.finite, size, m.zero)
}

// bendOf stores in dst the multiple of max(margin, 0) that the Lagrangian holds near kink k.
func (m *model) bendOf(dst []float64, k int) {
	batch.Dot(dst, m.weights[:m.outputs], m.bends.Value[k*m.outputs:])
}

// expandKink sets a kink's row. One that jumps or bends downward is left to the slopes on each side.
func (m *model) expandKink(k int, atStart bool) {
	r, margin, isBeyond := m.kinks[k], m.jets.Value[m.outputs+k], m.scratch[0]
	vec.SubFrom(r.slack, margin, 0)
	m.bendOf(r.bend, k)
	bendsUp := isBeyond
	vec.Less(bendsUp, m.zero, r.bend)
	vec.Select(r.bend, bendsUp, r.bend, m.zero)
	vec.Less(isBeyond, m.zero, margin)
	if atStart {
		copy(r.beyond, isBeyond)
	}
	r.fitMultiplier()
	// The outputs' derivatives already hold the bend where y is beyond the kink.
	// weight = multiplier − bend·(margin > 0)
	vec.MulSub(m.weights[m.outputs+k], r.bend, isBeyond, r.multiplier)
}

func (m *model) sumSlopes() {
	n := len(m.x)
	for j, descent := range m.descent {
		// descent = tilt − Σ weight·slope − Σ multiplier·normal
		sum := m.zero
		if m.tilt != nil {
			sum = m.tilt[j]
		}
		for i, weight := range m.weights {
			vec.MulSub(descent, weight, m.jets.Slope[i*n+j], sum)
			sum = descent
		}
		for _, r := range m.constraints {
			if !r.idle {
				vec.MulSub(descent, r.multiplier, r.normal[j], descent)
			}
		}
	}
}

func (m *model) sumCurves() {
	n, scaled := len(m.x), m.scratch[0]
	for j := range n {
		// curve = Σ weight·(the output's curve) + Σ second·slope·slopeᵀ
		for k := range j + 1 {
			curve, sum := m.curve[j*n+k], m.zero
			for i, weight := range m.weights {
				if own := m.jets.Curve[(i*n+j)*n+k]; own != nil {
					vec.MulAdd(curve, weight, own, sum)
					sum = curve
				}
			}
			if &sum[0] != &curve[0] {
				clear(curve)
			}
		}
		for i, second := range m.second {
			slope := m.slopeOf(i)
			vec.Mul(scaled, second, slope[j])
			for k := range j + 1 {
				vec.MulAdd(m.curve[j*n+k], scaled, slope[k], m.curve[j*n+k])
			}
		}
	}
}

// measureSlopes sets the rounding and the size of the slopes at the status quo.
func (m *model) measureSlopes() {
	term := m.scratch[0]
	sumSizes(m.slopeSize, term, m.descent)
	for j, rounding := range m.rounding {
		// rounding = slopeRounding·(|curve·x| + |tilt| + Σ|weight·slope|)
		vec.Mul(rounding, m.curve[j*len(m.x)+j], m.x[j])
		vec.Abs(rounding, rounding)
		if m.tilt != nil {
			vec.Abs(term, m.tilt[j])
			vec.Add(rounding, rounding, term)
		}
		for i, weight := range m.weights[:m.outputs] {
			vec.Mul(term, weight, m.slopeOf(i)[j])
			vec.Abs(term, term)
			vec.Add(rounding, rounding, term)
		}
		vec.Scale(rounding, rounding, slopeRounding)
	}
}

// distance stores q(x, y) in dst.
func (m *model) distance(dst []float64, x, y, up, down batch.Columns, downSign float64) {
	move, rise := m.scratch[0], m.scratch[1]
	clear(dst)
	for j := range x {
		// dst += max(up·move, −down·move)
		vec.Sub(move, y[j], x[j])
		vec.Mul(rise, up[j], move)
		vec.Mul(move, down[j], move)
		vec.Scale(move, move, downSign)
		vec.Max(rise, rise, move)
		vec.Add(dst, dst, rise)
	}
}

// expandOtherPowers sets price and stiffness in the lanes whose power is neither 1 nor 2. At q = 0 the
// second derivative is zero or infinite, so it takes the secant to where friction alone would stop the move.
func (m *model) expandOtherPowers() {
	q, factor, marginal, isOther := m.scratch[2], m.scratch[3], m.scratch[4], m.scratch[5]
	m.distance(q, m.x, m.y, m.rise, m.sink, 1)
	term, exponent := m.scratch[0], m.scratch[1]
	// isOther = (power − 1)·(power − 2) ≠ 0; marginal = ξ·power·q^(power − 1)
	vec.Shift(exponent, m.power, -1)
	vec.Shift(isOther, m.power, -2)
	vec.Mul(isOther, isOther, exponent)
	vec.Mul(factor, m.ratio, m.power)
	vec.Select(term, q, q, m.one)
	vec.Pow(marginal, term, exponent)
	vec.Select(marginal, q, marginal, m.zero)
	vec.Mul(marginal, marginal, factor)
	// price = marginal − stiffness·q = (2 − power)·marginal; stiffness = (power − 1)·marginal/q
	vec.MulSub(term, exponent, marginal, marginal)
	vec.Select(m.price, isOther, term, m.price)
	vec.Mul(marginal, marginal, exponent)
	vec.Div(marginal, marginal, q)
	stiffness := marginal

	// secant = limit/(limit/(ξ·power))^(1/(power − 1)), where limit = slopeSize/(½·Σ(up + down))
	limit, secant := term, factor
	clear(limit)
	for j := range m.x {
		vec.Add(limit, limit, m.rise[j])
		vec.Sub(limit, limit, m.sink[j])
	}
	vec.Div(limit, m.slopeSize, limit)
	vec.Scale(limit, limit, 2)
	vec.Div(factor, limit, factor)
	vec.DivInto(exponent, exponent, 1)
	vec.Select(factor, isOther, factor, m.one)
	vec.Select(exponent, isOther, exponent, m.one)
	vec.Pow(secant, factor, exponent)
	vec.Div(secant, limit, secant)
	vec.Select(stiffness, q, stiffness, secant)
	vec.Select(m.stiffness, isOther, stiffness, m.stiffness)
}
