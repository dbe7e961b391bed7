// Package qp solves the small dense quadratic programs inside the solvers:
// general ones, the steepest direction, and projection onto a feasible set.
// Workspaces are reusable, and solving allocates nothing.
package qp

import "math"

// Polyhedron is a set given by bounds and rows.
type Polyhedron struct {
	// Lower and Upper are nil, or infinite where there is no bound.
	Lower, Upper []float64
	// Row r requires Σ Rows[r*n+j]·x[j] ≤ Limits[r], or = if Equal[r].
	// There are len(Limits) rows. Equal may be nil.
	Rows, Limits []float64
	Equal        []bool
}

// Problem is to minimise, over a polyhedron,
//
//	½ xᵀ·Hessian·x + Linear·x + maxᵢ (Offsets[i] + Pieces[i]·x).
//
// Without pieces the last term is absent. Matrices are stored by rows.
type Problem struct {
	States  int       // n
	Hessian []float64 // n×n, positive definite; nil for the identity
	Linear  []float64 // nil for zero
	Pieces  []float64 // len(Pieces)/n rows
	Offsets []float64 // nil for zero
	Polyhedron
}

// Status says how a solve ended.
type Status uint8

// The ends of a solve. Only Solved leaves a solution.
const (
	Solved     Status = iota
	Infeasible        // the polyhedron is empty
	NotConvex         // the Hessian is not positive definite
	Failed            // the data are not finite, or rounding prevented an end
)

func (p *Polyhedron) isEquality(row int) bool { return p.Equal != nil && p.Equal[row] }

// excess returns row·x − limit and the size of the terms in it.
func excess(row, x []float64, limit float64) (over, size float64) {
	x = x[:len(row)]
	for j, a := range row {
		term := float64(a * x[j])
		over += term
		size += math.Abs(term)
	}
	return over - limit, size + math.Abs(limit)
}

// Dot is the inner product of a with the first len(a) elements of b.
func Dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for j, v := range a {
		sum += float64(v * b[j])
	}
	return sum
}

// AddScaled adds s·a to dst.
func AddScaled(dst []float64, s float64, a []float64) {
	a = a[:len(dst)]
	for j := range dst {
		dst[j] += float64(s * a[j])
	}
}

// Norm is the Euclidean length of a, also where its square is out of range.
func Norm(a []float64) float64 {
	if square := Dot(a, a); square > 1e-280 && square < 1e280 {
		return math.Sqrt(square)
	}
	var largest, square float64
	for _, v := range a {
		largest = max(largest, math.Abs(v))
	}
	if largest == 0 || math.IsInf(largest, 0) {
		return largest
	}
	for _, v := range a {
		square += float64((v / largest) * (v / largest))
	}
	return largest * math.Sqrt(square)
}

// Cholesky stores in the lower triangle of factor the L for which L·Lᵀ is the
// n×n matrix a, and reports whether a is positive definite.
func Cholesky(factor, a []float64, n int) bool {
	for i := range n {
		row := factor[i*n : i*n+n]
		for j := range i {
			row[j] = (a[i*n+j] - Dot(row[:j], factor[j*n:])) / factor[j*n+j]
		}
		pivot := a[i*n+i] - Dot(row[:i], row)
		if !(pivot > 0) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// solveLower replaces x by L⁻¹x, for L stored by rows of the given stride.
func solveLower(l []float64, stride int, x []float64) {
	for i := range x {
		x[i] = (x[i] - Dot(x[:i], l[i*stride:])) / l[i*stride+i]
	}
}

// solveTransposed replaces x by L⁻ᵀx.
func solveTransposed(l []float64, stride int, x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		x[i] /= l[i*stride+i]
		AddScaled(x[:i], -x[i], l[i*stride:])
	}
}
