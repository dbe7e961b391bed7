// Package chart draws one figure as SVG or PDF, with gonum/plot. A chart takes
// any numbers and any text: what is not finite is a gap, and text stays text.
package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The size of a chart in points: 127 mm wide, so its text stays legible in a journal's column.
const (
	width  vg.Length = 360
	height vg.Length = 240
	margin vg.Length = 4
)

// Chart is a pair of axes and what is drawn on them.
type Chart struct {
	X, Y  Axis
	Marks []Mark // from back to front
	Equal bool   // a unit is as long on one axis as on the other
}

// Add draws marks in front of those that the chart has.
func (c *Chart) Add(marks ...Mark) { c.Marks = append(c.Marks, marks...) }

// Empty reports that no mark has a point to show.
func (c *Chart) Empty() bool {
	x, y := c.extents()
	return x.empty() || y.empty()
}

func (c *Chart) extents() (x, y extent) {
	x, y = newExtent(), newExtent()
	for _, m := range c.Marks {
		if m.style().Backdrop {
			continue
		}
		m.visit(func(px, py float64) {
			px, py = c.X.place(px), c.Y.place(py)
			if finite(px) && finite(py) && (c.X.Until == 0 || px <= c.X.Until) {
				x.include(px)
				y.include(py)
			}
		})
	}
	return x, y
}

func (c *Chart) height() vg.Length {
	if rows := len(c.Y.Names); rows > 0 && c.shades() == nil {
		return 76 + 22*vg.Length(rows)
	}
	return height
}

func (c *Chart) shades() *Shades {
	for _, m := range c.Marks {
		if s, ok := m.(Shades); ok {
			return &s
		}
	}
	return nil
}

// headroom is the share by which the frame grows upwards, to keep the texts of rules clear of the data.
func (c *Chart) headroom() (share float64) {
	for _, m := range c.Marks {
		if rule, ok := m.(Rule); ok && rule.Text != "" {
			share += 0.07
		}
	}
	return share
}

func (c *Chart) draw(canvas vg.Canvas) {
	area := draw.NewCanvas(canvas, width, c.height())
	area.SetColor(color.White)
	area.Fill(area.Path())
	area = draw.Crop(area, margin, -2*margin, margin, -margin)
	area.Max.Y -= c.drawLegend(area)

	p := plot.New()
	p.BackgroundColor = nil
	x, y := c.extents()
	x, y = c.X.window(x), c.Y.window(y)
	y.high += c.headroom() * y.length()
	// Labels take room from the data, which changes the proportions, and so the labels.
	for range 3 {
		c.X.configure(&p.X, x, true)
		c.Y.configure(&p.Y, y, false)
		if size := p.DataCanvas(area).Size(); c.Equal {
			unit := max(x.length()/float64(size.X), y.length()/float64(size.Y))
			x, y = x.resized(unit*float64(size.X)), y.resized(unit*float64(size.Y))
		}
	}
	p.Add(plotter{c})
	p.Draw(area)
}

// plotter draws the grid and the marks.
type plotter struct{ *Chart }

func (c plotter) Plot(canvas draw.Canvas, p *plot.Plot) {
	f := &frame{Canvas: canvas, chart: c.Chart, plot: p}
	grid := draw.LineStyle{Color: color.Gray{Y: 0xea}, Width: 0.4}
	for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		if y := canvas.Y(p.Y.Norm(tick.Value)); c.Y.Names == nil {
			canvas.StrokeLine2(grid, canvas.Min.X, y, canvas.Max.X, y)
		}
	}
	for _, m := range c.Marks {
		m.draw(f)
	}
}

// frame is the area within the axes.
type frame struct {
	draw.Canvas
	chart *Chart
	plot  *plot.Plot
	rules int // how many labelled rules have been drawn
}

// at returns where a point lies, to a twentieth of a point, and whether it exists.
func (f *frame) at(x, y float64) (vg.Point, bool) {
	x, y = f.chart.X.place(x), f.chart.Y.place(y)
	if math.IsNaN(x) || math.IsNaN(y) {
		return vg.Point{}, false
	}
	const far = 1e6 // frames away; clipping loses precision beyond
	round := func(l vg.Length) vg.Length { return vg.Length(math.Round(float64(l)*20) / 20) }
	x, y = max(-far, min(far, f.plot.X.Norm(x))), max(-far, min(far, f.plot.Y.Norm(y)))
	return vg.Point{X: round(f.X(x)), Y: round(f.Y(y))}, true
}

// holds allows for the rounding of at.
func (f *frame) holds(p vg.Point) bool {
	const slack = 0.1
	return f.Min.X-slack <= p.X && p.X <= f.Max.X+slack && f.Min.Y-slack <= p.Y && p.Y <= f.Max.Y+slack
}

// fill shades the part of a polygon that lies within the frame.
func (f *frame) fill(shade color.Color, polygon []vg.Point) {
	polygon = f.ClipPolygonXY(polygon)
	if len(polygon) > 2 {
		f.FillPolygon(shade, polygon)
	}
}

func finite(x float64) bool { return math.Abs(x) < 1e300 }
