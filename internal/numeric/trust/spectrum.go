package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// smallOrder is the largest number of states for which Jacobi's rotations beat LAPACK.
	smallOrder = 8
	// diagonalEnough is the share of the largest entry below which one off the diagonal is left there.
	diagonalEnough = 1e-15
	mostSweeps     = 20
)

// spectrum is the eigenvalues, in no order, of a symmetric matrix in every lane, and if wanted its eigenvectors.
type spectrum struct {
	n       int
	values  batch.Columns
	vectors batch.Columns // element j of vector k at [k*n + j]; nil if not wanted

	a       batch.Columns // the matrix as it is turned; entries (i, j) and (j, i) are one column
	scratch batch.Columns
	lapack  eigenWorkspace
}

func newSpectrum(n, capacity int, withVectors bool) *spectrum {
	s := &spectrum{n: n, values: batch.NewColumns(n, capacity), lapack: newEigenWorkspace(n)}
	if n > smallOrder {
		return s
	}
	s.a, s.scratch = symmetricColumns(n, capacity), batch.NewColumns(8, capacity)
	if withVectors {
		s.vectors = batch.NewColumns(n*n, capacity)
	}
	return s
}

// symmetricColumns returns an n×n matrix in which entries (i, j) and (j, i) are the same column.
func symmetricColumns(n, capacity int) batch.Columns {
	matrix, store := make(batch.Columns, n*n), batch.NewColumns(n*(n+1)/2, capacity)
	for i := range n {
		for j := range i + 1 {
			matrix[i*n+j], matrix[j*n+i], store = store[0], store[0], store[1:]
		}
	}
	return matrix
}

// decompose takes the finite matrices h of the lanes where wanted is 1.
func (s *spectrum) decompose(h batch.Columns, wanted []float64) {
	n, count := s.n, len(wanted)
	if n > smallOrder {
		s.decomposeEach(h, wanted)
		return
	}
	// a = h/size, with size the largest entry, so that no square is out of range
	size, entry := s.scratch[0][:count], s.scratch[1][:count]
	vec.Fill(size, 1e-300)
	forLowerTriangle(n, func(k int) {
		vec.Abs(entry, h[k])
		vec.Max(size, size, entry)
	})
	vec.Div(entry, wanted, size)
	forLowerTriangle(n, func(k int) { vec.Mul(s.a[k][:count], h[k], entry) })
	for k, element := range s.vectors {
		clear(element[:count])
		if k%(n+1) == 0 {
			vec.Fill(element[:count], 1)
		}
	}
	for sweep, turned := 0, true; turned && sweep < mostSweeps; sweep++ {
		turned = false
		for p := range n {
			for q := range p {
				turned = s.rotate(p, q, count) || turned
			}
		}
	}
	for k, value := range s.values {
		vec.Mul(value[:count], s.a[k*n+k], size)
	}
}

// forLowerTriangle visits the positions i*n + j with j ≤ i.
func forLowerTriangle(n int, visit func(k int)) {
	for i := range n {
		for j := range i + 1 {
			visit(i*n + j)
		}
	}
}

// rotate is Jacobi's rotation, which makes entry (p, q) zero. A lane in which it is
// small enough already is left exactly as it is. rotate reports whether there were others.
func (s *spectrum) rotate(p, q, count int) bool {
	n, off := s.n, s.a[p*s.n+q][:count]
	turns, gap, part := s.scratch[1][:count], s.scratch[2][:count], s.scratch[3][:count]
	tan, cos, sin, enough := s.scratch[4][:count], s.scratch[5][:count], s.scratch[6][:count], s.scratch[7][:count]
	// turns = |off| > diagonalEnough
	vec.Fill(enough, diagonalEnough)
	vec.Abs(turns, off)
	vec.Less(turns, enough, turns)
	if vec.Sum(turns) == 0 {
		return false
	}
	// tan = off/(gap ± √(gap² + off²)), with the sign of gap = (a_qq − a_pp)/2, or 0 where nothing turns
	vec.Sub(gap, s.a[q*n+q], s.a[p*n+p])
	vec.Scale(gap, gap, 0.5)
	vec.Mul(tan, gap, gap)
	vec.MulAdd(tan, off, off, tan)
	vec.Sqrt(tan, tan)
	vec.Less(part, gap, enough)
	vec.Mul(part, part, tan)
	vec.ScaleAdd(tan, part, -2, tan)
	vec.Add(tan, tan, gap)
	vec.Div(tan, off, tan)
	vec.Select(tan, turns, tan, turns)
	// cos = 1/√(1 + tan²), sin = tan·cos
	vec.Mul(cos, tan, tan)
	vec.Shift(cos, cos, 1)
	vec.Sqrt(cos, cos)
	vec.DivInto(cos, cos, 1)
	vec.Mul(sin, tan, cos)

	vec.MulSub(s.a[p*n+p][:count], tan, off, s.a[p*n+p])
	vec.MulAdd(s.a[q*n+q][:count], tan, off, s.a[q*n+q])
	vec.MulSub(off, turns, off, off)
	// x, y = cos·x − sin·y, sin·x + cos·y
	turn := func(x, y []float64) {
		vec.Mul(part, sin, x)
		vec.Mul(x[:count], cos, x)
		vec.MulSub(x[:count], sin, y, x)
		vec.MulAdd(y[:count], cos, y, part)
	}
	for j := range n {
		if j != p && j != q {
			turn(s.a[p*n+j], s.a[q*n+j])
		}
		if s.vectors != nil {
			turn(s.vectors[p*n+j], s.vectors[q*n+j])
		}
	}
	return true
}

