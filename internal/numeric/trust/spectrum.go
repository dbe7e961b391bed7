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
	s.a, s.scratch = symmetricColumns(n, capacity), batch.NewColumns(3, capacity)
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
	forLowerTriangle(n, func(k int) { largerSizeColumns(size, size, h[k]) })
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

//fuse:columns
func largerSize(size, entry float64) float64 { return pick(abs(entry) > size, abs(entry), size) }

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
	cos, sin := s.scratch[1][:count], s.scratch[2][:count]
	if mustTurnColumns(cos, off) == 0 {
		return false
	}
	rotationColumns(off, s.a[p*n+p], s.a[q*n+q], cos, sin, off, s.a[p*n+p], s.a[q*n+q])
	for j := range n {
		if j != p && j != q {
			turnedColumns(s.a[p*n+j][:count], s.a[q*n+j], s.a[p*n+j], s.a[q*n+j], cos, sin)
		}
		if s.vectors != nil {
			turnedColumns(s.vectors[p*n+j][:count], s.vectors[q*n+j], s.vectors[p*n+j], s.vectors[q*n+j], cos, sin)
		}
	}
	return true
}

//fuse:columns
func mustTurn(off float64) bool { return abs(off) > diagonalEnough }

// rotation takes an entry off the diagonal, and the two on it that share its row and its column.
//
//fuse:columns
func rotation(off, first, second float64) (nextOff, nextFirst, nextSecond, cos, sin float64) {
	gap := 0.5 * (second - first)
	root := sqrt(gap*gap + off*off)
	turns := mustTurn(off)
	tan := pick(turns, off/(gap+pick(gap < diagonalEnough, -root, root)), 0)
	cos = 1 / sqrt(tan*tan+1)
	return pick(turns, 0, off), first - tan*off, second + tan*off, cos, tan * cos
}

//fuse:columns
func turned(x, y, cos, sin float64) (nextX, nextY float64) { return cos*x - sin*y, cos*y + sin*x }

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
