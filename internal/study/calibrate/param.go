package calibrate

import (
	"math"
	"strconv"
)

// Param is a param to fit. The search sees its range as positions from 0 to 1.
type Param struct {
	Name     string
	Index    int // in Scenario.Params
	From, To float64
	Log      bool    // equal steps in position are equal ratios
	Step     float64 // if above 0, only From plus a multiple of it is tried
	Each     bool    // each observed agent has its own value
}

// span is the length of the range, on its scale.
func (p Param) span() float64 {
	if p.Log {
		return math.Log(p.To) - math.Log(p.From)
	}
	return p.To - p.From
}

// at is the number at a position, which may lie outside the range.
func (p Param) at(position float64) float64 {
	if p.Log {
		return math.Exp(math.Log(p.From) + position*p.span())
	}
	return p.From + position*p.span()
}

// Value is the allowed value nearest to a position.
func (p Param) Value(position float64) float64 {
	switch x := p.at(clamp(position, 0, 1)); {
	case position <= 0:
		return p.From
	case p.Step > 0:
		steps := min(math.Round((x-p.From)/p.Step), math.Floor((p.To-p.From)/p.Step+1e-9))
		// 0.3, not 0.30000000000000004
		x, _ = strconv.ParseFloat(strconv.FormatFloat(p.From+steps*p.Step, 'g', 15, 64), 64)
		return clamp(x, p.From, p.To)
	case position >= 1:
		return p.To
	default:
		return clamp(x, p.From, p.To)
	}
}

// Position is where a value lies in the range.
func (p Param) Position(value float64) float64 {
	value = clamp(value, p.From, p.To)
	if p.Log {
		return (math.Log(value) - math.Log(p.From)) / p.span()
	}
	return (value - p.From) / p.span()
}

// Rate is how fast the value grows with the position.
func (p Param) Rate(value float64) float64 {
	if p.Log {
		return value * p.span()
	}
	return p.span()
}

// leastStep is the least change of position that is worth trying from a value.
func (p Param) leastStep(value float64) float64 { return max(p.Step/p.Rate(value), 1e-9) }

func clamp[T int | float64](x, low, high T) T { return max(low, min(x, high)) }
