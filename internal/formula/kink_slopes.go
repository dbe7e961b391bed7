package formula

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// kinkSlopes replaces each slope on a kink by the shortest subgradient between it
// and the slope on the opposite side, so that abs(x) is seen to be least at 0.
type kinkSlopes struct {
	*Evaluator
	isOn          []float64 // for each point, not zero if it is on a kink
	listed, lanes []int32   // those points, and their lanes

	// These columns are made when a point is first on a kink.
	packed   batch.Columns // the states, then the side
	opposite batch.Columns // the outputs of the program for slopes, nil where they are not slopes

	slopes, others []float64 // of one point, on each side
}

func newKinkSlopes(e *Evaluator) *kinkSlopes {
	return &kinkSlopes{
		Evaluator: e, isOn: make([]float64, e.capacity),
		listed: make([]int32, e.capacity), lanes: make([]int32, e.capacity),
		slopes: make([]float64, e.Size()*e.states), others: make([]float64, e.Size()*e.states),
	}
}

// flatten follows an evaluation at the evaluator's point.
func (k *kinkSlopes) flatten(lane int, slopes []float64) {
	m := k.machine(slopeOrder)
	k.point[k.states] = -1
	m.at(lane, k.point)
	for i := range k.others {
		k.others[i] = m.numbers[m.outputs[k.Size()+i]]
	}
	k.shorten(slopes)
}

// flattenColumns follows an evaluation at the points x. It returns those that are on a kink.
func (k *kinkSlopes) flattenColumns(count int, lanes []int32, x, slopes batch.Columns) []int32 {
	points := vec.Where(k.listed, k.isOn[:count])
	if len(points) == 0 {
		return points
	}
	if k.packed == nil {
		k.packed = batch.NewColumns(k.states+1, k.capacity)
		vec.Fill(k.packed[k.states], -1)
		k.opposite = slices.Concat(make(batch.Columns, k.Size()), batch.NewColumns(len(k.others), k.capacity),
			make(batch.Columns, 1))
	}
	for i, point := range points {
		k.lanes[i] = int32(batch.LaneOf(lanes, int(point)))
	}
	k.packed.Gather(x[:k.states], points, len(points))
	k.machine(slopeOrder).run(len(points), k.lanes[:len(points)], k.packed, k.opposite)
	opposite := k.opposite[k.Size():][:len(k.others)]
	for i, point := range points {
		slopes.Get(int(point), k.slopes)
		opposite.Get(i, k.others)
		k.shorten(k.slopes)
		slopes.Set(int(point), k.slopes)
	}
	return points
}

// shorten takes each output's slope toward that in others, for as long as it gets shorter.
func (k *kinkSlopes) shorten(slopes []float64) {
	for at := 0; at < len(k.others); at += k.states {
		slope, opposite := slopes[at:][:k.states], k.others[at:][:k.states]
		var along, length float64
		for j, other := range opposite {
			gap := slope[j] - other
			along, length = along+float64(gap*slope[j]), length+float64(gap*gap)
		}
		if share := min(along/length, 1); share > 0 {
			for j, other := range opposite {
				slope[j] = float64((1-share)*slope[j]) + float64(share*other)
			}
		}
	}
}