// decomposeEach sets the eigenvalues lane by lane. They are NaN where that fails.
func (s *spectrum) decomposeEach(h batch.Columns, wanted []float64) {
	e := &s.lapack
	for lane, isWanted := range wanted {
		clear(e.eigenvalues)
		if isWanted != 0 {
			h.Get(lane, e.eigenvectors)
			if !e.decomposeInPlace(lapack.EVNone) {
				vec.Fill(e.eigenvalues, math.NaN())
			}
		}
		s.values.Set(lane, e.eigenvalues)
	}
}

// eigenWorkspace serves LAPACK, for one matrix.
type eigenWorkspace struct{ eigenvalues, eigenvectors, work []float64 }

func newEigenWorkspace(n int) eigenWorkspace {
	return eigenWorkspace{make([]float64, n), make([]float64, n*n), make([]float64, 3*n)}
}

// decomposeInPlace takes the matrix in eigenvectors. It sets the eigenvalues, in
// rising order, and if asked the eigenvectors, as columns.
func (e *eigenWorkspace) decomposeInPlace(job lapack.EVJob) bool {
	// Dsyev panics when it has to scale a matrix, or a block of one, itself.
	n, a := len(e.eigenvalues), e.eigenvectors
	size := max(slices.Max(a), -slices.Min(a), 1e-300)
	for k := range a {
		a[k] /= size
		if math.Abs(a[k]) < 1e-30 {
			a[k] = 0
		}
	}
	ok := gonum.Implementation{}.Dsyev(job, blas.Lower, n, a, n, e.eigenvalues, e.work, len(e.work))
	vec.Scale(e.eigenvalues, e.eigenvalues, size)
	return ok
}

// diagonalise is Jacobi's method for one matrix a, which it leaves with the eigenvalues on
// its diagonal. It turns the rows of basis alike, which are each width long.
func diagonalise(a []float64, order int, basis []float64, width int, negligible float64) {
	for sweep, turned := 0, true; turned && sweep < mostSweeps; sweep++ {
		turned = false
		for p := range order {
			for q := range p {
				off := a[p*order+q]
				if !(math.Abs(off) > negligible) {
					continue
				}
				ratio := (a[q*order+q] - a[p*order+p]) / (2 * off)
				tan := math.Copysign(1, ratio) / (math.Abs(ratio) + math.Sqrt(float64(ratio*ratio)+1))
				cos := 1 / math.Sqrt(float64(tan*tan)+1)
				first, second := a[p*order+p]-float64(tan*off), a[q*order+q]+float64(tan*off)
				turnRows(a[p*order:][:order], a[q*order:], cos, tan*cos)
				turnRows(basis[p*width:][:width], basis[q*width:], cos, tan*cos)
				a[p*order+p], a[q*order+q], a[p*order+q], a[q*order+p] = first, second, 0, 0
				for j := range order {
					a[j*order+p], a[j*order+q] = a[p*order+j], a[q*order+j]
				}
				turned = order > 2
			}
		}
	}
}

func turnRows(x, y []float64, cos, sin float64) {
	y = y[:len(x)]
	for j := range x {
		x[j], y[j] = float64(cos*x[j])-float64(sin*y[j]), float64(sin*x[j])+float64(cos*y[j])
	}
}
