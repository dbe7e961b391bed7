package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Box is a rectangle. An infinite side lies on the frame.
type Box struct {
	Left, Right, Bottom, Top float64
	Text                     string // written at its right end, or in a heat map at its middle
}

// Stretch is the box over a part of the horizontal axis, as high as the frame.
func Stretch(left, right float64) Box {
	return Box{Left: left, Right: right, Bottom: math.Inf(-1), Top: math.Inf(1)}
}

func (b Box) visit(point func(x, y float64)) {
	point(b.Left, b.Bottom)
	point(b.Right, b.Top)
}

func (b Box) draw(f *frame, shade color.Color, bleed vg.Length) {
	from, fromExists := f.at(b.Left, b.Bottom)
	to, toExists := f.at(b.Right, b.Top)
	if !fromExists || !toExists {
		return
	}
	to = to.Add(vg.Point{X: bleed, Y: bleed})
	f.fill(shade, []vg.Point{from, {X: to.X, Y: from.Y}, to, {X: from.X, Y: to.Y}})
	style, at := smallText(), vg.Point{X: to.X + 3, Y: (from.Y + to.Y) / 2}
	label := fit(b.Text, smallSize, f.Size().X/2)
	if at.X+style.Width(label) > f.Max.X {
		style.Color, style.XAlign, at.X = color.White, draw.XRight, to.X-3
	}
	f.FillText(style, at, label)
}

// Boxes are bars, or shaded stretches, of one colour.
type Boxes struct {
	Style
	Boxes []Box
}

func (b Boxes) visit(point func(x, y float64)) {
	for _, box := range b.Boxes {
		box.visit(point)
	}
}

func (b Boxes) draw(f *frame) {
	for _, box := range b.Boxes {
		box.draw(f, b.Color, 0)
	}
}

// Shades is a heat map: a box for each value. Its scale takes the legend's place.
type Shades struct {
	Boxes
	Values []float64
}

func (s Shades) scale() extent {
	values := newExtent()
	for _, value := range s.Values {
		if finite(value) {
			values.include(value)
		}
	}
	return (&Axis{Tight: true}).window(values)
}

// bleed closes the hairlines that viewers leave between boxes that touch.
const bleed = 0.3

func (s Shades) draw(f *frame) {
	scale := s.scale()
	for i, box := range s.Boxes.Boxes {
		if !finite(s.Values[i]) {
			continue
		}
		share, label := (s.Values[i]-scale.low)/scale.length(), box.Text
		box.Text = ""
		box.draw(f, ramp(share), bleed)
		middle, exists := f.at((box.Left+box.Right)/2, (box.Bottom+box.Top)/2)
		if label == "" || !exists {
			continue
		}
		style := smallText()
		style.XAlign = draw.XCenter
		if share < 0.5 {
			style.Color = color.White
		}
		f.FillText(style, middle, fit(label, smallSize, f.Size().X/2))
	}
}

// drawScale returns the height that it takes.
func (s Shades) drawScale(area draw.Canvas) vg.Length {
	const steps, length = 48, 190
	scale, style := s.scale(), smallText()
	left, top := area.Max.X-length-14, area.Max.Y
	for i := range steps {
		x := left + vg.Length(i)*length/steps
		Style{Color: ramp((float64(i) + 0.5) / steps)}.key(&area, vg.Rectangle{
			Min: vg.Point{X: x, Y: top - 9}, Max: vg.Point{X: x + vg.Length(length)/steps + bleed, Y: top},
		})
	}
	style.XAlign = draw.XRight
	area.FillText(style, vg.Point{X: left - 8, Y: top - 4.5}, fit(s.Name, smallSize, left-8-area.Min.X))
	style.XAlign = draw.XCenter
	free := area.Min.X
	for _, tick := range roundTicks(scale, false) {
		x, half := left+vg.Length((tick.Value-scale.low)/scale.length())*length, style.Width(tick.Label)/2
		if x-half >= free {
			area.StrokeLine2(draw.LineStyle{Color: Grey, Width: 0.5}, x, top-9, x, top-12)
			area.FillText(style, vg.Point{X: x, Y: top - 18}, tick.Label)
			free = x + half + 4
		}
	}
	return 30
}
