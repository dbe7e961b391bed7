package model

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Options are the living agents of the population among which others choose.
type Options struct {
	IDs []float64 // in rising order
	// Attributes holds what formulas read of the options, with a row for each of IDs.
	Attributes batch.Columns
}

// Find returns the position of the option with an id.
func (o *Options) Find(id float64) (position int, ok bool) {
	if guess := int(id) - 1; 0 <= guess && guess < len(o.IDs) && o.IDs[guess] == id {
		return guess, true
	}
	return slices.BinarySearch(o.IDs, id)
}

// OptionFormulas is a Function of one state, an option's id. Its formulas were
// compiled as functions of the option's attributes, which are undefined where
// there is no such option. It has values, but no slopes.
type OptionFormulas struct {
	*formula.Function
	Attributes int // how many of Options.Attributes it was compiled with
}

// On implements Function.
func (f OptionFormulas) On(b *Block) batch.Function {
	return &optionEvaluator{
		Evaluator: b.evaluator(f.Function), block: b, positions: make([]int32, b.Capacity),
		attributes: batch.NewColumns(f.Attributes, b.Capacity), point: make([]float64, f.Attributes),
	}
}

type optionEvaluator struct {
	*formula.Evaluator
	block             *Block
	positions, absent []int32
	attributes        batch.Columns
	point             []float64
}

func (e *optionEvaluator) Eval(count int, lanes []int32, x batch.Columns, out batch.Jets) {
	options := e.block.Options
	e.absent = e.absent[:0]
	for i, id := range x[0][:count] {
		position, ok := options.Find(id)
		if !ok {
			position, e.absent = 0, append(e.absent, int32(i))
		}
		e.positions[i] = int32(position)
	}
	for k, column := range e.attributes {
		if len(options.IDs) > 0 {
			vec.Gather(column[:count], options.Attributes[k], e.positions[:count])
		}
		for _, i := range e.absent {
			column[i] = math.NaN()
		}
	}
	e.Evaluator.Eval(count, lanes, e.attributes, batch.Jets{Value: out.Value})
}

func (e *optionEvaluator) At(lane int, x []float64, out batch.Jet) {
	e.Evaluator.At(lane, e.attributesOf(x[0]), batch.Jet{Value: out.Value})
}

func (e *optionEvaluator) Noise(lane int, x, bound []float64) {
	e.Evaluator.Noise(lane, e.attributesOf(x[0]), bound)
}

func (e *optionEvaluator) attributesOf(id float64) []float64 {
	if position, ok := e.block.Options.Find(id); ok {
		e.block.Options.Attributes[:len(e.point)].Get(position, e.point)
	} else {
		vec.Fill(e.point, math.NaN())
	}
	return e.point
}
