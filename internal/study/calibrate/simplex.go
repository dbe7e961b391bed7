package calibrate

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// simplex is one search by gonum's Nelder–Mead method. It runs on its own
// goroutine, and waits for the loss of each position that it asks about.
type simplex struct {
	asks      chan []float64 // closed when it has ended
	losses    chan float64   // closed to make it end
	best      *Trial
	converged bool
}

// nelderMead searches from each start, all in step so that their runs share the
// workers. It returns the best trial of each, and whether all of them converged.
func (s *search) nelderMead(starts []*Trial, size float64) (ends []*Trial, converged bool) {
	var all []*simplex
	for _, start := range starts {
		all = append(all, s.newSimplex(start, size))
	}
	for active := all; len(active) > 0; {
		active = s.answer(active)
	}
	converged = true
	for _, x := range all {
		ends, converged = append(ends, x.best), converged && x.converged
	}
	return ends, converged
}

// answer tries the next position of each simplex, and returns those that go on.
func (s *search) answer(active []*simplex) (going []*simplex) {
	var asking []*simplex
	var positions [][]float64
	var points []point
	for _, x := range active {
		if position, ok := <-x.asks; ok {
			asking, positions, points = append(asking, x), append(positions, position),
				append(points, s.pointAt(position))
		}
	}
	for i, t := range s.try(points...) {
		x := asking[i]
		if t == nil {
			close(x.losses)
			<-x.asks
			continue
		}
		if t.Loss < x.best.Loss {
			x.best = t
		}
		x.losses <- penalised(t.Loss, positions[i])
		going = append(going, x)
	}
	return going
}

// penalised gives a position beyond the bounds the loss on them and a little more, which leads the simplex back.
func penalised(loss float64, position []float64) float64 {
	beyond := 0.0
	for _, u := range position {
		beyond += math.Abs(u - clamp(u, 0, 1))
	}
	if beyond == 0 || math.IsInf(loss, 1) {
		return loss
	}
	return loss + beyond*(1+loss)
}

func (s *search) newSimplex(start *Trial, size float64) *simplex {
	x := &simplex{asks: make(chan []float64), losses: make(chan float64), best: start}
	method := &optimize.NelderMead{InitialVertices: [][]float64{start.position}, InitialValues: []float64{start.Loss}}
	var points []point
	for i, p := range s.Params {
		step, vertex := inward(start.position[i], max(size, p.leastStep(start.Values[i]))), slices.Clone(start.position)
		vertex[i] += step
		method.InitialVertices, points = append(method.InitialVertices, vertex), append(points, s.moved(start, i, step))
	}
	for _, t := range s.try(points...) {
		method.InitialValues = append(method.InitialValues, t.loss())
		if t.loss() < x.best.Loss {
			x.best = t
		}
	}
	go x.minimise(method)
	return x
}

// inward gives a step the sign that leads to the middle of the range.
func inward(position, step float64) float64 { return math.Copysign(step, 0.5-position) }

var errBudgetSpent = errors.New("the budget is spent")

func (x *simplex) minimise(method *optimize.NelderMead) {
	defer close(x.asks)
	going := true
	problem := optimize.Problem{
		Func: func(position []float64) (loss float64) {
			if going {
				x.asks <- slices.Clone(position)
				loss, going = <-x.losses
			}
			if !going {
				return math.Inf(1)
			}
			return loss
		},
		Status: func() (optimize.Status, error) {
			if !going {
				return optimize.Failure, errBudgetSpent
			}
			return optimize.NotTerminated, nil
		},
	}
	start := method.InitialVertices[0]
	_, err := optimize.Minimize(problem, start, &optimize.Settings{
		InitValues: &optimize.Location{F: method.InitialValues[0]},
		Converger: &optimize.FunctionConverge{
			Absolute: leastGain, Relative: leastRelativeGain, Iterations: 10 + 5*len(start),
		},
	}, method)
	x.converged = err == nil
}
