package chart

import (
	"bytes"
	"image"
	"image/color"
	"math"
	"strings"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// PDF returns the chart as a file with its font embedded. The same chart gives the same bytes.
func (c *Chart) PDF() ([]byte, error) {
	doc := fpdf.NewCustom(&fpdf.InitType{
		UnitStr: "pt", Size: fpdf.SizeType{Wd: width.Points(), Ht: c.height().Points()},
	})
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	doc.AddUTF8FontFromBytes(pdfFont, "", bytes.Clone(liberationsansregular.TTF)) // fpdf writes to it
	doc.AddPage()
	doc.SetLineJoinStyle("round")
	c.draw(&pdfCanvas{doc: doc, height: c.height().Points()})
	var file bytes.Buffer
	err := doc.Output(&file)
	return file.Bytes(), err
}

const pdfFont = "LiberationSans"

// pdfCanvas stands in for gonum's, which writes text only in a Western code
// page, and so garbles Greek, accents and the minus sign.
type pdfCanvas struct {
	doc    *fpdf.Fpdf
	height float64
}

// xy counts from the top, as fpdf does.
func (c *pdfCanvas) xy(p vg.Point) (x, y float64) { return p.X.Points(), c.height - p.Y.Points() }

func (c *pdfCanvas) SetLineWidth(w vg.Length) { c.doc.SetLineWidth(w.Points()) }
func (c *pdfCanvas) Push()                    { c.doc.TransformBegin() }
func (c *pdfCanvas) Pop()                     { c.doc.TransformEnd() }
func (c *pdfCanvas) Rotate(radians float64)   { c.doc.TransformRotate(radians*180/math.Pi, 0, c.height) }
func (c *pdfCanvas) Translate(p vg.Point)     { c.doc.TransformTranslate(p.X.Points(), -p.Y.Points()) }
func (c *pdfCanvas) Scale(x, y float64)       { c.doc.TransformScale(100*x, 100*y, 0, c.height) }
func (c *pdfCanvas) Stroke(path vg.Path)      { c.paint(path, "D") }
func (c *pdfCanvas) Fill(path vg.Path)        { c.paint(path, "F") }

func (c *pdfCanvas) DrawImage(vg.Rectangle, image.Image) {
	c.doc.SetErrorf("a chart holds no images")
}

func (c *pdfCanvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	var dashes []float64
	for _, dash := range pattern {
		dashes = append(dashes, dash.Points())
	}
	c.doc.SetDashPattern(dashes, offset.Points())
}

func (c *pdfCanvas) SetColor(shade color.Color) {
	straight := color.NRGBAModel.Convert(shade).(color.NRGBA)
	r, g, b := int(straight.R), int(straight.G), int(straight.B)
	c.doc.SetFillColor(r, g, b)
	c.doc.SetDrawColor(r, g, b)
	c.doc.SetTextColor(r, g, b)
	c.doc.SetAlpha(float64(straight.A)/0xff, "Normal")
}

// paint draws the lines and whole circles of which charts consist.
func (c *pdfCanvas) paint(path vg.Path, how string) {
	for _, part := range path {
		switch x, y := c.xy(part.Pos); part.Type {
		case vg.MoveComp:
			c.doc.MoveTo(x, y)
		case vg.LineComp:
			c.doc.LineTo(x, y)
		case vg.ArcComp:
			c.circle(x, y, part.Radius.Points())
		case vg.CloseComp:
			c.doc.ClosePath()
		}
	}
	c.doc.DrawPath(how)
}

// circle starts and ends at its rightmost point.
func (c *pdfCanvas) circle(x, y, radius float64) {
	const handle = 4 * (math.Sqrt2 - 1) / 3
	dx, dy := radius, 0.0
	for range 4 {
		nx, ny := -dy, dx
		c.doc.CurveBezierCubicTo(x+dx+handle*nx, y+dy+handle*ny, x+nx+handle*dx, y+ny+handle*dy, x+nx, y+ny)
		dx, dy = nx, ny
	}
}

// FillString writes a box for a character that the font lacks.
func (c *pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	c.doc.SetFont(pdfFont, "", face.Font.Size.Points())
	x, y := c.xy(at)
	c.doc.Text(x, y, strings.Map(func(r rune) rune {
		if glyph, err := face.Face.GlyphIndex(nil, r); err != nil || glyph == 0 || r > math.MaxUint16 {
			return '□'
		}
		return r
	}, text))
}
