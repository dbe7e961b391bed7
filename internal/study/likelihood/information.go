package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// nullEigenvalue is the share of their information below which a combination of params counts as having none.
const nullEigenvalue = 1e-8

// pseudoInverse inverts a symmetric matrix on the directions in which it is positive.
func pseudoInverse(m *mat.Dense, information []float64) *mat.Dense {
	values, vectors := spectrum(m, information)
	inverse := mat.NewDense(len(values), len(values), nil)
	for k, value := range values {
		if value > nullEigenvalue {
			inverse.RankOne(inverse, 1/value, vectors.ColView(k), vectors.ColView(k))
		}
	}
	return inverse
}

// inverse is the covariance of some params, on the directions that the observations determine.
type inverse struct {
	covariance *mat.Dense
	ridges     [][]float64 // directions along which no prediction changes, one standard error long
}

// invert inverts a curvature. The outer products tell which directions are determined, for they are
// accurate enough to be singular. They also stand in for a curvature that is not that of a maximum.
func invert(curvature, outer *mat.Dense, information []float64) inverse {
	values, vectors := spectrum(outer, information)
	n := len(values)
	result, whitened := inverse{covariance: mat.NewDense(n, n, nil)}, mat.NewDense(n, n, nil)
	rank := 0
	for k, value := range values {
		vector := mat.Col(nil, k, vectors)
		if value > nullEigenvalue {
			floats.Scale(1/math.Sqrt(value), vector)
			whitened.SetCol(rank, vector)
			rank++
		} else {
			result.ridges = append(result.ridges, vector)
		}
	}
	if rank == 0 {
		return result
	}
	basis := whitened.Slice(0, n, 0, rank)
	var reduced mat.Dense
	reduced.Product(basis.T(), curvature, basis)
	ones := slices.Repeat([]float64{1}, rank)
	if values, _ := spectrum(&reduced, ones); values[0] > nullEigenvalue {
		result.covariance.Product(basis, pseudoInverse(&reduced, ones), basis.T())
	} else {
		result.covariance.Mul(basis, basis.T())
	}
	return result
}

// leastLoading is how far a param must move along a ridge to be part of it, in its standard errors.
const leastLoading = 1e-2

// tie notes of each of some params that moves along a ridge which others move with it.
func tie(estimates []*Estimate, params []int, ridge, information []float64) {
	var members []int
	for i, p := range params {
		if math.Abs(ridge[i])*math.Sqrt(information[i]) > leastLoading {
			members = append(members, p)
		}
	}
	for i, p := range params {
		if e := estimates[i]; slices.Contains(members, p) {
			e.Shape, e.Partners = Ridge, append(e.Partners, members...)
		}
	}
}

// standardErrors inverts the information matrix. With A, B and C the blocks of an agent's matrix, the
// covariance of the common params is V = (Σ (A − BC⁻¹B'))⁻¹, and that of its own is C⁻¹ + RVR', where
// R = C⁻¹B'.
func (s *search) standardErrors(d *slopes, estimates [][]Estimate) {
	agents := make([]agentBlock, 0, s.agents())
	for agent := 0; s.own != nil && agent < s.agents(); agent++ {
		b := agentBlock{information: s.ownInformation(d, agent)}
		b.inverse = invert(d.part(d.curvature, agent, s.own, s.own), d.part(d.outer, agent, s.own, s.own),
			b.information)
		robust := s.ownSandwich(d, agent, b.covariance)
		for i, p := range s.own {
			e := &estimates[p][agent]
			e.SE, e.Robust = math.Sqrt(b.covariance.At(i, i)), math.Sqrt(robust.At(i, i))
			b.estimates = append(b.estimates, e)
		}
		for _, ridge := range b.ridges {
			tie(b.estimates, s.own, ridge, b.information)
		}
		agents = append(agents, b)
	}
	if s.common != nil {
		s.commonErrors(d, agents, estimates)
	}
}

// ownSandwich is the covariance of an agent's k own params if its n observations differ in variance:
// n/(n − k)·C⁻¹ (Σ uu') C⁻¹, where u is an observation's score. It is NaN unless n > k.
func (s *search) ownSandwich(d *slopes, agent int, covariance *mat.Dense) *mat.Dense {
	n, k := 0.0, float64(len(s.own))
	for _, span := range s.Spans[s.firstSpans[agent]:s.firstSpans[agent+1]] {
		n += float64(span.Held - span.From)
	}
	factor := math.NaN()
	if n > k {
		factor = n / (n - k)
	}
	var product mat.Dense
	product.Product(covariance, d.part(d.scores, agent, s.own, s.own), covariance)
	product.Scale(factor, &product)
	return &product
}

