package direction

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// FollowKinks corrects the lanes that are about to cross a kink. Their direction
// becomes the steepest for the pieces on both sides, which runs along the kink.
// On the kink itself, criticality is thus the least over the subdifferentials.
func (f *Finder) FollowKinks() {
	for _, lane := range f.nearKink {
		f.isOnKink[lane] = false
	}
	f.nearKink = f.nearKink[:0]
	searches := f.searches[:0]
	for _, lane := range f.ahead.lanesBeforeKinks(widestRadius) {
		if f.ridges == nil || f.isCorrected(int(lane)) {
			f.searchAlone(f.newKinkSearch(lane))
			continue
		}
		searches = append(searches, f.newKinkSearch(lane))
		if f.ahead.distance[lane] > 2*kinkRadius {
			searches[len(searches)-1].looksOnKink = false // that can wait, and is seldom needed
		}
	}
	for len(searches) > 0 {
		searches = f.searchTogether(searches)
	}
}

// MeasureOnKinks is FollowKinks for the criticality alone, with the needs weighed by a cone.
func (f *Finder) MeasureOnKinks(cone batch.Columns) {
	f.sampler.Cone = cone
	searches := f.searches[:0]
	for _, lane := range f.ahead.lanesBeforeKinks(kinkRadius) {
		searches = append(searches, f.newKinkSearch(lane))
	}
	inColumns := f.ridges != nil && len(cone) == 0 && len(searches) > 0
	if inColumns {
		f.ridges.acrossKinks(f, searches)
	}
	for i, k := range searches {
		var r ridge
		if inColumns && f.ridges.isSure[i] != 0 {
			r = f.ridges.result(i)
		} else if f.sampler.load(int(k.lane)) {
			r.length, r.found = f.sampler.acrossKinks(onKink, k.tolerance)
		}
		if r.found {
			f.Criticality[k.lane] = r.length
		}
	}
}

// OnKink reports that FollowKinks has corrected a lane.
func (f *Finder) OnKink(lane int) bool { return f.isOnKink[lane] }

// NearKinks lists the lanes in which FollowKinks has found a kink just ahead.
func (f *Finder) NearKinks() []int32 { return f.nearKink }

// searchTogether tries the next neighbourhood of every search, and returns those that go on.
func (f *Finder) searchTogether(searches []kinkSearch) (unfinished []kinkSearch) {
	r := f.ridges
	r.acrossKinks(f, searches)
	unfinished, adopted := searches[:0], r.picked[:0]
	for i := range searches {
		k := &searches[i]
		switch {
		case r.isSure[i] == 0:
			f.searchAlone(*k)
		case k.adopts(r.result(i)):
			adopted = append(adopted, int32(i))
			f.isOnKink[k.lane], f.nearKink = true, append(f.nearKink, k.lane)
		case !k.hasEnded():
			unfinished = append(unfinished, *k)
		case k.isNear:
			f.nearKink = append(f.nearKink, k.lane)
		}
	}
	if len(adopted) > 0 {
		r.store(f, adopted)
	}
	return unfinished
}

// searchAlone takes a search to its end with the Sampler.
func (f *Finder) searchAlone(k kinkSearch) {
	s := f.sampler
	if !s.load(int(k.lane)) {
		return
	}
	for !k.hasEnded() {
		r := ridge{farthest: 1}
		r.length, r.found = s.acrossKinks(k.neighbourhood(), k.negligible())
		r.gains = r.found && !k.looksOnKink && r.length > k.negligible() && s.gainsMeasurably()
		if k.adopts(r) {
			f.adoptSamples(int(k.lane))
			return
		}
	}
	if k.isNear {
		f.nearKink = append(f.nearKink, k.lane)
	}
}

// adoptSamples gives a lane the Sampler's direction.
func (f *Finder) adoptSamples(lane int) {
	weights := f.Program.Weights[:len(f.Weights)]
	f.sampler.aggregate(f.Rows, weights)
	f.Gradients.Set(lane, f.Rows)
	f.SetLane(lane, f.sampler.v, weights)
	f.Criticality[lane] = qp.Norm(f.sampler.v)
	f.isOnKink[lane], f.nearKink = true, append(f.nearKink, int32(lane))
}
