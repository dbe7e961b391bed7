package sweep

import (
	"fmt"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/study/design"
)

// placePoints counts the design's points, and prepares what finds them.
func (r *reader) placePoints(v *document.Value) {
	if r.Design != Grid && len(r.axes) == 0 {
		r.Fail(v, "the design %s needs something to vary; add [sweep.vary] with a line such as wage = { from = 1, "+
			"to = 2 }", r.Design)
		return
	}
	r.checkIndices(v)
	points, cure := float64(r.samples), "samples"
	switch r.Design {
	case Grid:
		points, cure = 1, "values"
		for _, a := range r.axes {
			points *= float64(a.levels)
		}
	case Sobol:
		points *= float64(len(r.axes) + 2)
		r.sobol = design.NewSobol(2*len(r.axes), r.Seed)
	case Morris:
		points *= float64(len(r.axes) + 1)
		r.placeLevels(v.Get("levels"))
	}
	if runs := points * float64(r.Replicates); runs > MaxRuns {
		count := output.Count(runs)
		if runs >= 1e15 {
			count = fmt.Sprintf("%.3g", runs)
		}
		r.Fail(v, "this makes %s runs, and the limit is %s; use fewer %s or replicates", count, output.Count(MaxRuns),
			cure)
		return
	}
	r.Points = int(points)
}

// checkIndices finds what would leave a sensitivity design with nothing to tell.
func (r *reader) checkIndices(v *document.Value) {
	if levels := v.Get("levels"); levels != nil && r.Design != Morris {
		r.Fail(levels, `only design = "morris" has levels; remove this`)
	}
	if !r.Design.givesIndices() {
		return
	}
	if r.samples < 2 {
		r.Fail(v.Get("samples"), "indices need at least 2 samples, and usually hundreds")
	}
	const cure = `add a measure for each group that matters, as in "people.mean(y, where = arm == 1)"`
	switch grouped := r.Scenario.GroupMeasures; {
	case len(r.Scenario.Measures)+len(grouped) == 0:
		r.Fail(v.Get("design"), "this design tells how measures respond, and there are none; add [measures]")
	case len(r.Scenario.Measures) == 0:
		r.Fail(v.Get("design"), "grouped measures get no sensitivity indices, and there are no others; %s", cure)
	case len(grouped) > 0:
		r.notice(v.Get("design"), "grouped measures, such as "+grouped[0].Name+", get no sensitivity indices; "+cure)
	}
	for _, a := range r.axes {
		if a.levels == 1 {
			r.Fail(a.source, "this has one value, so its effect cannot be measured; give more, or remove it")
		}
	}
}

func (r *reader) placeLevels(v *document.Value) {
	levels := r.whole(v, 4, 2, maxLevels)
	if levels%2 == 1 {
		r.Fail(v, "this must be even, so that every level is visited equally often")
	}
	r.morris.Seed = r.Seed
	for _, a := range r.axes {
		if a.levels == 0 {
			a.divide(levels)
		}
		r.morris.Levels = append(r.morris.Levels, a.levels)
	}
}

// point fills values with those of each axis at a point, numbered from 0.
func (s *Sweep) point(point int, values []float64) {
	switch s.Design {
	case Grid: // the last axis changes fastest
		for i := len(s.axes) - 1; i >= 0; i-- {
			values[i] = s.axes[i].level(point % s.axes[i].levels)
			point /= s.axes[i].levels
		}
		return
	case Morris:
		levels := make([]int, len(s.axes))
		s.morris.Point(point/(len(s.axes)+1), point%(len(s.axes)+1), levels)
		for i, a := range s.axes {
			values[i] = a.level(levels[i])
		}
		return
	case Random:
		design.Random{Seed: s.Seed}.Point(point, values)
	case Latin:
		design.Latin{Samples: s.samples, Seed: s.Seed}.Point(point, values)
	case Sobol:
		s.saltelliPoint(point, values)
	}
	for i, a := range s.axes {
		values[i] = a.at(values[i])
	}
}

// The points of one sample in Saltelli's scheme: A, B, and then for each axis
// A with that axis's value taken from B.
const (
	saltelliA = iota
	saltelliB
	saltelliMixed
)

func (s *Sweep) saltelliPoint(point int, shares []float64) {
	axes := len(s.axes)
	sample, role := point/(axes+saltelliMixed), point%(axes+saltelliMixed)
	for i := range shares {
		dimension := i
		if role == saltelliB || role == saltelliMixed+i {
			dimension += axes
		}
		shares[i] = s.sobol.Coordinate(sample, dimension)
	}
}

// somePoints returns up to count points, spread over the design with the first and last among them.
func (s *Sweep) somePoints(count int) (points [][]float64) {
	count = min(count, s.Points)
	for i := range count {
		points = append(points, make([]float64, len(s.axes)))
		s.point(i*(s.Points-1)/max(count-1, 1), points[i])
	}
	return points
}
