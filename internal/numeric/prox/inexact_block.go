package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/slope"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Inexact is [Problem.StopShort] for the lanes of a block that have taken the exact DC step together.
type Inexact struct {
	b *batch.Block
	d *batch.DC
	h batch.Function // with slopes from the feasible side

	hAtX, atTrial batch.Jets
	trial         batch.Columns // for the open lanes, packed together
	open, stopped []int32
}

// NewInexact returns a workspace for the lanes of b.
func NewInexact(b *batch.Block, d *batch.DC) *Inexact {
	jets := func() batch.Jets {
		return batch.Jets{Value: batch.NewColumns(1, b.Capacity), Slope: batch.NewColumns(b.States, b.Capacity)}
	}
	return &Inexact{
		b: b, d: d, h: slope.FromInside(d.H, b), hAtX: jets(), atTrial: jets(),
		trial: batch.NewColumns(b.States, b.Capacity),
		open:  make([]int32, 0, b.Capacity), stopped: make([]int32, 0, b.Capacity),
	}
}

// StopShort shortens the moves of the lanes that have a precision, but for the doubtful ones, which ascend.
func (s *Inexact) StopShort(doubtful []int32) {
	b := s.b
	if b.Look || vec.Sum(s.d.Precision[:b.Count]) == 0 {
		return
	}
	s.openLanes(doubtful)
	s.h.Eval(b.Count, nil, b.X, s.hAtX)
	jets := s.atTrial
	if least, _ := vec.Range(s.d.GradientSlack[:b.Count]); math.IsInf(least, 1) {
		jets.Slope = nil
	}
	for round, left := 0, 0.5; round < approaches && len(s.open) > 0; round, left = round+1, left/2 {
		for j, trial := range s.trial {
			x, y := b.X[j], b.Y[j]
			for i, lane := range s.open {
				trial[i] = y[lane] + float64(left*(x[lane]-y[lane]))
			}
		}
		s.d.G.Eval(len(s.open), s.open, s.trial, jets)
		stillOpen := s.open[:0]
		for i, lane := range s.open {
			if s.stopsAt(i, int(lane)) {
				s.stopped = append(s.stopped, lane)
			} else {
				stillOpen = append(stillOpen, lane)
			}
		}
		s.open = stillOpen
	}
	s.h.Eval(b.Count, nil, b.Y, batch.Jets{Value: s.atTrial.Value})
	for _, lane := range s.stopped {
		b.After[1][lane] = s.atTrial.Value[0][lane]
	}
}

// openLanes leaves out the moves that are within the tolerance, as [Slack] explains.
func (s *Inexact) openLanes(doubtful []int32) {
	b := s.b
	s.open, s.stopped = s.open[:0], s.stopped[:0]
	for lane, outcome := range b.Outcome[:b.Count] {
		if len(doubtful) > 0 && int(doubtful[0]) == lane {
			doubtful = doubtful[1:]
			continue
		}
		var longest float64
		for j, x := range b.X {
			longest = max(longest, math.Abs(b.Y[j][lane]-x[lane]))
		}
		if outcome == batch.Moved && s.d.Precision[lane] > 0 && longest > b.Tolerance[lane] {
			s.open = append(s.open, int32(lane))
		}
	}
}

// stopsAt makes trial i a lane's move, if it is within the lane's slack.
func (s *Inexact) stopsAt(i, lane int) bool {
	b, d := s.b, s.d
	before, value := b.Before[0][lane], s.atTrial.Value[0][i]
	expected, q := before-value, 0.0
	for j, trial := range s.trial {
		move := trial[i] - b.X[j][lane]
		expected += float64(s.hAtX.Slope[j][lane] * move)
		q += max(d.Up[j][lane]*move, -d.Down[j][lane]*move)
	}
	resistance := raise(q, d.Power[lane])
	gain := expected - float64(d.Ratio[lane]*resistance)
	bestGain := d.Expected[lane] - float64(d.Ratio[lane]*d.Resistance[lane])
	isGood := q > 0 && bestGain-gain <= d.Precision[lane] && gain > -4*vec.Epsilon*math.Abs(before)
	if !isGood || d.GradientSlack[lane] < math.Inf(1) && !(s.residual(i, lane) <= d.GradientSlack[lane]*q) {
		return false
	}
	for j, trial := range s.trial {
		b.Y[j][lane] = trial[i]
	}
	b.After[0][lane], d.Expected[lane], d.Distance[lane], d.Resistance[lane] = value, expected, q, resistance
	return true
}

// residual is ‖∇g − ∇h(x)‖ at trial i.
func (s *Inexact) residual(i, lane int) float64 {
	var square float64
	for j, tilt := range s.hAtX.Slope {
		gap := s.atTrial.Slope[j][i] - tilt[lane]
		square += float64(gap * gap)
	}
	return math.Sqrt(square)
}
