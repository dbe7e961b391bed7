package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Mark is something drawn within the axes.
type Mark interface {
	style() Style
	visit(point func(x, y float64))
	draw(*frame)
	key(*draw.Canvas, vg.Rectangle)
}

// Style is what all marks have.
type Style struct {
	Name     string // in the legend, where each name appears once; "" for none
	Color    color.NRGBA
	Backdrop bool // the axes do not stretch to show all of it
}

func (s Style) style() Style { return s }

func (s Style) key(c *draw.Canvas, box vg.Rectangle) {
	c.SetColor(s.Color)
	c.Fill(box.Path())
}

// Points are pairs of coordinates.
type Points struct{ X, Y []float64 }

// Add appends a point.
func (p *Points) Add(x, y float64) { p.X, p.Y = append(p.X, x), append(p.Y, y) }

// Break makes a line start afresh at the next point.
func (p *Points) Break() { p.Add(math.NaN(), math.NaN()) }

func (p Points) visit(point func(x, y float64)) {
	for i, x := range p.X {
		point(x, p.Y[i])
	}
}

// Line joins points, with a break at each that does not exist.
type Line struct {
	Style
	Points
	Width  float64 // in points; 0 means 1.4
	Dashed bool
}

func (l Line) pen() draw.LineStyle {
	pen := draw.LineStyle{Color: l.Color, Width: vg.Length(l.Width)}
	if l.Width == 0 {
		pen.Width = 1.4
	}
	if l.Dashed {
		pen.Dashes = []vg.Length{4, 2.5}
	}
	return pen
}

func (l Line) draw(f *frame) {
	pieces := [][]vg.Point{nil}
	l.visit(func(x, y float64) {
		if p, ok := f.at(x, y); ok && finite(x) && finite(y) {
			pieces[len(pieces)-1] = append(pieces[len(pieces)-1], p)
		} else {
			pieces = append(pieces, nil)
		}
	})
	roomy := draw.Crop(f.Canvas, -0.1, 0.1, -0.1, 0.1)
	var path vg.Path
	for _, piece := range pieces {
		if len(piece) == 1 && f.holds(piece[0]) {
			Dots{Style: l.Style}.stamp(&f.Canvas, piece)
		}
		for _, inside := range roomy.ClipLinesXY(slices.Compact(piece)) {
			trace(&path, inside)
		}
	}
	if path != nil {
		f.SetLineStyle(l.pen())
		f.Stroke(path)
	}
}

func trace(path *vg.Path, points []vg.Point) {
	for i, p := range points {
		if i == 0 {
			path.Move(p)
		} else {
			path.Line(p)
		}
	}
}

func (l Line) key(c *draw.Canvas, box vg.Rectangle) {
	y := (box.Min.Y + box.Max.Y) / 2
	c.StrokeLine2(l.pen(), box.Min.X, y, box.Max.X, y)
}

// Band shades the area between two lines.
type Band struct {
	Style
	X, Low, High []float64
}

func (b Band) visit(point func(x, y float64)) {
	Points{b.X, b.Low}.visit(point)
	Points{b.X, b.High}.visit(point)
}

func (b Band) draw(f *frame) {
	var lower, upper []vg.Point
	flush := func() {
		slices.Reverse(upper)
		f.fill(b.Color, append(lower, upper...))
		lower, upper = nil, nil
	}
	for i, x := range b.X {
		low, lowExists := f.at(x, b.Low[i])
		if high, highExists := f.at(x, b.High[i]); lowExists && highExists {
			lower, upper = append(lower, low), append(upper, high)
		} else {
			flush()
		}
	}
	flush()
}

// Shape is the outline of a dot.
type Shape uint8

// The shapes.
const (
	Disc Shape = iota
	Square
	Triangle
	Diamond
	Ring
	Cross
)

// Dots marks points.
type Dots struct {
	Style
	Points
	Shape  Shape
	Radius float64 // in points; 0 means 2
}

func (d Dots) draw(f *frame) {
	var points []vg.Point
	d.visit(func(x, y float64) {
		if p, ok := f.at(x, y); ok && f.holds(p) {
			points = append(points, p)
		}
	})
	// Dots in one path do not darken each other, and a path for each is a large file.
	for some := range slices.Chunk(points, 1+len(points)/60) {
		d.stamp(&f.Canvas, some)
	}
}

func (d Dots) stamp(c *draw.Canvas, points []vg.Point) {
	radius := vg.Length(d.Radius)
	if radius == 0 {
		radius = 2
	}
	outlines := [Cross + 1][]vg.Point{
		Square:   {{X: -0.9, Y: -0.9}, {X: 0.9, Y: -0.9}, {X: 0.9, Y: 0.9}, {X: -0.9, Y: 0.9}},
		Triangle: {{X: -1.1, Y: -0.8}, {X: 1.1, Y: -0.8}, {Y: 1.2}},
		Diamond:  {{X: -1.2}, {Y: -1.2}, {X: 1.2}, {Y: 1.2}},
		Cross:    {{X: -1, Y: -1}, {X: 1, Y: 1}, {}, {X: -1, Y: 1}, {X: 1, Y: -1}, {}},
	}
	var path vg.Path
	for _, p := range points {
		if outline := slices.Clone(outlines[d.Shape]); outline == nil {
			path.Move(vg.Point{X: p.X + radius, Y: p.Y})
			path.Arc(p, radius, 0, 2*math.Pi)
		} else {
			for i := range outline {
				outline[i] = p.Add(outline[i].Scale(radius))
			}
			trace(&path, outline)
		}
		path.Close()
	}
	c.SetLineStyle(draw.LineStyle{Color: d.Color, Width: 0.9})
	if d.Shape >= Ring {
		c.Stroke(path)
	} else {
		c.Fill(path)
	}
}

func (d Dots) key(c *draw.Canvas, box vg.Rectangle) {
	d.Radius, d.Color.A = 2.8, 0xff
	d.stamp(c, []vg.Point{box.Min.Add(box.Max).Scale(0.5)})
}

// Rule is a vertical line through the frame, with a text beside it.
type Rule struct {
	Style
	X    float64
	Text string
}

func (r Rule) visit(point func(x, y float64)) { point(r.X, math.NaN()) }

func (r Rule) line() Line { return Line{Style: r.Style, Width: 0.7, Dashed: true} }

func (r Rule) key(c *draw.Canvas, box vg.Rectangle) { r.line().key(c, box) }

func (r Rule) draw(f *frame) {
	p, ok := f.at(r.X, math.Inf(1))
	p.Y = f.Max.Y
	if !ok || !f.holds(p) {
		return
	}
	f.StrokeLine2(r.line().pen(), p.X, f.Min.Y, p.X, f.Max.Y)
	if r.Text == "" {
		return
	}
	style, label := smallText(), fit(r.Text, smallSize, f.Size().X/2-4)
	length := style.Width(label)
	p.X += 3
	if p.X+length > f.Max.X {
		p.X -= length + 6
	}
	p.Y -= vg.Length(6 + 11*f.rules)
	f.rules++
	f.FillText(style, p, label)
}
