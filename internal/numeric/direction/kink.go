package direction

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

const (
	// Kinks bend the direction from these distances, as shares of the largest state, and from each power
	// of ten between. Without the wider ones an agent would zigzag across a ridge in ever shorter steps.
	widestRadius, narrowestRadius = 1e-4, 1e-12
	// ridgeShare, times the root of the radius, is the share of the plain direction's length that a bent
	// one must keep. A step of that length leaves a curved ridge by about the radius.
	ridgeShare = 0.03
	// leastShare is the share of the plain direction's length below which rounding spoils a bent one.
	leastShare = 1e-7
)

// FollowKinks corrects the lanes that are about to cross a kink. Their direction
// becomes the steepest for the pieces on both sides, which runs along the kink.
// On the kink itself, criticality is thus the least over the subdifferentials.
func (f *Finder) FollowKinks() {
	f.onKink, f.nearKink = f.onKink[:0], f.nearKink[:0]
	for _, lane := range f.followRidges(f.ahead.lanesBeforeKinks(widestRadius)) {
		f.followKink(int(lane))
	}
}

// MeasureOnKinks is FollowKinks for the criticality alone, with the needs weighed by a cone.
func (f *Finder) MeasureOnKinks(cone batch.Columns) {
	f.sampler.Cone = cone
	for _, lane := range f.ahead.lanesBeforeKinks(kinkRadius) {
		if !f.sampler.load(int(lane)) {
			continue
		}
		if length, found := f.sampler.acrossKinks(onKink, f.Tolerance[lane]); found {
			f.Criticality[lane] = length
		}
	}
}

// OnKink reports that FollowKinks has corrected a lane.
func (f *Finder) OnKink(lane int) bool { return slices.Contains(f.onKink, int32(lane)) }

// NearKink reports that FollowKinks has found a kink just ahead of a lane.
func (f *Finder) NearKink(lane int) bool { return slices.Contains(f.nearKink, int32(lane)) }

// NearKinks lists the lanes that are NearKink.
func (f *Finder) NearKinks() []int32 { return f.nearKink }

// followKink takes the widest radius whose direction is not so short that the
// agent had better close in on the kinks. Only the kinks that it is on can make it critical.
func (f *Finder) followKink(lane int) {
	s, tolerance, plain := f.sampler, f.Tolerance[lane], f.Criticality[lane]
	if !s.load(lane) {
		return
	}
	length, isOn := s.acrossKinks(onKink, tolerance)
	if isOn && length <= tolerance {
		f.adoptSamples(lane)
		return
	}
	isNear := false
	for radius := widestRadius; radius > narrowestRadius/2; radius /= 10 {
		negligible := max(tolerance, ridgeShare*math.Sqrt(radius)*plain)
		length, found := s.acrossKinks(neighbourhood{radius: radius}, negligible)
		if found && length > negligible && s.gainsMeasurably() {
			f.adoptSamples(lane)
			return
		}
		if isNear && !found {
			break
		}
		isNear = found
	}
	if isOn && length > leastShare*plain {
		s.acrossKinks(onKink, tolerance)
		f.adoptSamples(lane)
	} else if isNear {
		f.nearKink = append(f.nearKink, int32(lane))
	}
}

// adoptSamples gives a lane the Sampler's direction.
func (f *Finder) adoptSamples(lane int) {
	weights := f.Program.Weights[:len(f.Weights)]
	f.sampler.aggregate(f.Rows, weights)
	f.Gradients.Set(lane, f.Rows)
	f.SetLane(lane, f.sampler.v, weights)
	f.Criticality[lane] = qp.Norm(f.sampler.v)
	f.onKink, f.nearKink = append(f.onKink, int32(lane)), append(f.nearKink, int32(lane))
}
