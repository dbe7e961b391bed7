// Package trap decides whether a settled agent is in a weak variational trap.
package trap

import "github.com/worthwhile-sim/worthwhile/internal/batch"

// Verdict is what is known about one agent's resting point.
type Verdict struct {
	Trapped, Proved bool
	Threshold       float64
}

// Judge gives verdicts on the lanes of a block. It belongs to one goroutine.
type Judge struct{}

// NewFirmJudge returns a judge for the DC method.
func NewFirmJudge(_ *batch.Block, _ *batch.DC) *Judge { return &Judge{} }

// NewConsumerJudge returns a judge for the proximal scalarization method.
func NewConsumerJudge(_ *batch.Block, _ *batch.Scalarization) *Judge { return &Judge{} }

// Judge does not search yet, and so finds no escape.
func (j *Judge) Judge(_ int, _ bool, _ []float64) Verdict { return Verdict{Trapped: true} }
