package trust

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// describe is [faceSearch.describe] for a need or a row.
func (s *faceColumns) describe(id int) (normal batch.Columns, limit []float64) {
	if r := id - len(s.offsets); r >= 0 {
		return s.row(r), s.Moves.Room[r]
	}
	for j, own := range s.gradient(id) {
		vec.Sub(s.normal[j][:s.Count], own, s.gradient(s.lead)[j])
	}
	vec.Sub(s.limit[:s.Count], s.offsets[s.lead], s.offsets[id])
	return s.normal, s.limit
}

// join makes the next face from that of so many constraints and one more, as [faceSearch.join] does.
// It reports whether the new face meets the ball in any lane.
func (s *faceColumns) join(joined, id int) bool {
	n, count := s.States, s.Count
	if joined == n {
		return false
	}
	from, to, mirror := &s.faces[joined], &s.faces[joined+1], s.onAxes[:n-joined]
	normal, limit := s.describe(id)
	length, whole, shift, inverse := s.work[0][:count], s.work[1][:count], s.work[2][:count], s.work[3][:count]
	for k := range mirror {
		batch.Dot(mirror[k][:count], normal, from.axes[k*n:])
	}
	s.measure(length, mirror)
	batch.Dot(whole, normal, normal)
	batch.Dot(shift, normal, from.foot)
	reflectionColumns(mirror[0][:count], inverse, shift, to.isOpen, mirror[0], length, whole, shift, limit, from.isOpen)

	// sum = Σₖ mirrorₖ·axisₖ. Each axis k loses mirrorₖ·inverse·sum, and the first then lies across the face.
	sum, share := s.image, length
	s.combine(sum, s.zeros, mirror, from.axes)
	for k := range mirror {
		turned := s.point
		if k > 0 {
			turned = to.axes[(k-1)*n:]
		}
		vec.Mul(share, mirror[k], inverse)
		for j := range n {
			vec.MulSub(turned[j][:count], share, sum[j], from.axes[k*n+j])
		}
	}
	for j, across := range s.point {
		vec.MulAdd(to.foot[j][:count], shift, across, from.foot[j])
	}
	left := to.ball.radius[:count]
	batch.Dot(left, to.foot, to.foot)
	open := meetsBallColumns(left, to.isOpen, left, s.Used, to.isOpen)
	vec.Sqrt(left, left)
	return open > 0
}

// reflection takes a normal's part on the first axis, its length along the face, and its whole square.
// It returns the first part of Householder's mirror, 2/‖mirror‖², and how far the foot must go across.
//
//fuse:columns
func reflection(
	first, length, square, level, limit float64, wasOpen bool,
) (mirror, inverse, shift float64, isOpen bool) {
	signed := pick(first < 0, -length, length)
	mirror = first + signed
	return mirror, 1 / (mirror * signed), (level - limit) / signed, wasOpen && length*length > parallel*parallel*square
}

// meetsBall returns the square of the radius that is left on a face, or 1 if none is.
//
//fuse:columns
func meetsBall(footSquare, radius float64, wasOpen bool) (left float64, isOpen bool) {
	left = radius*radius - footSquare
	isOpen = wasOpen && left > 0
	return pick(isOpen, left, 1), isOpen
}

// combine sets dst to start + Σₖ weightₖ·rowₖ.
func (s *faceColumns) combine(dst, start, weights, rows batch.Columns) {
	var entries [smallOrder][]float64
	for j, sum := range start {
		for k := range weights {
			entries[k] = rows[k*s.States+j]
		}
		batch.AddProducts(dst[j][:s.Count], sum, weights, entries[:])
		if len(weights) == 0 {
			copy(dst[j], sum[:s.Count])
		}
	}
}

// solveOn tries the global minimum of the model on a face, and the other local one.
func (s *faceColumns) solveOn(f *face) {
	ball, isOpen, isSure := f.ball, f.isOpen[:s.Count], s.isSure[:s.Count]
	if len(f.axes) == 0 {
		s.combine(s.point, f.foot, nil, nil)
		s.keep(isOpen)
		return
	}
	along, curves := s.principalAxes(f)
	slope := s.slopeAtFoot(f)
	for k := range ball.slope {
		batch.Dot(ball.slope[k][:s.Count], slope, along[k*s.States:])
	}
	ball.solveGlobally(curves, s.flat, isOpen)
	unlessLeftColumns(isSure, isSure, isOpen, ball.isMet)
	s.combine(s.point, f.foot, ball.y, along)
	s.keep(ball.isMet)
	if ball.solveLocally(isOpen) {
		unlessLeftColumns(isSure, isSure, ball.searching, ball.isMet)
		s.combine(s.point, f.foot, ball.y, along)
		s.keep(ball.isMet)
	}
}

//fuse:columns
func unlessLeft(wasSure, isWanted, isMet bool) bool { return wasSure && (isMet || !isWanted) }

// principalAxes returns the eigenvectors of H along a face, as rows, and their values.
func (s *faceColumns) principalAxes(f *face) (along, curves batch.Columns) {
	n, order, c := s.States, len(f.ball.slope), s.curvatures
	if order == n {
		return c.vectors, c.values
	}
	reduced := s.reduced[order]
	for i := range order {
		c.quadratic(reduced[i*order+i][:s.Count], c.h, f.axes[i*n:][:n])
		for k := range i {
			batch.Dot(reduced[i*order+k][:s.Count], c.image, f.axes[k*n:])
		}
	}
	if order == 1 {
		return f.axes, reduced
	}
	f.spectrum.decompose(reduced, f.isOpen[:s.Count])
	for k := range order {
		s.combine(s.along[k*n:], s.zeros, f.spectrum.vectors[k*order:][:order], f.axes)
	}
	return s.along, f.spectrum.values
}

// slopeAtFoot returns ∇F_lead + H·foot.
func (s *faceColumns) slopeAtFoot(f *face) batch.Columns {
	if f == &s.faces[0] {
		return s.gradient(s.lead)
	}
	s.combine(s.image, s.gradient(s.lead), f.foot, s.curvatures.h)
	return s.image
}
