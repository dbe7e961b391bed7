package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/root"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// exactSearch solves (9) of the trust-region method: it minimises the model over
// the feasible part of the ball.
//
// A [faceSearch] does that for a few states. Otherwise, with a multiplier λ on the ball,
// the problem is a quadratic program with Hessian H + λI. If that is convex at a λ that puts its
// solution on the sphere,
// or at λ = 0, the solution is global. That covers every H that is not
// indefinite. What is left is NP-hard in general, and gets local searches from
// several starts.
type exactSearch struct {
	*model
	radius, best float64 // best is the fall at d
	guess        float64 // the latest root of solveConvex, or NaN

	faces *faceSearch // nil if there are too many
	eigenWorkspace
	pieces, levels []float64 // the model divided by λ
	point          []float64
	shifted        []float64 // H + λI
	convex         []float64 // H without its negative eigenvalues
	tangent        []float64 // the slope of what was left out
	visited        []float64 // the tangents that earlier rough searches have followed, one after another
}

const (
	localStarts = 4   // eigenvectors, and needs, from which local searches start
	roughRounds = 12  // of each such search
	finalRounds = 200 // from the best point that they find
	mostVisited = 64

	// The relative accuracy with which rough searches, and the rest, meet the sphere.
	roughAccuracy, finalAccuracy = 1e-4, 1e-12
)

func newExactSearch(m *model) *exactSearch {
	n := m.States
	e := &exactSearch{
		model: m, eigenWorkspace: newEigenWorkspace(n),
		pieces: make([]float64, len(m.Rows)), levels: make([]float64, len(m.offsets)),
		point: make([]float64, n), tangent: make([]float64, n),
		visited: make([]float64, 0, mostVisited*n),
		shifted: make([]float64, n*n), convex: make([]float64, n*n),
	}
	e.faces = newFaceSearch(e)
	return e
}

// improve replaces d, whose fall is given, by the best step, and returns its fall.
func (e *exactSearch) improve(radius, fall float64) float64 {
	e.radius, e.best, e.guess = radius, fall, math.NaN()
	if e.faces != nil && e.faces.search() {
		return e.best
	}
	var h []float64
	if e.norm > 0 {
		h = e.h
	}
	onSphere := e.solveConvex(h, e.least, nil, finalAccuracy)
	e.keepIfBetter()
	if !onSphere && e.least < -1e-12*e.norm {
		copy(e.eigenvectors, e.h)
		if e.decomposeInPlace(lapack.EVCompute) {
			e.searchLocally()
		}
	}
	return e.best
}

// keepIfBetter returns the fall at point, and makes it d if it is the best yet.
func (e *exactSearch) keepIfBetter() float64 {
	fall := e.fall(e.point)
	if fall > e.best {
		e.best = fall
		copy(e.d, e.point)
	}
	return fall
}

// solveConvex sets point to the solution for Hessian h + λI and an added linear
// term, at the least λ that keeps it convex and within the ball. A nil h is zero.
func (e *exactSearch) solveConvex(h []float64, least float64, linear []float64, accuracy float64) (onSphere bool) {
	n := e.States
	pull := (qp.Norm(e.Rows[slices.Index(e.offsets, 0)*n:][:n]) + qp.Norm(linear)) / e.radius
	// The unknown is the logarithm of the least eigenvalue of h + λI, in which
	// the logarithm of the step's length is nearly linear.
	low := vec.LogOf(max(least, 1e-11*pull+1e-13*e.norm))
	room := func(at float64) float64 {
		e.guess = at
		e.solveShifted(h, max(vec.ExpOf(at)-least, 0), linear)
		return vec.LogOf(e.radius / qp.Norm(e.point))
	}
	high := max(vec.LogOf(pull), low) // no step is longer than the worst need's alone would be
	if e.guess > low && e.guess < high {
		onSphere = root.FindNear(room, low, e.guess, high, accuracy)
	} else if below := room(low); below < 0 {
		onSphere = true
		if above := room(high); above > accuracy {
			root.Find(room, low, below, high, above, accuracy)
		}
	}
	if length := qp.Norm(e.point); length > e.radius {
		vec.Scale(e.point, e.point, e.radius/length)
	}
	return onSphere
}

