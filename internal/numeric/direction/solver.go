package direction

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// ColumnSolver finds, for all lanes at once, the v that minimises
// maxᵢ (offsetᵢ + ⟨gᵢ, v⟩) + ½‖v‖² over C − x. Up to three gradients have a closed form.
// The lanes in which that fails, and those with more gradients, go to a [qp.BlockSolver].
type ColumnSolver struct {
	// Offsets is nil for zero.
	Offsets batch.Columns

	V       batch.Columns
	Weights batch.Columns // of the gradients
	Slopes  batch.Columns // offsetᵢ + ⟨gᵢ, v⟩
	Top     []float64     // the largest of the slopes
	Square  []float64     // ‖v‖²

	at     *Location
	closed *closedForm // nil if the gradients are too many
	block  *qp.BlockSolver
	lanes  []int32
}

// NewColumnSolver returns a workspace for so many gradients in each lane.
func NewColumnSolver(l *Location, gradients int) *ColumnSolver {
	s := &ColumnSolver{
		V:       batch.NewColumns(l.States, l.Capacity),
		Weights: batch.NewColumns(gradients, l.Capacity),
		Slopes:  batch.NewColumns(gradients, l.Capacity),
		Top:     l.NewColumn(),
		Square:  l.NewColumn(),
		at:      l,
		block:   qp.NewBlockSolver(l.Moves, gradients),
		lanes:   make([]int32, l.Capacity),
	}
	if gradients <= mostInClosedForm {
		s.closed = newClosedForm(l, s)
	}
	return s
}

// Solve sets the results, and the length of v, in the lanes where wanted is 1. It returns those of
// them in which rounding prevents that. The digits of a v no longer than negligible do not matter.
// guess is each lane's memory of what bound last time, as in [qp.BlockProblem].
func (s *ColumnSolver) Solve(gradients batch.Columns, wanted, length, negligible, guess []float64) []int32 {
	count := s.at.Count
	length, wanted = length[:count], wanted[:count]
	if s.closed != nil {
		s.closed.solve(gradients, negligible)
		s.measure(gradients, length)
		doubt := s.at.work[0][:count]
		s.checkWeights(doubt, length, negligible)
		s.closed.markInfeasible(doubt)
		if andInDoubtColumns(doubt, wanted, doubt) == 0 {
			return nil
		}
		wanted = doubt
	}
	lanes := vec.Where(s.lanes, wanted)
	switch len(lanes) {
	case 0:
		return nil
	case count:
		lanes = nil
	}
	unsolved := s.block.Solve(&qp.BlockProblem{
		Pieces: gradients, Offsets: s.Offsets, Negligible: negligible, Guess: guess, KeepGuess: s.at.Look,
		V: s.V, Weights: s.Weights,
	}, lanes)
	s.measure(gradients, length)
	return unsolved
}

//fuse:columns
func andInDoubt(wanted bool, doubt float64) bool { return wanted && !(doubt <= 0) }

// measure sets the slopes and the length of v.
func (s *ColumnSolver) measure(gradients batch.Columns, length []float64) {
	// slopeᵢ = offsetᵢ + ⟨gᵢ, v⟩, top = maxᵢ slopeᵢ, length = √⟨v, v⟩
	count := len(length)
	for i, slope := range s.Slopes {
		batch.Dot(slope[:count], s.V, gradients[i*len(s.V):])
		if s.Offsets != nil {
			vec.Add(slope[:count], slope, s.Offsets[i])
		}
	}
	batch.Largest(s.Top[:count], s.Slopes)
	batch.Dot(s.Square[:count], s.V, s.V)
	vec.Sqrt(length, s.Square)
}

// checkWeights sets doubt above zero, or to NaN, where rounding has spoilt the closed form. At the solution no
// slope is above −‖v‖² (Lemma 4.5). Without rows or offsets that is so nowhere else. With them, it also takes
// no gap between the top slope and the weighted mean.
func (s *ColumnSolver) checkWeights(doubt, length, negligible []float64) {
	allowance := [...]float64{1: 1e-6, 2: 1e-6, 3: 1e-9}[len(s.Weights)]
	if !s.at.HasRows() && s.Offsets == nil {
		// doubt = min(top + (1 − allowance)·‖v‖², ‖v‖ − negligible)
		vec.ScaleAdd(doubt, s.Square, 1-allowance, s.Top)
		unlessNegligibleColumns(doubt, doubt, length, negligible)
		return
	}
	mean, allowed := s.at.work[1][:len(doubt)], s.at.work[2][:len(doubt)]
	batch.Dot(mean, s.Weights, s.Slopes)
	vec.Scale(allowed, s.Square, allowance)
	doubtOfGapColumns(doubt, s.Top, mean, s.Square, allowed, length, negligible)
}

//fuse:columns
func unlessNegligible(doubt, length, negligible float64) float64 {
	return smaller(doubt, length-negligible)
}

// doubtOfGap is 0 if the top slope is at most −‖v‖² and the mean slope, within what is allowed. Otherwise it is 1.
//
//fuse:columns
func doubtOfGap(top, mean, square, allowed, length, negligible float64) float64 {
	gap := top - mean
	isOptimal := top+square <= allowed && gap <= allowed && square <= nearOverflow
	isNegligible := length <= negligible && gap <= negligible*negligible
	showsGap := length+negligible >= 1e-140 // below that, squares show none
	return pick((isOptimal || isNegligible) && showsGap, 0.0, 1.0)
}
