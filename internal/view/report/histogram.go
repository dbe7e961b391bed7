package report

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// histogram counts values in equal bins. Values on a lattice get a whole number of its points in each bin,
// since otherwise the bars would rise and fall with how many points they happen to cover.
type histogram struct {
	window  span
	heights []float64
}

const mostBins = 120

// newHistogram covers a window. The step is that of the values' lattice, or 0 if they have none.
func newHistogram(window span, step float64) *histogram {
	if step == 0 {
		const bins = 61 // odd, so that equal values share the middle one
		if window.length() <= 1e-4*window.size() {
			window = window.widened(0, 0.1*window.size())
		}
		return &histogram{window, make([]float64, bins)}
	}
	points := math.Round(window.length()/step) + 1
	each := math.Ceil(points / mostBins)
	bins, low := math.Ceil(points/each), window.low-step/2
	return &histogram{span{low, low + bins*each*step, true}, make([]float64, int(bins))}
}

// newHistogramWithEdgeAtZero keeps rises and falls in separate bins. The window holds zero.
func newHistogramWithEdgeAtZero(window span) *histogram {
	const bins = 60
	width := window.length() / bins
	below, above := math.Floor(-window.low/width)+1, math.Floor(window.high/width)+1
	return &histogram{span{-below * width, above * width, true}, make([]float64, int(below+above))}
}

// include counts a value so many times, if it is in the window.
func (h *histogram) include(x, times float64) {
	if h.window.holds(x) {
		h.heights[h.window.bin(x, len(h.heights))] += times
	}
}

// bars multiplies the counts by a scale.
func (h *histogram) bars(style chart.Style, scale float64) chart.Boxes {
	bars, bins := chart.Boxes{Style: style}, float64(len(h.heights))
	for i, height := range h.heights {
		if height > 0 {
			left, right := h.window.at((float64(i)+0.06)/bins), h.window.at((float64(i)+0.94)/bins)
			bars.Boxes = append(bars.Boxes, chart.Box{Left: left, Right: right, Top: scale * height})
		}
	}
	return bars
}

// latticeStep is the least gap between sorted values if all are whole multiples of it, and else 0.
// Whole numbers have the step 1 at least.
func latticeStep(sorted []float64) float64 {
	step := math.Inf(1)
	for i := 1; i < len(sorted); i++ {
		if gap := sorted[i] - sorted[i-1]; gap > 1e-9*math.Abs(sorted[i]) {
			step = min(step, gap)
		}
	}
	for _, candidate := range []float64{step, 1} {
		isOff := func(x float64) bool {
			multiple := x / candidate
			return !(math.Abs(multiple-math.Round(multiple)) < 1e-6 && math.Abs(multiple) < 1e6)
		}
		if exists(candidate) && !slices.ContainsFunc(sorted, isOff) {
			return candidate
		}
	}
	return 0
}

// bulk is the range of sorted values, without a tail that would squeeze the rest into a corner.
func bulk(sorted []float64) (window span) {
	const tail = 0.02
	n := len(sorted)
	low, high := sorted[int(tail*float64(n))], sorted[n-1-int(tail*float64(n))]
	if reach := high - low; reach > 0 {
		if sorted[0] >= low-reach {
			low = sorted[0]
		}
		if sorted[n-1] <= high+reach {
			high = sorted[n-1]
		}
		return span{low, high, true}
	}
	return span{sorted[0], sorted[n-1], true}
}

// beyond says how many of some values a window leaves out.
func beyond(window span, values []float64) string {
	outside := 0
	for _, x := range values {
		if !window.holds(x) {
			outside++
		}
	}
	return prose.If(outside > 0, "The axis leaves out the most extreme "+prose.Percent(outside, len(values))+".")
}

// spike is a value that many share.
type spike struct {
	at    float64
	count int
}

// findSpikes lists the values that are far more common than their neighbours, the most common first.
func findSpikes(sorted []float64) (spikes []spike) {
	const neighbours, leastShare = 3, 0.01
	var runs []spike
	for _, x := range sorted {
		if n := len(runs); n > 0 && x-runs[n-1].at <= 1e-6*math.Abs(x) {
			runs[n-1].count++
		} else {
			runs = append(runs, spike{x, 1})
		}
	}
	for i, run := range runs {
		usual := 0.0
		for k := max(0, i-neighbours); k <= min(len(runs)-1, i+neighbours); k++ {
			if k != i {
				usual = max(usual, float64(runs[k].count))
			}
		}
		count := float64(run.count)
		standsOut := usual > 0 && count > 1.5*usual+3*math.Sqrt(usual)+5 // beyond what chance gives a count
		if standsOut && count >= leastShare*float64(len(sorted)) {
			spikes = append(spikes, run)
		}
	}
	slices.SortStableFunc(spikes, func(a, b spike) int { return b.count - a.count })
	return spikes
}
