package qp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// awkwardRows returns rows of which some are zero, repeated, opposed or sums of
// others. Their lengths span the given number of binary orders each way.
func awkwardRows(rng *rand.Rand, count, n, orders int) []float64 {
	rows, whole := make([]float64, count*n), rng.IntN(2) == 0
	for r := range count {
		row := rows[r*n:][:n]
		switch kind := rng.IntN(10); {
		case kind == 0:
		case kind <= 3 && r > 0:
			for range 1 + kind/3 {
				AddScaled(row, float64(1-2*rng.IntN(2)), rows[rng.IntN(r)*n:])
			}
		default:
			for j := range row {
				row[j] = rng.NormFloat64()
				if whole {
					row[j] = math.Round(2 * row[j])
				}
			}
		}
	}
	for r := range count {
		scale := math.Ldexp(1, rng.IntN(2*orders+1)-orders)
		for j := range n {
			rows[r*n+j] *= scale
		}
	}
	return rows
}

// awkwardPolyhedron returns a set that holds x, often on many faces at once.
func awkwardPolyhedron(rng *rand.Rand, x []float64, rows int) Polyhedron {
	n := len(x)
	room := func() float64 { return []float64{0, rng.Float64(), rng.Float64(), math.Inf(1)}[rng.IntN(4)] }
	p := Polyhedron{Rows: awkwardRows(rng, rows, n, 30*rng.IntN(2))}
	for _, v := range x {
		p.Lower, p.Upper = append(p.Lower, v-room()), append(p.Upper, v+room())
	}
	for r := range rows {
		row, equal := p.Rows[r*n:][:n], rng.IntN(5) == 0
		limit := Dot(row, x)
		if !equal {
			limit += min(room(), 1) * Norm(row)
		}
		p.Limits, p.Equal = append(p.Limits, limit), append(p.Equal, equal)
	}
	return p
}

func randomPoint(rng *rand.Rand, n int, scale float64) []float64 {
	x := make([]float64, n)
	for j := range x {
		x[j] = scale * rng.NormFloat64()
	}
	return x
}

func awkwardProblem(rng *rand.Rand) *Problem {
	n, pieces := 1+rng.IntN(7), rng.IntN(7)
	p := &Problem{
		States: n, Pieces: awkwardRows(rng, pieces, n, 8*rng.IntN(2)),
		Polyhedron: awkwardPolyhedron(rng, randomPoint(rng, n, float64(rng.IntN(2))), rng.IntN(9)),
	}
	if rng.IntN(2) == 0 {
		p.Linear, p.Offsets = randomPoint(rng, n, 3), randomPoint(rng, pieces, 1)
	}
	if rng.IntN(2) == 0 {
		root := randomPoint(rng, n*n, 1)
		for k := range n * n {
			p.Hessian = append(p.Hessian, Dot(root[k/n*n:][:n], root[k%n*n:]))
		}
		for j := range n {
			p.Hessian[j*n+j] += 0.01
		}
	}
	return p
}

// optimalityError is the worst breach of the Karush-Kuhn-Tucker conditions, as
// a share of the size of the terms.
func optimalityError(p *Problem, s *Solver) (worst float64) {
	n, x := p.States, s.X
	residual, size, reach := slices.Clone(x), 1+Norm(p.Linear), 1+Norm(x)
	for j := 0; p.Hessian != nil && j < n; j++ {
		residual[j] = Dot(x, p.Hessian[j*n:])
	}
	size += Norm(residual)
	add := func(multiplier float64, row []float64) {
		AddScaled(residual, multiplier, row)
		size += math.Abs(multiplier) * Norm(row[:n])
	}
	if p.Linear != nil {
		add(1, p.Linear)
	}
	add(1, s.BoundMultipliers)
	top, mean, total := math.Inf(-1), 0.0, 0.0
	for i, w := range s.Weights {
		value := Dot(x, p.Pieces[i*n:])
		if p.Offsets != nil {
			value += p.Offsets[i]
		}
		add(w, p.Pieces[i*n:])
		top, mean, total, worst = max(top, value), mean+w*value, total+w, max(worst, -w)
	}
	if len(s.Weights) > 0 {
		worst = max(worst, math.Abs(total-1), (top-mean)/(1+Norm(p.Pieces)*reach))
	}
	for r, u := range s.RowMultipliers {
		row := p.Rows[r*n:][:n]
		add(u, row)
		over := (Dot(row, x) - p.Limits[r]) / (1e-300 + Norm(row)*reach)
		if u != 0 || p.Equal[r] {
			over = math.Abs(over)
		}
		worst = max(worst, over)
		if u < 0 && !p.Equal[r] {
			return 1
		}
	}
	for j, u := range s.BoundMultipliers {
		if x[j] < p.Lower[j] || x[j] > p.Upper[j] || u < 0 && x[j] != p.Lower[j] || u > 0 && x[j] != p.Upper[j] {
			return 1
		}
	}
	return max(worst, Norm(residual)/size)
}

func TestOptimalityOnDegenerateProblems(t *testing.T) {
	s := NewSolver(7, 6, 8)
	for seed := range uint64(20000) {
		p := awkwardProblem(rand.New(rand.NewPCG(seed, 1)))
		if status := s.Solve(p); status != Solved {
			t.Fatalf("seed %d: status %d for %+v", seed, status, p)
		}
		// multipliers are ill conditioned at some of these vertices
		if breach := optimalityError(p, s); !(breach < 1e-8) {
			t.Fatalf("seed %d: conditions broken by %g for %+v", seed, breach, p)
		}
	}
}

func TestEmptySetsAreDetected(t *testing.T) {
	s := NewSolver(7, 6, 9)
	for seed := range uint64(5000) {
		rng := rand.New(rand.NewPCG(seed, 2))
		p := awkwardProblem(rng)
		// The opposite of a positive combination of the rows, a little beyond reach.
		n, row, limit := p.States, make([]float64, p.States), -1e-4
		for r := range p.Limits {
			if length := Norm(p.Rows[r*n:][:n]); length > 0 {
				share := rng.Float64() / length
				AddScaled(row, -share, p.Rows[r*n:])
				limit -= share * p.Limits[r]
			}
		}
		p.Rows, p.Limits, p.Equal = append(p.Rows, row...), append(p.Limits, limit), append(p.Equal, false)
		if status := s.Solve(p); status != Infeasible {
			t.Fatalf("seed %d: status %d at %v for %+v", seed, status, s.X, p)
		}
	}
}

func TestBadProblemsAreRefused(t *testing.T) {
	s := NewSolver(2, 1, 1)
	for want, p := range map[Status]Problem{
		NotConvex:  {States: 2, Hessian: []float64{1, 2, 2, 1}},
		Failed:     {States: 2, Linear: []float64{math.NaN(), 0}},
		Infeasible: {States: 1, Polyhedron: Polyhedron{Lower: []float64{1}, Upper: []float64{0}}},
	} {
		if got := s.Solve(&p); got != want {
			t.Errorf("%+v: status %d, want %d", p, got, want)
		}
	}
}
