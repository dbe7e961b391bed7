package qp

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// rememberedStates is the states whose bounds have room in a guess.
func (s *BlockSolver) rememberedStates() []blockState {
	states := s.boundedStates()
	return states[:min(len(states), (guessBits-len(s.constraints))/2)]
}

// remember sets guess to the bits of each point's face.
func (s *BlockSolver) remember(guess []float64) {
	states := s.rememberedStates()
	clear(guess)
	for j := len(states) - 1; j >= 0; j-- {
		pushHeldColumns(guess, guess, states[j].weight)
	}
	for id := len(s.constraints) - 1; id >= 0; id-- {
		pushBitColumns(guess, guess, s.constraints[id].weight)
	}
	vec.Select(guess, s.isLost, s.zero, guess) // its face goes on changing for as long as others are open
}

//fuse:columns
func pushBit(guess float64, isSet bool) float64 { return 2*guess + pick(isSet, 1.0, 0.0) }

//fuse:columns
func pushHeld(guess, weight float64) float64 { return pushBit(pushBit(guess, weight > 0), weight < 0) }

// recall gives each point the face that its lane remembers. One without a piece gets the first.
func (s *BlockSolver) recall(guess []float64) {
	states, rest := s.rememberedStates(), s.scratch[0][:s.count]
	clear(rest)
	if guess != nil {
		batch.Gather(rest, guess, s.lanes)
	}
	// The bits become the places of a fraction, which are read from the highest down.
	vec.Scale(rest, rest, math.Ldexp(1, -len(s.constraints)-2*len(states)))
	asFractionColumns(rest, rest)
	for j := len(s.states) - 1; j >= 0; j-- {
		state := &s.states[j]
		if j < len(states) {
			popHeldColumns(state.weight[:s.count], rest, rest, state.below.column, state.above.column)
		} else {
			clear(state.weight[:s.count])
		}
	}
	hasPiece := s.scratch[1][:s.count]
	clear(hasPiece)
	for id := len(s.constraints) - 1; id >= 0; id-- {
		c := &s.constraints[id]
		popBitColumns(c.weight[:s.count], rest, rest)
		if c.isEquality {
			copy(c.weight, s.one[:s.count])
		} else if id < len(s.pieces) {
			vec.Add(hasPiece, hasPiece, c.weight)
		}
	}
	vec.Select(s.pieces[0].weight[:s.count], hasPiece, s.pieces[0].weight, s.one)
}

// asFraction is zero for a guess that does not fit this problem.
//
//fuse:columns
func asFraction(x float64) float64 { return pick(x > 0 && x < 1, x, 0) }

//fuse:columns
func popBit(fraction float64) (bit, rest float64) {
	bit = pick(fraction >= 0.5, 1.0, 0.0)
	return bit, 2*fraction - bit
}

// popHeld forgets a bound that is no longer there.
//
//fuse:columns
func popHeld(fraction, below, above float64) (weight, rest float64) {
	upper, rest := popBit(fraction)
	lower, rest := popBit(rest)
	return pick(above <= ordinary, upper, 0) - pick(below <= ordinary, lower, 0), rest
}
