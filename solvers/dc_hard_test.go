package solvers

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

func TestDCOnTextbookTechnologies(t *testing.T) {
	origin := []float64{0, 0}
	cobb := math.Pow(math.Pow(3, 0.6)*math.Pow(4, 0.4), 1/0.3)
	for name, c := range map[string]struct {
		g     string
		start []float64
		rows  []Constraint
		end   []float64
	}{
		"Cobb-Douglas": {
			"x1 + x2 - 10*x1^0.3*x2^0.4", []float64{1, 900}, nil, []float64{cobb, cobb * 4 / 3},
		},
		"Cobb-Douglas from a side": {
			"x1 + x2 - 10*x1^0.3*x2^0.4", []float64{0, 5}, nil, []float64{cobb, cobb * 4 / 3},
		},
		"Cobb-Douglas from zero":     {"x1 + x2 - 10*x1^0.3*x2^0.4", origin, nil, []float64{cobb, cobb * 4 / 3}},
		"constant returns at a loss": {"x1 + x2 - sqrt(x1*x2)", []float64{3, 1}, nil, origin},
		"Leontief":                   {"x1 + x2 - 12*sqrt(min(x1, 2*x2))", []float64{1, 9}, nil, []float64{16, 8}},
		"Leontief from zero":         {"x1 + x2 - 12*sqrt(min(x1, 2*x2))", origin, nil, []float64{16, 8}},
		"CES":                        {"x1 + x2 - 4*(sqrt(x1) + sqrt(x2))^1.5", origin, nil, []float64{324, 324}},
		"a cone's tip":               {"5*sqrt((x1 - 1)^2 + (x2 - 2)^2) + x1", []float64{4, 4}, nil, []float64{1, 2}},
		"one line is closed":         {"x1^1.5 + x1 + (x2 - 2)^2", []float64{4, 4}, nil, []float64{0, 2}},
		"a pole on a row": {
			"-x1 - x2/2 - sqrt(10 - x1 - x2)", []float64{4, 6},
			[]Constraint{{Coefficients: []float64{1, 1}, Limit: 10}}, []float64{9.75, 0},
		},
		"a linear program": {
			"-3*x1 - 5*x2", origin,
			[]Constraint{
				{Coefficients: []float64{0, 2}, Limit: 12}, {Coefficients: []float64{3, 2}, Limit: 18},
				{Coefficients: []float64{3, 4}, Limit: 30},
			},
			[]float64{2, 6},
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, resistance := range []float64{0, 1e-3} {
				r := newDCRig(t, c.g, "0", proximalCase{
					start: c.start, lower: origin, rows: c.rows, resistance: resistance,
				}, 1)
				r.wantEnd(t, batch.Critical, 2000, func() { r.check11(t) })
				for j, want := range c.end {
					wantWithin(t, "the end", r.x()[j], want, 1e-5)
					if want == 0 && r.x()[j] != 0 {
						t.Errorf("state %d ends at %v, not on its bound", j, r.x()[j])
					}
				}
			}
		})
	}
}

func TestDCFindsRaysWithoutAMinimum(t *testing.T) {
	for _, g := range []string{
		"x1 + x2 - 4*min(x1, 2*x2)", "(x1 - x2)^2 - x1", "x1 + x2 - 3*sqrt(x1*x2)", "abs(x2 - 3) - x1",
	} {
		c := proximalCase{start: []float64{1, 2}, lower: []float64{0, 0}, resistance: 0.1, power: 1}
		t.Run(g, func(t *testing.T) { newDCRig(t, g, "0", c, 1).wantEnd(t, batch.Unbounded, 1, nil) })
	}
}

// Small whole numbers make many kinks meet at a point, and many minima flat.
func TestDCOnDegeneratePolyhedralFirms(t *testing.T) {
	for seed := range someOf(dcSeeds) / 2 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			draw := newProximalDraw(seed, 8, false)
			var terms []string
			for range 2 * len(draw.sizes) {
				a, b := draw.state(draw.IntN(len(draw.sizes))), draw.state(draw.IntN(len(draw.sizes)))
				form := []string{"abs(%s - %s + %v)", "max(%s, -%s, %v)", "max(%s + %s, %v)"}[draw.IntN(3)]
				terms = append(terms, fmt.Sprintf(form, a, b, draw.pick(0, 0, 1, 2)))
			}
			c := draw.setting(false)
			t.Logf("g = %s\n%+v", strings.Join(terms, " + "), c)
			r := newDCRig(t, strings.Join(terms, " + "), "0", c, 1)
			r.checkRun(t, draw)
		})
	}
}

func TestDCOnFirmsOfMixedSizes(t *testing.T) {
	for seed := range someOf(dcSeeds) / 2 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			draw := newProximalDraw(seed, 4, false)
			for j := range draw.sizes {
				draw.sizes[j] = draw.pick(1e-3, 1, 1e3, 1e6)
			}
			randomFirm(t, draw, true).checkRun(t, draw)
		})
	}
}

func TestDCOnLargeFirms(t *testing.T) {
	for seed := range someOf(dcSeeds) / 50 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			draw := newProximalDraw(seed, 25, false)
			r := randomFirm(t, draw, false)
			r.d.Power[0] = 1
			r.wantEnd(t, batch.Critical, 2, nil)
		})
	}
}
