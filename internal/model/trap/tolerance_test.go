package trap

import (
	"fmt"
	"math"
	"testing"
)

// tiltedWells has a worse well at worseWell, and a better one near 1.057.
const (
	tiltedWells = "((x^2 - 1)^2 - 0.5*x)"
	worseWell   = -0.9304029265558517
	betterWell  = 1.0574537707383778
)

func TestAFirmsVerdictIgnoresOffsetsAndUnits(t *testing.T) {
	plain, _ := problem{g: tiltedWells, at: list(worseWell)}.build(t, 1).verdict(t, true)
	for _, c := range [][2]float64{{1, -30}, {1, 1e11}, {1, -1e11}, {1e-12, 0}, {1e-100, 0}, {1e15, 0}, {1e-7, 1e3}} {
		unit, escape := c[0], list(0)
		p := problem{g: fmt.Sprintf("%g*%s + %g", unit, tiltedWells, c[1]), at: list(worseWell)}
		for _, share := range list(0, 0.9, 1.1) {
			p.ratio = share * plain.Threshold * unit
			v := p.build(t, 1).judge.Judge(0, true, escape)
			if v.Trapped != (share > 1) || v.Proved != v.Trapped || !near(v.Threshold/unit, plain.Threshold) {
				t.Errorf("%s at %v of its threshold: %+v", p.g, share, v)
			}
		}
		p.at, p.ratio = list(betterWell), 0
		if v := p.build(t, 1).judge.Judge(0, true, escape); !v.Proved {
			t.Errorf("%s at its optimum: %+v", p.g, v)
		}
	}
}

func TestAConsumersVerdictIgnoresOffsetsAndUnits(t *testing.T) {
	for _, change := range []string{"- 30", "- 1000", "- 1e6", "+ 1e6", "*1e-12", "*1e-12 - 0.5e-3", "*1e6"} {
		for _, others := range [][]string{nil, {"(y - 1)^2"}, {"(y - 1)^2 + 40", "y^2 - 15"}} {
			for _, piecewise := range []bool{false, true} {
				p := problem{needs: append([]string{tiltedWells + change}, others...), piecewise: piecewise}
				escape := list(0, 0)
				p.at = list(worseWell, 1)
				if v := p.build(t, 1).judge.Judge(0, true, escape); v.Trapped || escape[0] < 0 {
					t.Errorf("%q, piecewise %v: %+v, escape %v", p.needs, piecewise, v, escape)
				}
				p.at, p.ratio = list(betterWell, 1), 0.5
				if v := p.build(t, 1).judge.Judge(0, true, escape); !v.Proved {
					t.Errorf("%q at its optimum, piecewise %v: %+v, escape %v", p.needs, piecewise, v, escape)
				}
			}
		}
	}
}

func TestAnOffsetScalesAConsumersThreshold(t *testing.T) {
	threshold := func(need string) float64 {
		return problem{needs: []string{need}, at: list(worseWell)}.build(t, 1).judge.Judge(0, true, list(0)).Threshold
	}
	if got, want := threshold(tiltedWells+"- 30"), threshold(tiltedWells)*math.Exp(-30); !near(got, want) {
		t.Errorf("threshold %v, want %v", got, want)
	}
}

func TestAHabitInItsBandIsAProvedTrap(t *testing.T) {
	// At x = 5 the scalarization exp(1 + need) falls by 0.2·exp(1.1) for each unit moved.
	edge := 0.2 * math.Exp(1.1)
	for _, p := range []problem{
		{needs: []string{"(x - 4)^2/10"}, at: list(5)},
		{needs: []string{"((x - 4)^2 + (y - 4)^2)/10"}, at: list(5, 4)},
		{needs: []string{"(x - 4)^2/10", "(y - 1)^2/10"}, at: list(5, 1.5), lower: list(0)},
	} {
		for _, p.ratio = range list(2, edge*(1-1e-7), 0.9*edge) {
			p.power = 1
			if v, _ := p.build(t, 1).verdict(t, true); v.Proved != (p.ratio > 0.95*edge) || !near(v.Threshold, edge) {
				t.Errorf("%q at ratio %v: %+v, want the threshold %v", p.needs, p.ratio, v, edge)
			}
		}
	}
}

func TestAShortfallIsExcusedInThePayoffsOwnUnits(t *testing.T) {
	for g, limit := range map[string]float64{"x^2": 1e-9, "1e-12*x^2": 3e-18, "x^2 + 1e6": 3e-6} {
		judge := problem{g: g, at: list(1)}.build(t, 1).judge
		if !judge.Excuses(0, list(0), limit/2) || judge.Excuses(0, list(0), 2*limit) {
			t.Errorf("%s does not excuse shortfalls up to %v", g, limit)
		}
	}
}
