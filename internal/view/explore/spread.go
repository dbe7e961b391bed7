package explore

import (
	"encoding/binary"
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
)

const (
	mostSpreads     = 3 // states of a population
	mostInHistogram = 5000
)

// spread is how one of the firms' states, and its changes, are distributed. The page makes the
// bins, so that a pinned run can share them.
type spread struct {
	Name      string    `json:"name"`
	Sizes     reservoir `json:"sizes"`     // of the living, in the last period
	Changes   reservoir `json:"changes"`   // over all periods, other than zero
	Decisions int       `json:"decisions"` // those that changed nothing included

	tracker stateTracker
}

func (s *spread) addPeriod(census engine.Census) {
	s.Decisions += s.tracker.advance(census, func(from, to float64) { s.Changes.add(to - from) })
}

func (s *spread) finish(census engine.Census) {
	sizes := census.State(s.tracker.state)
	for row, status := range census.Statuses() {
		if status.Alive() {
			s.Sizes.add(sizes[row])
		}
	}
}

// reservoir is a uniform sample of a stream of numbers, and the same in every run.
type reservoir struct {
	Count int `json:"count"` // of the stream
	// Values are little-endian float64, since less would round a firm just below a notch onto it.
	Values []byte `json:"values,omitempty"`

	chooser stats.Reservoir
}

func (r *reservoir) add(value float64) {
	const size = 8
	r.Count++
	switch at, admitted := r.chooser.Admit(mostInHistogram); {
	case !admitted:
	case size*at == len(r.Values):
		r.Values = binary.LittleEndian.AppendUint64(r.Values, math.Float64bits(value))
	default:
		binary.LittleEndian.PutUint64(r.Values[size*at:], math.Float64bits(value))
	}
}
