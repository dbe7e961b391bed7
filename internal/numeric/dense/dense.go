// Package dense solves a small symmetric linear system in every lane of a block at once.
//
// A matrix of order n is n·n columns, indexed [i*n + j], of which only the lower
// triangle, j ≤ i, is read or written. There is no pivoting, so every lane takes
// the same steps. A lane whose matrix is singular gets infinities or NaN and
// disturbs no other. Nothing allocates.
package dense

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// LDL is the factorisation A = L·D·Lᵀ, with L unit lower triangular and D diagonal.
//
// It is stable if A is positive definite. It also serves the conditions of a
// quadratic program, with a positive definite block first and the constraints
// after it: their pivots are negative.
type LDL struct {
	// A is the matrix, which the caller fills and Factor overwrites: the diagonal
	// with the pivots D, and the rest with L. Columns above the diagonal are nil.
	// Factor exchanges columns with its scratch, so a caller keeps none of them.
	A batch.Columns

	order   int
	inverse batch.Columns // 1/D
	scaled  batch.Columns // one column of L·D
	column  batch.Columns // names the entries of one column of L
}

// NewLDL returns a workspace for matrices of the given order.
func NewLDL(order, capacity int) *LDL {
	store := batch.NewColumns(order*(order+1)/2+2*order, capacity)
	f := &LDL{A: make(batch.Columns, order*order), order: order, inverse: store[:order], scaled: store[order : 2*order]}
	f.column, store = make(batch.Columns, order), store[2*order:]
	for i := range order {
		store = store[copy(f.A[i*order:][:i+1], store):]
	}
	return f
}

// At is the column of entry (i, j), which is also that of (j, i).
func (f *LDL) At(i, j int) []float64 { return f.A[max(i, j)*f.order+min(i, j)] }

// Pivot is D[i], after Factor. A is positive definite where every pivot is above zero.
func (f *LDL) Pivot(i int) []float64 { return f.At(i, i) }

// Factor factors the leading size rows and columns of A, in the first count lanes.
func (f *LDL) Factor(size, count int) {
	for k := range size {
		inverse := f.inverse[k][:count]
		vec.DivInto(inverse, f.Pivot(k), 1)
		for i := k + 1; i < size; i++ {
			// L[i][k] = A[i][k]/D[k], and A[i][j] −= L[i][k]·A[j][k]
			multiplier := f.scaled[i][:count]
			vec.Mul(multiplier, f.At(i, k), inverse)
			for j := k + 1; j <= i; j++ {
				vec.MulSub(f.At(i, j)[:count], multiplier, f.At(j, k), f.At(i, j))
			}
		}
		for i := k + 1; i < size; i++ {
			f.A[i*f.order+k], f.scaled[i] = f.scaled[i], f.A[i*f.order+k]
		}
	}
}

// Solve replaces b by the x of A·x = b, in the first count lanes. It has one column for each row that was factored.
func (f *LDL) Solve(b batch.Columns, count int) {
	for i := range b {
		batch.SubProducts(b[i][:count], b[i], b[:i], f.A[i*f.order:])
	}
	for i := len(b) - 1; i >= 0; i-- {
		later := f.column[:len(b)-i-1]
		for k := range later {
			later[k] = f.At(i+1+k, i)
		}
		vec.Mul(b[i][:count], b[i], f.inverse[i])
		batch.SubProducts(b[i][:count], b[i], later, b[i+1:])
	}
}
