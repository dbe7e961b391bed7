package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"flag"
	"io"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// texts parses an SVG file, and fails on any element that a chart does not use.
func texts(t rapid.TB, svg []byte) (list []string) {
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return list
		} else if err != nil {
			t.Fatalf("not XML: %v", err)
		}
		switch token := token.(type) {
		case xml.CharData:
			list = append(list, string(token))
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "g", "path", "text"}, token.Name.Local) {
				t.Fatalf("unexpected element %s", token.Name.Local)
			}
			for _, a := range token.Attr {
				if strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf") {
					t.Fatalf("%s = %s", a.Name.Local, a.Value)
				}
			}
		}
	}
}

func labelled(label string) *Chart {
	return &Chart{
		X: Axis{Label: label}, Y: Axis{Label: "y"}, Marks: []Mark{
			Line{Style: Style{Color: Blue}, Points: Points{[]float64{-1, 1}, []float64{0, 1}}},
		},
	}
}

var names = []string{
	"τιμή", "Größe élevée", "</script><img src=x onerror=alert(1)>", `$x$ \frac{a}{b}`, `a) Tj (b & "c"`,
}

func TestNamesStayTextInSVG(t *testing.T) {
	for _, name := range names {
		if got := texts(t, labelled(name).SVG()); !slices.Contains(got, name) {
			t.Errorf("%q is not among %q", name, got)
		}
	}
}

func TestNamesStayTextInPDF(t *testing.T) {
	if _, err := exec.LookPath("pdftotext"); err != nil {
		t.Skip("pdftotext (poppler-utils) is not installed")
	}
	for _, name := range names {
		pdf, err := labelled(name).PDF()
		if err != nil {
			t.Fatal(err)
		}
		read := exec.Command("pdftotext", "-enc", "UTF-8", "-", "-")
		read.Stdin = bytes.NewReader(pdf)
		if text, err := read.Output(); err != nil || !strings.Contains(string(text), name) ||
			!strings.Contains(string(text), "−0.5") {
			t.Errorf("%q or a tick is not in %q: %v", name, text, err)
		}
	}
}

func TestPDFIsRepeatable(t *testing.T) {
	const beyondTheFont = "工人 😀 \x00"
	first, err := labelled(beyondTheFont).PDF()
	second, _ := labelled(beyondTheFont).PDF()
	if err != nil || !bytes.HasPrefix(first, []byte("%PDF-")) || !bytes.Equal(first, second) {
		t.Errorf("the files differ, or are not PDF: %v", err)
	}
}

func TestAnyNumbersAndTextCanBeDrawn(t *testing.T) {
	odd := rapid.SampledFrom([]float64{
		0, 1, 1 + 1e-15, -1, 5e-324, 1e299, -math.MaxFloat64, math.NaN(), math.Inf(1), math.Inf(-1),
	})
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" && seed.Value.Set("1") != nil {
		t.Fatal("the seed cannot be fixed")
	}
	rapid.Check(t, func(t *rapid.T) {
		values := func() []float64 { return rapid.SliceOfN(rapid.OneOf(odd, rapid.Float64()), 3, 3).Draw(t, "values") }
		axis := func() Axis {
			return Axis{
				Label: rapid.String().Draw(t, "label"), Log: rapid.Bool().Draw(t, "log"),
				Whole: rapid.Bool().Draw(t, "whole"), Tight: rapid.Bool().Draw(t, "tight"),
			}
		}
		style, x, y := Style{Name: rapid.String().Draw(t, "name"), Color: Blue}, values(), values()
		boxes := Boxes{style, []Box{{x[0], x[1], y[0], y[1], style.Name}}}
		c := &Chart{X: axis(), Y: axis(), Equal: rapid.Bool().Draw(t, "equal")}
		c.Add(Line{Style: style, Points: Points{x, y}}, Dots{Style: style, Points: Points{y, x}},
			Band{style, x, y, values()}, boxes, Rule{style, x[2], style.Name})
		if rapid.Bool().Draw(t, "shades") {
			c.Add(Shades{boxes, y[2:]})
		}
		texts(t, c.SVG())
	})
}

func TestHugeConstantHasAWindow(t *testing.T) {
	if window := (&Axis{Whole: true}).window(extent{1e50, 1e50}); !(window.length() > 0) {
		t.Errorf("the window is %v", window)
	}
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		window     extent
		log, whole bool
		want       string
	}{
		{window: extent{-0.31, 0.32}, want: "−0.3 −0.2 −0.1 0 0.1 0.2 0.3"},
		{window: extent{0, 2}, whole: true, want: "0 1 2"},
		{window: extent{0.9e9, 3.1e9}, want: "1e9 1.5e9 2e9 2.5e9 3e9"},
		{window: extent{-11, 1}, log: true, want: "1e−10 1e−8 1e−6 0.0001 0.01 1"},
		{window: extent{-0.1, 1.1}, log: true, want: "1 2 5 10"},
	} {
		ticks := roundTicks(c.window, c.whole)
		if c.log {
			ticks = logTicks(c.window)
		}
		var labels []string
		for _, tick := range ticks {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("%v: %s, want %s", c.window, got, c.want)
		}
	}
}

// Lightness alone must order a heat map, for colour-blind readers and for print.
func TestRampGrowsLighter(t *testing.T) {
	before := -1.0
	for i := range 21 {
		c := ramp(float64(i) / 20)
		light := 0.2126*float64(c.R) + 0.7152*float64(c.G) + 0.0722*float64(c.B)
		if light <= before {
			t.Errorf("step %d is no lighter than the one before", i)
		}
		before = light
	}
}
