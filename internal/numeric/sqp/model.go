package sqp

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// slopeRounding is the share of its terms below which a slope counts as zero, as in package prox.
const slopeRounding = 16 * epsilon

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
	scaledSlopes   batch.Columns // scratch, one for each of second
	tilt           batch.Columns // nil for none
	needRows       []needRow
	ratio, power   []float64
	hasOtherPowers bool // than 1 and 2

	jets    batch.Jets // of f at y, with only the curvature that is needed
	varying batch.Jets // those of them that change with y
	bends   batch.Jets
	// weights are those of outputs and margins in the Lagrangian: each a column of first, or of ownWeights.
	weights, ownWeights batch.Columns
	constraints         []*row
	kinks               []*row // one for each margin
	start               batch.Columns
	steepness           []float64 // Σ|descent| + Σ|diagonal of curve|, which is at most steepest where all is finite
}

// needRow is a row whose slack is limit − Fᵢ(y).
type needRow struct {
	*row
	need  int
	limit *[]float64
}

func newModel(b *batch.Block, f *batch.Pieces) *model {
	w, n, size := newWorkspace(b.Capacity), b.States, f.Size()
	m := &model{program: newProgram(w, n), f: f, outputs: size - len(f.Kinks), ownWeights: w.columns(size)}
	m.weights = make(batch.Columns, size)
	m.x, m.lower, m.upper = w.carriedColumns(n), w.carriedColumns(n), w.carriedColumns(n)
	m.rise, m.sink, m.rounding = w.carriedColumns(n), w.carriedColumns(n), w.carriedColumns(n)
	m.start, m.first = w.carriedColumns(m.outputs), w.columns(m.outputs)
	w.carry(&m.price, &m.stiffness, &m.slopeSize, &m.ratio, &m.power)
	w.add(&m.steepness)
	for j := range n {
		for k := range j + 1 {
			w.add(&m.curve[j*n+k])
		}
	}
	for _, first := range m.first {
		vec.Fill(first, 1)
	}
	m.jets, m.bends.Value = newJets(w, f, n), w.columns(len(f.Kinks)*m.outputs)
	m.varying = batch.Jets{Value: m.jets.Value, Slope: m.jets.Slope, Curve: make(batch.Columns, len(f.Curves))}
	for at, dependence := range f.Curves {
		if dependence == batch.Varies && m.jets.Curve[at] != nil {
			m.varying.Curve[at] = m.jets.Curve[at]
		}
	}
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
		Value: w.columns(f.Size()), Slope: w.columns(f.Size() * n), Curve: make(batch.Columns, len(f.Curves)),
	}
	for at, dependence := range f.Curves {
		switch {
		case at%n > at/n%n:
		case dependence == batch.IsConstant:
			w.carry(&jets.Curve[at])
		case dependence == batch.Varies:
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
	m.hasOtherPowers = plainFrictionColumns(m.price, m.stiffness, m.scratch[0], m.ratio, m.power) > 0
}

//fuse:columns
func plainFriction(ratio, power float64) (price, stiffness float64, isOther bool) {
	return pick(power == 1, ratio, 0), pick(power == 2, 2*ratio, 0), power != 1 && power != 2
}

// evaluate takes f at y, into jets or into varying.
func (m *model) evaluate(jets batch.Jets) {
	m.f.Eval(m.count, m.lanes, m.y, jets)
	if m.f.Bends != nil {
		m.f.Bends.Eval(m.count, m.lanes, m.y, m.bends)
	}
}

// expand makes the program from f at y, and sets its steepness. With atStart it puts each kink's guess
// on the side of y.
func (m *model) expand(atStart bool) {
	if m.weigh != nil {
		m.weigh()
	}
	copy(m.weights, m.ownWeights)
	copy(m.weights, m.first)
	for _, r := range m.needRows {
		// slack = limit − need; weight += multiplier
		vec.Sub(r.slack, *r.limit, m.jets.Value[r.need])
		if atStart && r.kind == kink {
			vec.Less(r.beyond, r.slack, m.zero)
			r.fitMultiplier()
		}
		if !r.idle || r.kind == kink {
			vec.Add(m.ownWeights[r.need], m.weights[r.need], r.multiplier)
			m.weights[r.need] = m.ownWeights[r.need]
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
	sum := m.zero
	for j, descent := range m.descent {
		addSteepnessColumns(m.steepness, sum, descent, m.curve[j*len(m.x)+j])
		sum = m.steepness
	}
}

//fuse:columns
func addSteepness(sum, slope, curve float64) float64 { return sum + abs(slope) + abs(curve) }

// bendOf stores in dst the multiple of max(margin, 0) that the Lagrangian holds near kink k.
func (m *model) bendOf(dst []float64, k int) {
	batch.Dot(dst, m.weights[:m.outputs], m.bends.Value[k*m.outputs:])
}

// expandKink sets a kink's row.
func (m *model) expandKink(k int, atStart bool) {
	r, margin := m.kinks[k], m.jets.Value[m.outputs+k]
	if atStart {
		vec.Less(r.beyond, m.zero, margin)
	}
	m.bendOf(r.bend, k)
	kinkTermsColumns(r.slack, r.bend, r.multiplier, m.weights[m.outputs+k], margin, r.bend, r.multiplier, r.engaged,
		r.beyond)
}

// kinkTerms leaves a kink that jumps or bends downward to the slopes on each side. The weight
// of its margin allows for the bend that the outputs' derivatives already hold beyond it.
//
//fuse:columns
func kinkTerms(margin, bend, multiplier float64, engaged, beyond bool) (slack, upward, fitted, weight float64) {
	upward = pick(bend > 0, bend, 0)
	fitted = fittedMultiplier(multiplier, upward, engaged, beyond)
	return 0 - margin, upward, fitted, fitted - pick(margin > 0, upward, 0)
}

func (m *model) sumSlopes() {
	n := len(m.x)
	for j, descent := range m.descent {
		// descent = tilt − Σ weight·slope − Σ multiplier·normal
		for i, weight := range m.weights {
			m.pairs.add(weight, m.jets.Slope[i*n+j])
		}
		for _, r := range m.constraints {
			if !r.idle {
				m.pairs.add(r.multiplier, r.normal[j])
			}
		}
		tilt := m.zero
		if m.tilt != nil {
			tilt = m.tilt[j]
		}
		m.pairs.takeFrom(descent, tilt)
	}
}

// sumCurves sets curve to Σ second·slope·slopeᵀ + Σ weight·(the output's curve).
func (m *model) sumCurves() {
	n := len(m.x)
	for j := range n {
		for i, second := range m.second {
			vec.Mul(m.scaledSlopes[i], second, m.jets.Slope[i*n+j])
		}
		for k := range j + 1 {
			for i, scaled := range m.scaledSlopes {
				m.pairs.add(scaled, m.jets.Slope[i*n+k])
			}
			for i, weight := range m.weights {
				if own := m.jets.Curve[(i*n+j)*n+k]; own != nil {
					m.pairs.add(weight, own)
				}
			}
			m.pairs.addTo(m.curve[j*n+k], m.zero)
		}
	}
}

// measureSlopes sets the rounding and the size of the slopes at the status quo.
func (m *model) measureSlopes() {
	sumSizes(m.slopeSize, m.descent)
	for j, rounding := range m.rounding {
		// rounding = slopeRounding·(|curve·x| + Σ|weight·slope| + |tilt|)
		addSizeOfProductColumns(rounding, m.zero, m.curve[j*len(m.x)+j], m.x[j])
		for i, weight := range m.weights[:m.outputs] {
			addSizeOfProductColumns(rounding, rounding, weight, m.slopeOf(i)[j])
		}
		if m.tilt != nil {
			addSizeColumns(rounding, rounding, m.tilt[j])
		}
		vec.Scale(rounding, rounding, slopeRounding)
	}
}

// expandOtherPowers sets price and stiffness in the lanes whose power is neither 1 nor 2.
func (m *model) expandOtherPowers() {
	q, units, base, exponent := m.scratch[0], m.scratch[1], m.scratch[2], m.scratch[3]
	clear(q)
	clear(units)
	for j, x := range m.x {
		addFrictionColumns(q, units, q, units, m.y[j], x, m.rise[j], m.sink[j])
	}
	limit, raised := units, base
	powerToRaiseColumns(base, exponent, limit, q, units, m.slopeSize, m.ratio, m.power)
	vec.Pow(raised, base, exponent)
	otherFrictionColumns(m.price, m.stiffness, m.price, m.stiffness, q, raised, limit, m.ratio, m.power)
}

//fuse:columns
func addFriction(q, units, y, x, rise, sink float64) (distance, meanUnits float64) {
	return q + pick(y > x, rise, sink)*(y-x), units + (rise-sink)/2
}

// powerToRaise asks for q^(power − 1). At q = 0 the second derivative of q^power is zero or infinite,
// so it asks for the distance at which the price would reach the limit that stops the move.
//
//fuse:columns
func powerToRaise(q, units, slopeSize, ratio, power float64) (base, exponent, limit float64) {
	limit = slopeSize / units
	base = pick(q > 0, q, limit/(ratio*power))
	return pick(base > 0, base, 1), pick(q > 0 || power == 1, power-1, 1/(power-1)), limit
}

// otherFriction is the tangent to the price of q, or at q = 0 its secant.
//
//fuse:columns
func otherFriction(price, stiffness, q, raised, limit, ratio, power float64) (intercept, slope float64) {
	isPlain, marginal := power == 1 || power == 2, pick(q > 0, ratio*power*raised, 0)
	slope = pick(q > 0, (power-1)*marginal/q, limit/raised)
	return pick(isPlain, price, (2-power)*marginal), pick(isPlain, stiffness, slope)
}
