package report

import (
	"math"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
)

// gridReport draws a grid on which the measure y is 100a + 10b + c, give or take ½.
func gridReport() *page {
	sweep := &digest.Sweep{Grid: true, Axes: []digest.Axis{
		{Name: "a", Levels: []float64{1, 2, 3, 4}}, {Name: "b", Levels: []float64{1, 2, 3}}, {
			Name: "c", Levels: []float64{0, 1}, Words: []string{"off", "on"},
		},
	}}
	s := &responseSection{section: &section{}, Sweep: sweep, Response: digest.Response{Measure: "y"}}
	for _, a := range []float64{4, 1, 3, 2} {
		for _, b := range sweep.Axes[1].Levels {
			for _, c := range sweep.Axes[2].Levels {
				y := 100*a + 10*b + c
				s.Points, s.Mean, s.Low, s.High = append(s.Points, []float64{a, b, c}), append(s.Mean, y),
					append(s.Low, y-0.5), append(s.High, y+0.5)
			}
		}
	}
	s.chooseAxes()
	s.addGridFigures()
	return &page{Sections: []*section{s.section}}
}

func TestResponseCurveIsASliceOfTheGrid(t *testing.T) {
	p := gridReport()
	curve, band := drawn[chart.Line](t, p, "y by a", "c = on"), drawn[chart.Band](t, p, "y by a", "")
	if !slices.Equal(curve.X, []float64{1, 2, 3, 4}) || !slices.Equal(curve.Y, []float64{121, 221, 321, 421}) ||
		band.Low[0] != 119.5 || band.High[3] != 420.5 {
		t.Errorf("the curve is %v, and the first band %v", curve.Points, band)
	}
	mentions(t, []string{p.named("y by a").Caption}, "At b = 2.")
}

func TestHeatMapPutsEachMeanInItsCell(t *testing.T) {
	f := gridReport().named("y by a and b")
	shades := f.chart.Marks[0].(chart.Shades)
	for i, box := range shades.Boxes.Boxes {
		a, b := f.chart.X.Names[int(box.Left+0.5)], f.chart.Y.Names[int(box.Bottom+0.5)]
		if want := a + b + "0"; cell(shades.Values[i]) != want || len(shades.Values) != 12 {
			t.Errorf("at a = %s and b = %s the value is %v", a, b, shades.Values[i])
		}
	}
	mentions(t, []string{f.Caption}, "At c = off.")
}

// pairedGrid has a measure y that rises by 2 ± 1 with a, in one group, and by 0.5 ± 1 in another.
func pairedGrid(levels int) *responseSection {
	sweep := &digest.Sweep{Grid: true, AllPoints: levels, Axes: []digest.Axis{{Name: "a"}}}
	s := &responseSection{section: &section{}, Sweep: sweep, Response: digest.Response{Measure: "y"}, by: "arm"}
	s.Groups = []digest.Response{{Measure: "y", Group: "0"}, {Measure: "y", Group: "1"}}
	for level := range levels {
		a := float64(level)
		s.Axes[0].Levels, s.Points = append(s.Axes[0].Levels, a), append(s.Points, []float64{a})
		for n, slope := range []float64{0.5, 2} {
			g, d := &s.Groups[n], digest.Interval{Value: slope * a, Low: slope*a - 1, High: slope*a + 1}
			if level == 0 {
				d = digest.Interval{Value: math.NaN(), Low: math.NaN(), High: math.NaN()}
			}
			g.Mean, g.Low, g.High = append(g.Mean, 10+slope*a), append(g.Low, 0), append(g.High, 99)
			g.Differences = append(g.Differences, d)
		}
	}
	s.chooseAxes()
	s.addGroupFigures()
	s.addDifferences()
	return s
}

func TestGroupsAndPairedDifferences(t *testing.T) {
	s := pairedGrid(3)
	p := &page{Sections: []*section{s.section}}
	if curve := drawn[chart.Line](t, p, "y by a", "arm = 1").Y; !slices.Equal(curve, []float64{10, 12, 14}) {
		t.Errorf("the curve is %v", curve)
	}
	dots, rows := drawn[chart.Dots](t, p, "y differences", "arm = 1"), p.named("y differences").chart.Y.Names
	if !slices.Equal(dots.X, []float64{2, 4}) || rows[int(math.Round(dots.Y[1]))] != "a = 2" {
		t.Errorf("the differences are %v, in the rows %q", dots.Points, rows)
	}
	groups := s.eachGroup()
	mentions(t, []string{groups[0].differenceFinding()}, "at a = 0, it differs significantly at none of the 2 other")
	mentions(t, []string{groups[1].differenceFinding()}, "significantly higher at all 2 other points",
		"is 4 at a = 2, with a 95% interval from 3 to 5")
	p = &page{Sections: []*section{pairedGrid(20).section}}
	if curve := drawn[chart.Line](t, p, "y differences by a", "arm = 0").Y; curve[0] != 0 || curve[19] != 9.5 {
		t.Errorf("the differences are %v", curve)
	}
}
