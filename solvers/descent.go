package solvers

import (
	"cmp"
	"errors"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/linesearch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// SteepestDescent is Method 4.1 of Bento, Cruz Neto, Oliveira and Soubeyran
// (undated manuscript). Every step improves all objectives. Criticality
// is the length of the steepest feasible direction. The paper's objectives are
// smooth; at a kink, that direction is the steepest for the pieces on both sides.
type SteepestDescent struct {
	// Slack is σ of Definition 4.2, in [0, 1): the share of the best direction's
	// merit that may be given up to stop searching early. The default is 0.
	Slack float64
	// WorthwhileRatio is β of Armijo's rule (10), in (0, 1): the share of its
	// first-order fall that each objective must achieve. Zero means 0.1.
	WorthwhileRatio float64
}

func (m SteepestDescent) prepare(f *plainFunction, b *batch.Block) (func(int) error, error) {
	ratio := cmp.Or(m.WorthwhileRatio, 0.1)
	if err := errors.Join(
		require(m.Slack >= 0 && m.Slack < 1, "SteepestDescent.Slack", m.Slack, "be at least 0 and below 1"),
		require(ratio > 0 && ratio < 1, "SteepestDescent.WorthwhileRatio", ratio, "be between 0 and 1"),
	); err != nil {
		return nil, err
	}
	step := m.Stepper(b, &batch.Descent{
		Needs: f, Slack: []float64{m.Slack}, Ratio: []float64{ratio}, Guess: []float64{0},
	})
	return func(int) error { step(); return nil }, nil
}

// Stepper returns a function that takes one step in every lane of b, with the
// settings in d. It serves this module's simulations; others call [Minimize].
func (SteepestDescent) Stepper(b *batch.Block, d *batch.Descent) (step func()) {
	f := direction.NewFinder(direction.NewLocation(b, d.Needs), d.Needs.Size())
	slack, line := direction.NewSlackSearch(f), linesearch.NewArmijo(f)
	d.Step, d.Slope, d.Weights, d.Aspiration = line.Steps(), f.Slopes, f.Weights, f.NewColumn()

	return func() {
		f.Evaluate()
		f.Find(f.Gradients, b.Criticality, b.Tolerance, d.Guess) // v(x), Definition 4.1
		f.CorrectSingular()
		f.FollowKinks()
		f.CloseCritical(line.Open())
		if b.Look {
			f.StayAll()
			f.CloseWithinRounding(false)
			return
		}
		// aspiration = −α(x) = −(maxᵢ ⟨∇Fᵢ, v⟩ + ½‖v‖²)
		aspiration := d.Aspiration[:b.Count]
		vec.ScaleAdd(aspiration, f.Square, 0.5, f.Top)
		vec.SubFrom(aspiration, aspiration, 0)

		slack.Satisfice(d.Slack) // Definition 4.2
		line.Search(d.Ratio)     // (10) and (11)
		f.CloseWithinRounding(false)
	}
}
