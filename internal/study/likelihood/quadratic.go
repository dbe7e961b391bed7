package likelihood

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// quadratic is a model of the loss near a point: g·d + d'Hd/2, where H is positive definite.
type quadratic struct {
	gradient []float64
	hessian  *mat.Dense
}

// spectrum decomposes a symmetric matrix M in units that give each param an information of 1. The columns
// of vectors are in the original units, so that vectors' M vectors is the diagonal of values. A param
// with no information gets the value 0, and a vector of zeros.
func spectrum(m *mat.Dense, information []float64) (values []float64, vectors *mat.Dense) {
	n := len(information)
	units, scaled := make([]float64, n), mat.NewSymDense(n, nil)
	for i := range n {
		if information[i] > leastInformation {
			units[i] = 1 / math.Sqrt(information[i])
		}
		for j := range i + 1 {
			scaled.SetSym(i, j, units[i]*units[j]*m.At(i, j))
		}
	}
	var eigen mat.EigenSym
	vectors = mat.NewDense(n, n, nil)
	if !(mat.Norm(scaled, 1) < math.Inf(1)) || !eigen.Factorize(scaled, true) {
		return make([]float64, n), vectors
	}
	eigen.VectorsTo(vectors)
	for i, unit := range units {
		floats.Scale(unit, vectors.RawRowView(i))
	}
	return eigen.Values(nil), vectors
}

// newQuadratic makes a curvature positive definite, by taking the sizes of its eigenvalues. A param with no
// information is cut off from the others, and has no slope.
func newQuadratic(gradient []float64, curvature *mat.Dense, information []float64) quadratic {
	const leastEigenvalue = 1e-9
	n := len(gradient)
	q := quadratic{make([]float64, n), mat.NewDense(n, n, nil)}
	values, vectors := spectrum(curvature, information)
	for i := range n {
		for k, value := range values {
			for j := range n {
				product := vectors.At(i, k) * information[i] * vectors.At(j, k) * information[j]
				q.hessian.Set(i, j, q.hessian.At(i, j)+float64(max(math.Abs(value), leastEigenvalue)*product))
			}
		}
		if q.hessian.At(i, i) > 0 {
			q.gradient[i] = gradient[i]
		} else {
			q.hessian.Set(i, i, 1)
		}
	}
	return q
}

// slopeAt is one entry of the gradient after a step.
func (q quadratic) slopeAt(step []float64, i int) float64 {
	return q.gradient[i] + floats.Dot(q.hessian.RawRowView(i), step)
}

// gain is how much the model falls over a step.
func (q quadratic) gain(step []float64) (gain float64) {
	for i, d := range step {
		gain -= d * (q.gradient[i] + q.slopeAt(step, i)) / 2
	}
	return gain
}

// minimise returns the best step from some positions that keeps them from 0 to 1, and moves none by more
// than a radius. It is an active-set method.
func (q quadratic) minimise(positions []float64, radius float64) []float64 {
	n := len(positions)
	step, held := make([]float64, n), make([]bool, n)
	for range 10 * n {
		// Go towards the minimum over the free params, as far as the first limit.
		direction, share, first, limit := q.newtonDirection(step, held), 1.0, -1, 0.0
		for i, d := range direction {
			end := clamp(step[i]+d, -min(positions[i], radius), min(1-positions[i], radius))
			if end != step[i]+d && (end-step[i])/d < share {
				share, first, limit = (end-step[i])/d, i, end
			}
		}
		floats.AddScaled(step, share, direction)
		if first >= 0 {
			step[first], held[first] = limit, true
			continue
		}
		// Free the param that would gain most by leaving its limit.
		most := 0.0
		for i := range n {
			slope := q.slopeAt(step, i)
			hasRoom := slope > 0 && step[i] > -min(positions[i], radius) ||
				slope < 0 && step[i] < min(1-positions[i], radius)
			if gain := slope * slope / q.hessian.At(i, i); held[i] && hasRoom && gain > most {
				most, first = gain, i
			}
		}
		if first < 0 {
			break
		}
		held[first] = false
	}
	return step
}

// newtonDirection leads from a step to the minimum over the params that are not held.
func (q quadratic) newtonDirection(step []float64, held []bool) []float64 {
	n := len(step)
	system, descent, units := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil), make([]float64, n)
	for i := range n {
		if !held[i] {
			units[i] = 1 / math.Sqrt(q.hessian.At(i, i))
		}
		for j := range i {
			system.SetSym(i, j, units[i]*units[j]*q.hessian.At(i, j))
		}
		system.SetSym(i, i, 1)
		descent.SetVec(i, -units[i]*q.slopeAt(step, i))
	}
	var factor mat.Cholesky
	if !factor.Factorize(system) || factor.SolveVecTo(descent, descent) != nil {
		return make([]float64, n)
	}
	floats.Mul(units, descent.RawVector().Data)
	return units
}

// moved is a position after a step. A step to a bound lands on it exactly.
func moved(position, step float64) float64 {
	if step >= 1-position {
		return 1
	}
	return max(position+step, 0)
}
