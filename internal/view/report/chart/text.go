package chart

import (
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The sizes of text, in points.
const (
	labelSize vg.Length = 10
	smallSize vg.Length = 9
)

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// smallText starts at its point, and is centred on its height.
func smallText() text.Style {
	return text.Style{Color: Ink, Font: sans(smallSize), Handler: plot.DefaultTextHandler, YAlign: -0.42}
}

// fit makes a text one line of characters that XML allows, no wider than room.
func fit(s string, size, room vg.Length) string {
	const longest = 200
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, s))
	face := font.DefaultCache.Lookup(sans(size), size)
	if len(runes) <= longest && face.Width(string(runes)) <= room {
		return string(runes)
	}
	for runes = runes[:min(len(runes), longest)]; len(runes) > 1 && face.Width(string(runes)+"…") > room; {
		runes = runes[:len(runes)-1]
	}
	return string(runes) + "…"
}

// drawLegend lists the named marks in rows along the top, and returns the height taken.
func (c *Chart) drawLegend(area draw.Canvas) vg.Length {
	const keyWidth, gap, rowHeight = 14, 4, 13
	if s := c.shades(); s != nil {
		return s.drawScale(area)
	}
	var listed []string
	style, left := smallText(), area.Min.X+24
	at := vg.Point{X: left, Y: area.Max.Y - rowHeight/2}
	for _, m := range c.Marks {
		name := fit(m.style().Name, smallSize, area.Max.X-left-keyWidth-gap)
		if name == "" || slices.Contains(listed, name) || !hasPoints(m) {
			continue
		}
		listed = append(listed, name)
		length := keyWidth + gap + style.Width(name)
		if at.X > left && at.X+length > area.Max.X {
			at = vg.Point{X: left, Y: at.Y - rowHeight}
		}
		m.key(&area, vg.Rectangle{Min: vg.Point{X: at.X, Y: at.Y - 4}, Max: vg.Point{X: at.X + keyWidth, Y: at.Y + 4}})
		area.FillText(style, vg.Point{X: at.X + keyWidth + gap, Y: at.Y}, name)
		at.X += length + 2.5*gap
	}
	if listed == nil {
		return margin
	}
	return area.Max.Y - at.Y + rowHeight/2 + 1.5*margin
}

func hasPoints(m Mark) (found bool) {
	m.visit(func(x, y float64) { found = found || finite(x) || finite(y) })
	return found
}
