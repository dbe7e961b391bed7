package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// Axis says how values are laid along one side. It spans the marks.
type Axis struct {
	Label string
	Log   bool     // values that are not positive are gaps
	Zero  bool     // it includes zero
	Whole bool     // its ticks are whole numbers
	Tight bool     // it ends where the marks do
	Until float64  // if not zero, it ends here at the latest
	Names []string // if not nil, the values 0, 1, ... stand for these
	Ticks []Tick   // if not nil, these take the place of the usual ones
}

// Tick is a Label at a Value.
type Tick = plot.Tick

// place is a value's coordinate; an infinite one lies beyond the frame.
func (a *Axis) place(x float64) float64 {
	switch {
	case !a.Log || math.IsInf(x, 0):
		return x
	case x > 0:
		return math.Log10(x)
	}
	return math.NaN()
}

// extent is a closed interval of coordinates.
type extent struct{ low, high float64 }

func newExtent() extent { return extent{math.Inf(1), math.Inf(-1)} }

func (e *extent) include(x float64) { e.low, e.high = min(e.low, x), max(e.high, x) }
func (e *extent) empty() bool       { return e.low > e.high }
func (e *extent) length() float64   { return e.high - e.low }

func (e *extent) resized(length float64) extent {
	middle := e.low/2 + e.high/2
	return extent{middle - length/2, middle + length/2}
}

// window is what the axis shows of data. Differences that are only rounding are not magnified.
func (a *Axis) window(data extent) extent {
	if a.Names != nil {
		return extent{-0.5, float64(max(len(a.Names), 1)) - 0.5}
	}
	if a.Zero || data.empty() {
		data.include(0)
	}
	size := max(math.Abs(data.low), math.Abs(data.high))
	switch {
	case size < 1e-290 || (a.Log || a.Whole) && data.length() < 1e-3 && size < 1e6:
		return data.resized(2)
	case data.length() < 1e-6*size:
		return data.resized(size / 5)
	case a.Tight:
		return data
	}
	window := data.resized(1.08 * data.length())
	if a.Zero && data.low == 0 {
		window.low = 0
	}
	return window
}

func (a *Axis) configure(axis *plot.Axis, window extent, horizontal bool) {
	axis.Min, axis.Max, axis.Padding = window.low, window.high, 0
	room, nameRoom := height-60, width/3
	if horizontal {
		room, nameRoom = width-70, (width-70)/vg.Length(max(len(a.Names), 1))-3
	}
	axis.Label.Text, axis.Label.Padding = fit(a.Label, labelSize, room), 3
	axis.Label.TextStyle.Font, axis.Label.TextStyle.Color = sans(labelSize), Ink
	axis.Tick.Label.Font, axis.Tick.Label.Color = sans(smallSize), Ink
	axis.Color, axis.Tick.Color, axis.Tick.Length = Grey, Grey, 3

	var ticks plot.ConstantTicks
	switch {
	case a.Names != nil:
		for i, name := range a.Names {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: fit(name, smallSize, nameRoom) + " "})
		}
	case a.Ticks != nil:
		ticks = slices.Clone(a.Ticks)
	case a.Log:
		ticks = logTicks(window)
	default:
		ticks = roundTicks(window, a.Whole)
	}
	axis.Tick.Marker = slices.DeleteFunc(ticks, func(t plot.Tick) bool { return !finite(t.Value) })
}

// roundTicks are three to seven multiples of 1, 2 or 5 times a power of ten.
func roundTicks(window extent, whole bool) (ticks []plot.Tick) {
	power := math.Pow(10, math.Floor(math.Log10(window.length()/6.5)))
	step := power
	for _, factor := range []float64{2, 5, 10} {
		if window.length()/step > 6.5 {
			step = factor * power
		}
	}
	if whole {
		step = max(step, 1)
	}
	first := math.Ceil(window.low / step)
	for i := 0.0; i < 8 && (first+i)*step <= window.high+1e-9*step; i++ {
		ticks = append(ticks, plot.Tick{Value: min((first+i)*step, window.high), Label: tickLabel((first + i) * step)})
	}
	return ticks
}

// LogTicks are those of a logarithmic axis between two powers of ten.
func LogTicks(low, high float64) []Tick { return logTicks(extent{low, high}) }

func logTicks(window extent) (ticks []plot.Tick) {
	switch {
	case window.length() < 1:
		for _, tick := range roundTicks(extent{math.Pow(10, window.low), math.Pow(10, window.high)}, false) {
			ticks = append(ticks, plot.Tick{Value: math.Log10(tick.Value), Label: tick.Label})
		}
	case window.length() < 2.5:
		for power := math.Floor(window.low); power <= window.high; power++ {
			for _, factor := range []float64{1, 2, 5} {
				if at := power + math.Log10(factor); window.low <= at && at <= window.high {
					ticks = append(ticks, plot.Tick{Value: at, Label: tickLabel(factor * math.Pow(10, power))})
				}
			}
		}
	default:
		for _, tick := range roundTicks(window, true) {
			ticks = append(ticks, plot.Tick{Value: tick.Value, Label: tickLabel(math.Pow(10, tick.Value))})
		}
	}
	return ticks
}

func tickLabel(x float64) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 10, 64), 64)
	label := strconv.FormatFloat(x, 'f', -1, 64)
	switch size := math.Abs(x); {
	case size == 0:
		return "0"
	case size < 1e-4 || size >= 1e7:
		label = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(strconv.FormatFloat(x, 'e', -1, 64))
	}
	return strings.ReplaceAll(label, "-", "−")
}
