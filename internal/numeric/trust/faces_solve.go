package trust

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// solveOn sets point to the global minimum of the model on a face, as if nothing else could bind.
// It reports false if the face misses the ball, or its constraints depend on each other.
func (s *faceSearch) solveOn(face faceSet) bool {
	n, ball := s.States, &s.ball
	s.lead, s.members = face.first(), s.members[:0]
	clear(s.foot)
	for rest := s.equalities; rest != 0; rest &= rest - 1 {
		s.join(rest.first()) // one that depends on the others holds with them
	}
	for rest := face & (face - 1); rest != 0; rest &= rest - 1 {
		if !s.join(rest.first()) {
			return false
		}
	}
	left := float64(s.radius*s.radius) - qp.Dot(s.foot, s.foot)
	if !(left > 0) {
		return false
	}
	order := n - len(s.members)
	ball.radius, ball.slope, ball.curve = math.Sqrt(left), ball.slope[:order], ball.curve[:order]
	s.findPrincipalAxes()
	s.slopeAt(s.foot)
	for k := range ball.slope {
		ball.slope[k] = qp.Dot(s.image, s.along[k*n:])
	}
	ball.solveGlobally(s.flat)
	s.leaveFoot()
	return true
}

// join adds a constraint to the face, unless it depends on the members. A reflection
// of the axes along the face turns the first of them across it.
func (s *faceSearch) join(id int) bool {
	n, k := s.States, len(s.members)
	if k == n {
		return false
	}
	limit, onAxes := s.describe(id), s.triangle[k*n:][:n]
	if k == 0 {
		clear(s.axes)
		for j := range n {
			s.axes[j*n+j] = 1
		}
		copy(onAxes, s.normal)
	}
	for i := 0; k > 0 && i < n; i++ {
		onAxes[i] = qp.Dot(s.normal, s.axes[i*n:])
	}
	rest := onAxes[k:]
	length := math.Copysign(qp.Norm(rest), rest[0])
	if length == 0 || k > 0 && !(math.Abs(length) > parallel*qp.Norm(onAxes[:k])) {
		return false
	}
	// mirror = rest/length + the first axis, and each axis i loses mirrorᵢ/mirror₀ times Σ mirrorᵢ·axisᵢ
	mirror, sum := rest, s.image
	clear(sum)
	for i := range mirror {
		mirror[i] /= length
		if i == 0 {
			mirror[0]++
		}
		qp.AddScaled(sum, mirror[i], s.axes[(k+i)*n:])
	}
	for i := range mirror {
		qp.AddScaled(s.axes[(k+i)*n:][:n], -mirror[i]/mirror[0], sum)
	}
	onAxes[k] = -length
	qp.AddScaled(s.foot, (limit-qp.Dot(s.normal, s.foot))/onAxes[k], s.axes[k*n:])
	s.members = append(s.members, id)
	return true
}

// findPrincipalAxes sets the axes along the face to eigenvectors of H there, and the ball's curves to their values.
func (s *faceSearch) findPrincipalAxes() {
	n, curves := s.States, s.ball.curve
	order := len(curves)
	if order == n {
		s.along = s.principalAxes
		copy(curves, s.principalCurves)
		if s.norm == 0 {
			clear(curves)
		}
		return
	}
	s.along = s.axes[(n-order)*n:]
	if s.norm == 0 {
		clear(curves)
		return
	}
	for i := range order {
		for j := range s.image {
			s.image[j] = qp.Dot(s.along[i*n:][:n], s.h[j*n:])
		}
		for k := range i + 1 {
			entry := qp.Dot(s.image, s.along[k*n:])
			s.reduced[i*order+k], s.reduced[k*order+i] = entry, entry
		}
	}
	diagonalise(s.reduced, order, s.along, n, diagonalEnough*s.norm)
	for k := range curves {
		curves[k] = s.reduced[k*order+k]
	}
}

// slopeAt sets image to ∇F_lead + H·d. On the face of one need alone it is asked only for d = 0.
func (s *faceSearch) slopeAt(d []float64) {
	copy(s.image, s.gradient(s.lead))
	for j := 0; s.norm > 0 && len(s.members) > 0 && j < len(d); j++ {
		s.image[j] += qp.Dot(d, s.h[j*len(d):])
	}
}

// leaveFoot sets point from the ball's solution.
func (s *faceSearch) leaveFoot() {
	copy(s.point, s.foot)
	for k, y := range s.ball.y {
		qp.AddScaled(s.point, y, s.along[k*s.States:])
	}
}
