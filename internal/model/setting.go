package model

import "math"

// Setting is a number of a dynamic, which may differ by agent and period. It is
// known by its address, so a dynamic keeps each in a variable.
type Setting struct {
	Name    string
	Alias   string // another spelling of Name, if it has one
	Shape   Shape
	Default string // a formula; empty if the setting can be absent
	Range   Range
	AtMost  *Setting // a setting of the same shape that it may not exceed, if any
	Region  bool     // it decides which states are feasible
}

// Shape says how many numbers an agent has for a setting, and where a scenario writes them.
type Shape uint8

// The shapes.
const (
	Single      Shape = iota // one, under decide
	PerState                 // one for each state, in that state's table
	PerOption                // a function of the option being weighed, under decide
	NeedWeights              // rows with a weight for each need, under decide
)

// The settings that dynamics share.
var (
	Tolerance     = &Setting{Name: "tolerance", Default: "1e-6", Range: NonNegative}
	StepTolerance = &Setting{Name: "step_tolerance", Default: "0", Range: NonNegative}

	Up   = &Setting{Name: "up", Shape: PerState, Default: "1", Range: NonNegative}
	Down = &Setting{Name: "down", Shape: PerState, Default: "1", Range: NonNegative}

	Lower = &Setting{
		Name: "min", Shape: PerState, Default: "-inf", AtMost: Upper, Region: true,
		Range: Range{Low: math.Inf(-1), High: math.Inf(1), OpenHigh: true},
	}
	Upper = &Setting{
		Name: "max", Shape: PerState, Default: "inf", Region: true,
		Range: Range{Low: math.Inf(-1), High: math.Inf(1), OpenLow: true},
	}

	// Active says for each need whether it counts in this period. Only a Spec with SomeNeeds has it.
	Active = &Setting{Name: "active", Range: Range{Low: math.Inf(-1), High: math.Inf(1)}}

	// Coefficients and Limits stand for the numbers of the linear constraints, laid out as in batch.Region.
	Coefficients = &Setting{Range: Finite, Region: true}
	Limits       = &Setting{Range: Finite, Region: true}
)

// ShapesRegion reports that the setting is a bound, a step, or a part of a constraint.
func (s *Setting) ShapesRegion() bool { return s.Region }

// NewRatio returns the setting ξ. Scenarios call it resistance, and the ledger calls it ratio.
func NewRatio(fallback string) *Setting {
	return &Setting{Name: "resistance", Alias: "ratio", Default: fallback, Range: NonNegative}
}

// Choice is a word of a dynamic. The first is the default.
type Choice struct {
	Name  string
	Words []string
}