// solveShifted sets point to the solution for Hessian h + shift·I, with no
// ball, or to zero if there is none.
func (e *exactSearch) solveShifted(h []float64, shift float64, linear []float64) {
	problem := e.problem()
	problem.Linear = linear
	if h == nil {
		// Dividing the objective by the shift spares a factorisation.
		problem.Pieces, problem.Offsets = e.pieces, e.levels
		vec.DivBy(problem.Pieces, e.Rows, shift)
		vec.DivBy(problem.Offsets, e.offsets, shift)
	} else {
		problem.Hessian = e.shifted
		copy(e.shifted, h)
		for j := range e.States {
			e.shifted[j*e.States+j] += shift
		}
	}
	clear(e.point)
	if e.solver.Solve(&problem) == qp.Solved {
		copy(e.point, e.solver.X)
	}
}

// searchLocally starts from the convex solution, points on and between the axes
// that curve down most, and the steepest descent of single needs.
func (e *exactSearch) searchLocally() {
	n := e.States
	e.visited = e.visited[:0]
	copy(e.convex, e.h)
	for k, value := range e.eigenvalues {
		for j := 0; value < 0 && j < n*n; j++ {
			e.convex[j] -= float64(value * (e.eigenvectors[j/n*n+k] * e.eigenvectors[j%n*n+k]))
		}
	}
	e.descend(roughRounds, roughAccuracy)
	clear(e.point)
	e.descend(roughRounds, roughAccuracy)
	for k := range min(n, localStarts) {
		for _, mix := range [...][2]float64{{1, 0}, {-1, 0}, {0.7, 0.7}, {0.7, -0.7}, {-0.7, 0.7}, {-0.7, -0.7}} {
			if k == 0 && mix[1] != 0 {
				break
			}
			for j := range e.point {
				e.point[j] = e.radius * (float64(mix[0]*e.eigenvectors[j*n+k]) + float64(mix[1]*e.eigenvectors[j*n]))
			}
			e.descend(roughRounds, roughAccuracy)
		}
	}
	for i := range min(len(e.offsets), localStarts) {
		if gradient := e.Rows[i*n:][:n]; qp.Norm(gradient) > 0 {
			vec.Scale(e.point, gradient, -e.radius/qp.Norm(gradient))
			e.descend(roughRounds, roughAccuracy)
		}
	}
	copy(e.point, e.d)
	e.visited = e.visited[:0]
	e.descend(finalRounds, finalAccuracy)
}

// descend lowers the model from point by replacing the concave part of H with
// its tangent, again and again. It gives up on joining an earlier search's path.
func (e *exactSearch) descend(rounds int, accuracy float64) {
	n, last, earlier := e.States, 0.0, e.visited
	for round := range rounds {
		for j := range e.tangent {
			e.tangent[j] = qp.Dot(e.point, e.h[j*n:]) - qp.Dot(e.point, e.convex[j*n:])
		}
		if e.isAmong(earlier) {
			return
		}
		if len(e.visited) < cap(e.visited) {
			e.visited = append(e.visited, e.tangent...)
		}
		e.solveConvex(e.convex, 0, e.tangent, accuracy)
		fall := e.keepIfBetter()
		if round > 0 && !(fall-last > max(accuracy, 1e-10)*e.best) {
			return
		}
		last = fall
	}
}

// isAmong reports that tangent is within a hundredth of its range of one of some others.
func (e *exactSearch) isAmong(others []float64) bool {
	near := -1e-2 * e.least * e.radius
	for ; len(others) > 0; others = others[e.States:] {
		var square float64
		for j, slope := range e.tangent {
			square += float64((slope - others[j]) * (slope - others[j]))
		}
		if square <= near*near {
			return true
		}
	}
	return false
}
