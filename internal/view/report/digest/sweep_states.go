package digest

import (
	"context"
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
)

// readStates summarises the populations' mean states in runs, as summary would if they were measures.
func (f *Folder) readStates(ctx context.Context, s *Sweep, varied []string) error {
	h := header(f.Columns("runs"))
	var columns []int
	for _, p := range f.outline().Populations {
		if p.Options {
			continue // a mean of ids means nothing
		}
		for _, state := range p.States {
			s.AllMeasures++
			if len(columns) < MostMeasures {
				name := p.Name + "_mean_" + state
				s.Responses, columns = append(s.Responses, newResponse(name)), append(columns, h.find(name))
			}
		}
	}
	s.OfStates = true
	axes, id, status := h.each("param_", varied), h.find("point"), h.find("status")
	moments, intervals := make([]stats.Sample, len(columns)), stats.Intervals{}
	var point []float64
	current, replicates := math.NaN(), 0
	conclude := func() {
		if replicates == 0 {
			return
		}
		kept := s.admit(point, float64(s.Runs/replicates))
		for i, m := range moments {
			mean, low, high := intervals.Of(m)
			s.Responses[i].compare(point, mean)
			if kept {
				s.Responses[i].add(Interval{mean, low, high}, noInterval())
			}
		}
		clear(moments)
	}
	err := f.scan(ctx, "runs", func(row row) {
		if row.number(id) != current {
			conclude()
			current, replicates, point = row.number(id), 0, s.readPoint(row, axes)
		}
		replicates++
		for i, column := range columns {
			if x := row.number(column); !math.IsNaN(x-x) && row.word(status) != "failed" {
				moments[i].Add(x)
			}
		}
	})
	conclude()
	return err
}
