package chart

import (
	"bytes"
	"strings"

	"gonum.org/v1/plot/vg/vgsvg"
)

// SVG returns the chart as one svg element, which is a whole file and may also stand in a page.
func (c *Chart) SVG() []byte {
	canvas := vgsvg.New(width, c.height())
	c.draw(canvas)
	var buffer bytes.Buffer
	_, _ = canvas.WriteTo(&buffer) // a buffer takes everything
	svg := buffer.String()
	// Arial has the widths of Liberation Sans. No label can match, as its quotes are escaped.
	return []byte(strings.NewReplacer(
		`style="font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`,
		`style="font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
		`style="fill:none;`, `style="fill:none;stroke-linejoin:round;`,
	).Replace(svg[strings.Index(svg, "<svg"):]))
}