// agentBlock is what is known of one agent's own params, with the common ones fixed.
type agentBlock struct {
	inverse
	information []float64
	estimates   []*Estimate
	// R, from the curvature and from the outer products.
	response, outerResponse mat.Dense
}

func (s *search) commonErrors(d *slopes, agents []agentBlock, estimates [][]Estimate) {
	m := len(s.common)
	curvature, outer := mat.NewDense(m, m, nil), mat.NewDense(m, m, nil)
	for block := range d.blocks() {
		curvature.Add(curvature, d.part(d.curvature, block, s.common, s.common))
		outer.Add(outer, d.part(d.outer, block, s.common, s.common))
	}
	eliminate := func(sum, response, ownInverse, cross *mat.Dense) {
		var change mat.Dense
		response.Mul(ownInverse, cross)
		change.Mul(cross.T(), response)
		sum.Sub(sum, &change)
	}
	for agent := range agents {
		b := &agents[agent]
		eliminate(curvature, &b.response, b.covariance, d.part(d.curvature, agent, s.own, s.common))
		eliminate(outer, &b.outerResponse, pseudoInverse(d.part(d.outer, agent, s.own, s.own), b.information),
			d.part(d.outer, agent, s.own, s.common))
	}
	information, common := make([]float64, m), make([]*Estimate, m)
	for i, p := range s.common {
		information[i], common[i] = s.information(d, p, 0), &estimates[p][0]
	}
	all := invert(curvature, outer, information)
	clustered := s.sandwich(d, agents, all.covariance)
	for i, e := range common {
		e.SE, e.Robust = math.Sqrt(all.covariance.At(i, i)), math.Sqrt(clustered.At(i, i))
	}
	for _, ridge := range all.ridges {
		tie(common, s.common, ridge, information)
	}
	for agent := range agents {
		s.addCommonErrors(&agents[agent], all, clustered, common, information)
	}
}

// addCommonErrors passes what is uncertain about the common params on to an agent's own.
func (s *search) addCommonErrors(b *agentBlock, all inverse, clustered *mat.Dense, common []*Estimate,
	information []float64) {
	for i, e := range b.estimates {
		response := b.response.RowView(i)
		e.SE = math.Sqrt(b.covariance.At(i, i) + mat.Inner(response, all.covariance, response))
		e.Robust = math.Sqrt(e.Robust*e.Robust + mat.Inner(response, clustered, response))
		for _, ridge := range all.ridges {
			// The information of one agent is a share of everyone's.
			move := floats.Dot(b.outerResponse.RawRowView(i), ridge) * math.Sqrt(float64(s.agents()))
			tie(append([]*Estimate{e}, common...), append([]int{s.own[i]}, s.common...),
				append([]float64{move}, ridge...), append([]float64{b.information[i]}, information...))
		}
	}
	for _, e := range common {
		slices.Sort(e.Partners)
		e.Partners = slices.Compact(e.Partners)
	}
}

// sandwich is the covariance of the common params, clustered by agent: G/(G − 1)·V (Σ uu') V. Here u is an
// agent's score net of its own params, less the mean score, and G is the number of agents. It is NaN if
// there are no more agents than common params.
func (s *search) sandwich(d *slopes, agents []agentBlock, covariance *mat.Dense) *mat.Dense {
	m := len(s.common)
	var scores [][]float64
	mean := make([]float64, m)
	for agent := range s.agents() {
		if !s.hasObservations(agent) {
			continue
		}
		gradient, score := d.gradientOf(agent), make([]float64, m)
		for i, p := range s.common {
			score[i] = gradient[p]
		}
		for i, p := range s.own {
			floats.AddScaled(score, -gradient[p], agents[agent].response.RawRowView(i))
		}
		floats.Add(mean, score)
		scores = append(scores, score)
	}
	g, sum := float64(len(scores)), mat.NewDense(m, m, nil)
	if len(scores) <= m {
		return mat.NewDense(m, m, slices.Repeat([]float64{math.NaN()}, m*m))
	}
	for _, score := range scores {
		floats.AddScaled(score, -1/g, mean)
		u := mat.NewVecDense(m, score)
		sum.RankOne(sum, g/(g-1), u, u)
	}
	var product mat.Dense
	product.Product(covariance, sum, covariance)
	return &product
}
