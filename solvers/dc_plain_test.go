package solvers

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func constantly(v float64) func(int) float64 { return func(int) float64 { return v } }

func TestDCOnGoFunctionsWithoutHessians(t *testing.T) {
	problems := append([]publishedDC{
		{name: "cancellation", start: []float64{990}, g: "x1*x1 - 2000*x1 + 1e6", h: "0"},
		{name: "cancellation in two", start: []float64{990, 1}, g: "x1*x1 - 2000*x1 + 1e6 + abs(x2)", h: "0"},
		{name: "one kink", start: []float64{0}, g: "x1^2 + 120000*abs(x1 - 7.3)", h: "x1"},
	}, append(publishedConvex, publishedDifferences...)...)
	for _, p := range problems {
		for _, resistance := range []float64{0.01, 1} {
			method := DCProximal{Friction: Friction{Resistance: constantly(resistance)}}
			result, err := Minimize(plainProblem(t, len(p.start), nil, p.g, p.h), p.start, method, Settings{})
			if err != nil || result.Stop != Critical {
				t.Errorf("%s with ξ = %v: %+v, %v", p.name, resistance, result, err)
			}
		}
	}
}

func TestDCOnRandomGoFunctions(t *testing.T) {
	for seed := range someOf(dcSeeds) / 4 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			draw := newProximalDraw(seed, 4, false)
			g, c := draw.convex(true, false), draw.setting(false)
			method := DCProximal{Friction: Friction{c.up, c.down, constantly(c.resistance), draw.pick(1, 2, 3)}}
			result, err := Minimize(plainProblem(t, len(c.start), Polyhedron{c.lower, c.upper, c.rows}, g, "0"),
				c.start, method, Settings{MaxSteps: 40})
			if err != nil || result.Stop != Critical && result.Stop != StepLimit {
				t.Errorf("%+v, %v", result, err)
			}
		})
	}
}

func TestProximalOptionsAreChecked(t *testing.T) {
	start := []float64{1, 2}
	problem := plainProblem(t, 2, nil, "x1^2 + x2^2", "x1")
	for field, method := range map[string]Method{
		"DCProximal.Up":                    DCProximal{Friction: Friction{Up: []float64{1}}},
		"DCProximal.Down":                  DCProximal{Friction: Friction{Down: []float64{1, -1}}},
		"DCProximal.Power":                 DCProximal{Friction: Friction{Power: 0.5}},
		"DCProximal.Resistance(1)":         DCProximal{Friction: Friction{Resistance: constantly(-1)}},
		"DCProximal.Precision(1)":          DCProximal{Precision: constantly(math.NaN())},
		"DCProximal.GradientSlack":         DCProximal{GradientSlack: -1},
		"ProximalScalarization.Power":      ProximalScalarization{Friction: Friction{Power: 3}},
		"ProximalScalarization.Inertia(1)": ProximalScalarization{Inertia: constantly(0)},
		"ProximalScalarization.ZStart":     ProximalScalarization{ZStart: []float64{1, 0}},
	} {
		if _, err := Minimize(problem, start, method, Settings{}); !strings.Contains(fmt.Sprint(err), field+" is") {
			t.Errorf("%s: got %v", field, err)
		}
	}
	problem.Objectives = 3
	if _, err := Minimize(problem, start, DCProximal{}, Settings{}); !strings.Contains(fmt.Sprint(err), "g and h") {
		t.Errorf("three objectives: got %v", err)
	}
}
