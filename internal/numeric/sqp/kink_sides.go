package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// kinkSides measures criticality on a single kink at which every need bends upward. There a need's
// subdifferential is the segment between its gradients on the two sides.
type kinkSides struct {
	*newton
	solver    *direction.ColumnSolver
	gradients batch.Columns // of each need on the side of the status quo, and then on the other

	touched, isSimple, left, length []float64
}

func newKinkSides(s *newton, l *direction.Location) *kinkSides {
	k := &kinkSides{newton: s, solver: direction.NewColumnSolver(l, 2*s.outputs)}
	slopes := s.outputs * len(s.x)
	k.gradients = append(make(batch.Columns, slopes), batch.NewColumns(slopes, s.capacity)...)
	s.block.add(&k.touched, &k.isSimple, &k.left, &k.length)
	return k
}

// measure sets the block's criticality in the wanted lanes. It returns a mask of those in which it could not.
func (k *kinkSides) measure(wanted []float64) (left []float64) {
	n, slopes, isOn := len(k.x), k.outputs*len(k.x), k.scratch[1]
	copy(k.isSimple, wanted)
	clear(k.touched)
	for at, slope := range k.jets.Slope[:slopes] {
		k.gradients[at] = slope
		copy(k.gradients[slopes+at][:k.count], slope)
	}
	for index, r := range k.kinks {
		if k.findTouching(isOn, r) == 0 {
			continue
		}
		vec.Add(k.touched, k.touched, isOn)
		for i := range k.outputs {
			bend := k.bends.Value[index*k.outputs+i]
			andBendsUpColumns(k.isSimple, k.isSimple, bend, k.touched, isOn)
			for j, other := range k.gradients[slopes+i*n:][:n] {
				acrossKinkColumns(other[:k.count], other, bend, r.normal[j], r.slack, isOn)
			}
		}
	}
	for _, lane := range k.solver.Solve(k.gradients, k.isSimple, k.length, k.b.Tolerance, nil) {
		k.isSimple[lane] = 0
	}
	vec.Select(k.b.Criticality[:k.count], k.isSimple, k.length, k.b.Criticality)
	andNot(k.left, wanted, k.isSimple)
	return k.left
}

//fuse:columns
func andBendsUp(mask bool, bend, kinks float64, isOn bool) bool {
	return mask && (!isOn || bend >= 0 && kinks == 1)
}

// acrossKink turns a slope into that on the other side of a kink.
//
//fuse:columns
func acrossKink(slope, bend, normal, slack float64, isOn bool) float64 {
	return pick(isOn, slope+pick(slack < 0, -bend, bend)*normal, slope)
}
