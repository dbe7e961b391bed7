package model

import (
	"math"
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// Spec is a population as a dynamic needs to know it.
type Spec struct {
	States, Needs []string
	Equal         []bool // for each constraint: it is an equality
	WeightRows    int    // of a setting whose shape is NeedWeights; 0 if it is absent

	// Given holds the settings that were not left to their defaults.
	Given map[*Setting]bool
	// Chosen holds the position of the word chosen for each Choice.
	Chosen map[*Choice]int
	// OfOption holds each setting whose shape is PerOption, as a function of the
	// option's id. One that is absent is nil.
	OfOption map[*Setting]Function

	// Payoff gives the needs, or the profit.
	Payoff Function
	// SomeNeeds returns Payoff for only some of the needs. It is nil unless a need can be inactive.
	SomeNeeds func(needs []int) Function
	// Reads lists the columns of Block.Inputs that these functions read.
	Reads []int
	// Parts gives the payoff as written: the needs, or the three parts of profit.
	// A profit that is one formula stands in the place of revenue.
	Parts Function
	// Profit is H − G. Both are convex, unless the dynamic takes any profit.
	G, H Function
	// Curved says which parts of profit are not affine.
	Curved [3]bool
}

// The parts of profit, in the order of Spec.Parts.
const (
	Revenue = iota
	ConvexCost
	ConcaveCost
)

// Width counts the numbers that each agent has for a setting.
func (s *Spec) Width(setting *Setting) int {
	switch {
	case setting == Coefficients:
		return len(s.Equal) * len(s.States)
	case setting == Active && s.SomeNeeds == nil:
		return 0
	case setting == Active:
		return len(s.Needs)
	case setting == Limits:
		return len(s.Equal)
	}
	return [...]int{Single: 1, PerState: len(s.States), PerOption: 0,
		NeedWeights: s.WeightRows * len(s.Needs)}[setting.Shape]
}

// Describe writes a point for a message, as in "x = 1, y = 2".
func (s *Spec) Describe(points batch.Columns, lane int) string {
	parts := make([]string, len(points))
	for j, column := range points {
		parts[j] = s.States[j] + " = " + Spell(column[lane])
	}
	return strings.Join(parts, ", ")
}

// Spell writes a number for a message.
func Spell(x float64) string {
	if math.IsNaN(x) {
		return "undefined"
	}
	if math.Abs(x) < 1e15 && x == math.Floor(x) {
		return strconv.FormatInt(int64(x), 10)
	}
	return strconv.FormatFloat(x, 'g', 8, 64)
}

// ForEachNeed returns a column for each need; the need's name ends its name and its meaning.
func (s *Spec) ForEachNeed(prefix, meaning string) []Column {
	columns := make([]Column, len(s.Needs))
	for i, need := range s.Needs {
		columns[i] = Column{Name: prefix + need, Meaning: meaning + need + "."}
	}
	return columns
}
