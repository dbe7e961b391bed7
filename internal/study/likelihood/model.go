// Package likelihood fits a scenario's params to the observed states of its panels, by maximum likelihood.
//
// A param is common to all agents, or each agent has its own. Given the common params and the
// errors' sd, agents are independent, so one run of the engine tries a different value for each of them.
// The search sees each param's range as positions from 0 to 1, and minimises the loss: minus the
// log likelihood. No result depends on the number of workers.
package likelihood

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// Range maps the positions from 0 to 1 to a param's values.
type Range interface {
	Value(position float64) float64
	Position(value float64) float64
	// Rate is how fast the value grows with the position.
	Rate(value float64) float64
}

// Param is a param to fit.
type Param struct {
	Range
	Index int  // in Scenario.Params
	Each  bool // each agent has its own value
}

// Problem is what to fit, and how.
type Problem struct {
	// Variants are fitted one by one to the same observations. Params with Each must have been given
	// to Scenario.ForEachAgent in their order.
	Variants []*scenario.Scenario
	Params   []Param
	ByPath   bool    // predict from the start, and not from the period before
	InLogs   bool    // errors are normal in the logarithms of the states
	Holdout  float64 // the last share of each agent's observations, which only tests
	Budget   int     // the most steps of the search, for each variant
	// Replicates is the number of runs that a prediction averages if it depends on random draws. 0 leaves
	// it to the fit.
	Replicates int
}

// indices lists the params that each agent has for itself, or else the common ones.
func (p *Problem) indices(each bool) (list []int) {
	for i, param := range p.Params {
		if param.Each == each {
			list = append(list, i)
		}
	}
	return list
}

// point holds, for each param, one number if it is common, and else one for each agent.
type point [][]float64

func (x point) at(param, agent int) float64 { return x[param][min(agent, len(x[param])-1)] }

func (x point) clone() point {
	y := make(point, len(x))
	for p := range x {
		y[p] = slices.Clone(x[p])
	}
	return y
}

// with returns the point with other numbers for one param. It shares the rest.
func (x point) with(param int, numbers []float64) point {
	y := slices.Clone(x)
	y[param] = numbers
	return y
}

func clamp(x, low, high float64) float64 { return max(low, min(x, high)) }
