package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// jacobian holds, for each param, how fast each target's miss grows with its position.
type jacobian [][]float64

// gaussNewton takes damped least-squares steps (Marquardt 1963) for as long as
// they gain. Its slopes are secants, so the model need have no derivatives. It
// follows narrow valleys and lands exactly on bounds, which a simplex does slowly.
func (s *search) gaussNewton(from *Trial) {
	const firstStep, firstDamping = 0.01, 1e-2
	steps, damping := slices.Repeat([]float64{firstStep}, len(s.Params)), firstDamping
	for retried := false; s.left() > len(s.Params) && from.Loss >= exactFit; {
		slopes := s.forwardSlopes(from, steps)
		next, used := s.dampedStep(from, slopes, damping)
		if !gains(from.Loss, next.Loss) {
			next, used = s.dampedStep(next, slopes, max(damping*1e3, 1))
		}
		rescaled := rescale(steps, slopes, next.Loss)
		switch {
		case gains(from.Loss, next.Loss):
			damping = used
		case retried || !rescaled:
			return
		default:
			retried = true
		}
		from = next
	}
}

// forwardSlopes takes one secant for each param. Its slopes are 0 where the model fails.
func (s *search) forwardSlopes(from *Trial, steps []float64) (slopes jacobian) {
	var points []point
	for i, p := range s.Params {
		points = append(points, s.moved(from, i, inward(from.position[i], max(steps[i], p.leastStep(from.Values[i])))))
	}
	for i, t := range s.try(points...) {
		if !t.ok() {
			t = from
		}
		slopes = append(slopes, secant(from, t, i))
	}
	return slopes
}

func secant(a, b *Trial, param int) []float64 {
	slopes := floats.SubTo(make([]float64, len(a.misses)), b.misses, a.misses)
	if width := b.position[param] - a.position[param]; width != 0 {
		floats.Scale(1/width, slopes)
	}
	return slopes
}

// rescale makes each step move the measures by a few standard errors, or by a
// tenth of the miss if that is more. It reports whether any step changed much.
func rescale(steps []float64, slopes jacobian, loss float64) (much bool) {
	const leastMove, longestStep = 3, 0.05
	for i, column := range slopes {
		step := min(max(leastMove, math.Sqrt(loss)/10)/floats.Norm(column, 2), longestStep)
		much = much || step > 4*steps[i] || step < steps[i]/4
		steps[i] = step
	}
	return much
}

// dampedStep tries three dampings at once. It returns the best trial, which may be from itself, and its damping.
func (s *search) dampedStep(from *Trial, slopes jacobian, damping float64) (*Trial, float64) {
	dampings := []float64{damping / 1000, damping / 10, damping * 10}
	var points []point
	for _, d := range dampings {
		points = append(points, s.pointAt(slopes.solve(from.position, from.misses, d)))
	}
	for i, t := range s.try(points...) {
		if t.loss() < from.Loss {
			from, damping = t, max(dampings[i], leastDamping)
		}
	}
	return from, damping
}

const leastDamping = 1e-10

// solve returns the position within the bounds at which the slopes predict the
// least misses. A param that meets a bound stays on it, and the rest go on.
func (j jacobian) solve(position, misses []float64, damping float64) []float64 {
	position, misses, j = slices.Clone(position), slices.Clone(misses), slices.Clone(j)
	for {
		step := j.step(misses, max(damping, leastDamping))
		share, stopped := 1.0, -1
		for i, u := range position {
			if room := clamp(u+step[i], 0, 1) - u; (u+step[i] < 0 || u+step[i] > 1) && room/step[i] < share {
				share, stopped = room/step[i], i
			}
		}
		floats.AddScaled(position, share, step)
		if stopped < 0 {
			return position
		}
		for i, column := range j {
			floats.AddScaled(misses, share*step[i], column)
		}
		position[stopped], j[stopped] = math.Round(position[stopped]), make([]float64, len(misses))
	}
}

// step solves the damped normal equations. It is 0 for a param with no slope, and for all if they overflow.
func (j jacobian) step(misses []float64, damping float64) []float64 {
	scaled, norms := j.normalised()
	var normal mat.SymDense
	normal.SymOuterK(1, scaled.T())
	for i := range j {
		normal.SetSym(i, i, 1+damping)
	}
	var gradient, solution mat.VecDense
	gradient.MulVec(scaled.T(), mat.NewVecDense(len(misses), misses))
	step := make([]float64, len(j))
	var factors mat.Cholesky
	if !factors.Factorize(&normal) || factors.SolveVecTo(&solution, &gradient) != nil {
		return step
	}
	for i, norm := range norms {
		if x := -solution.AtVec(i) / norm; math.Abs(x) < math.MaxFloat64 {
			step[i] = x
		}
	}
	return step
}

// normalised returns the matrix of targets by params with each column scaled to length 1 or left at 0, and the lengths.
func (j jacobian) normalised() (*mat.Dense, []float64) {
	scaled, norms := mat.NewDense(len(j[0]), len(j), nil), make([]float64, len(j))
	for i, column := range j {
		norms[i] = floats.Norm(column, 2)
		if norms[i] > 0 {
			for k, slope := range column {
				scaled.Set(k, i, slope/norms[i])
			}
		}
	}
	return scaled, norms
}
