package report

import (
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
)

// surveyed draws a grid on which the measure y is 100a + 10b + c, give or take ½.
func surveyed() *page {
	sweep := &digest.Sweep{Grid: true, Axes: []digest.Axis{
		{Name: "a", Levels: []float64{1, 2, 3, 4}}, {Name: "b", Levels: []float64{1, 2, 3}}, {
			Name: "c", Levels: []float64{0, 1}, Words: []string{"off", "on"},
		},
	}}
	s := &survey{section: &section{}, Sweep: sweep, Response: digest.Response{Measure: "y"}}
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
	p := surveyed()
	curve, band := drawn[chart.Line](t, p, "y by a", "c = on"), drawn[chart.Band](t, p, "y by a", "")
	if !slices.Equal(curve.X, []float64{1, 2, 3, 4}) || !slices.Equal(curve.Y, []float64{121, 221, 321, 421}) ||
		band.Low[0] != 119.5 || band.High[3] != 420.5 {
		t.Errorf("the curve is %v, and the first band %v", curve.Points, band)
	}
	mentions(t, []string{p.named("y by a").Caption}, "At b = 2.")
}

func TestHeatMapPutsEachMeanInItsCell(t *testing.T) {
	f := surveyed().named("y by a and b")
	shades := f.chart.Marks[0].(chart.Shades)
	for i, box := range shades.Boxes.Boxes {
		a, b := f.chart.X.Names[int(box.Left+0.5)], f.chart.Y.Names[int(box.Bottom+0.5)]
		if want := a + b + "0"; cell(shades.Values[i]) != want || len(shades.Values) != 12 {
			t.Errorf("at a = %s and b = %s the value is %v", a, b, shades.Values[i])
		}
	}
	mentions(t, []string{f.Caption}, "At c = off.")
}
