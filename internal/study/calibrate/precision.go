package calibrate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// inverse is the least-squares inverse of a Jacobian.
type inverse struct {
	response   *mat.Dense // how each param's position answers a change in each miss: (J'J)⁻¹J'
	loading    []float64  // each param's part in the changes that move no miss, from 0 to 1; 0 if it has no slope
	unanswered *mat.Dense // a basis of the misses that no param can change; nil if there are none
}

func (j jacobian) invert() inverse {
	const leastSingular, leastLoading = 1e-7, 1e-4
	scaled, norms := j.normalised()
	targets, params := scaled.Dims()
	inv := inverse{response: mat.NewDense(params, targets, nil), loading: make([]float64, params)}
	var svd mat.SVD
	if !(floats.Sum(norms) < math.MaxFloat64) || !svd.Factorize(scaled, mat.SVDFull) {
		floats.AddConst(1, inv.loading)
		return inv
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	singular, rank := svd.Values(nil), svd.Rank(leastSingular)
	for i, norm := range norms {
		if norm == 0 {
			continue
		}
		if loading := floats.Norm(v.RawRowView(i)[rank:], 2); loading > leastLoading {
			inv.loading[i] = loading
		}
		for k := range rank {
			floats.AddScaled(inv.response.RawRowView(i), v.At(i, k)/singular[k]/norm, mat.Col(nil, k, &u))
		}
	}
	if rank < targets {
		inv.unanswered = mat.DenseCopyOf(u.Slice(0, targets, rank, targets))
	}
	return inv
}

// covariance is that of the misses at the true params: the data's plus the simulation's.
func (s *Spec) covariance(a *neighborhood) *mat.SymDense {
	if a.noise == nil {
		return s.correlation
	}
	var total mat.SymDense
	total.AddSym(s.correlation, a.noise)
	return &total
}

// standardErrors are those of the positions, by the sandwich (J'J)⁻¹J'ΩJ(J'J)⁻¹.
func (inv inverse) standardErrors(covariance mat.Symmetric) (errors []float64) {
	for i := range inv.loading {
		row := inv.response.RowView(i)
		errors = append(errors, math.Sqrt(max(mat.Inner(row, covariance, row), 0)))
	}
	return errors
}

// Test is the test of overidentifying restrictions: whether chance explains the misses that no param can remove.
type Test struct {
	Statistic float64 // chi-squared if the model is right
	Freedom   int     // its degrees of freedom; 0 if there is nothing to test
	P         float64
}

// test holds for weights that are not the efficient ones (Newey 1985).
func (inv inverse) test(misses []float64, covariance mat.Symmetric) Test {
	if inv.unanswered == nil {
		return Test{}
	}
	var left, weighted mat.VecDense
	var variance mat.Dense
	left.MulVec(inv.unanswered.T(), mat.NewVecDense(len(misses), misses))
	variance.Product(inv.unanswered.T(), covariance, inv.unanswered)
	if weighted.SolveVec(&variance, &left) != nil {
		return Test{}
	}
	t := Test{Statistic: max(mat.Dot(&left, &weighted), 0), Freedom: left.Len()}
	t.P = distuv.ChiSquared{K: float64(t.Freedom)}.Survival(t.Statistic)
	return t
}

// standardisedSlopes are the slopes in standard deviations of each miss.
func (a *neighborhood) standardisedSlopes() jacobian {
	j := a.slopes()
	for i, column := range j {
		j[i] = a.standardised(column)
	}
	return j
}

// resolution is how far the slopes say that each position can move, with the other
// params making up for it, before the measures move by one standard deviation.
func (a *neighborhood) resolution() (resolution []float64) {
	response := a.standardisedSlopes().invert().response
	for i := range a.probes {
		resolution = append(resolution, floats.Norm(response.RawRowView(i), 2))
	}
	return resolution
}
