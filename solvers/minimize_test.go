package solvers

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

func TestBadInputIsNamed(t *testing.T) {
	for _, c := range []struct {
		method   Method
		set      Set
		settings Settings
		want     string
	}{
		{want: "method is nil"},
		{method: (*TrustRegion)(nil), want: "method is nil"},
		{method: SteepestDescent{Slack: 1}, want: "SteepestDescent.Slack is 1, but it must be at least 0 and below 1"},
		{method: SteepestDescent{WorthwhileRatio: math.NaN()}, want: "WorthwhileRatio is NaN"},
		{method: TrustRegion{Accept: 0.9}, want: "TrustRegion.Expand is 0.75, but it must be at least Accept"},
		{method: TrustRegion{Radius: 5, MaxRadius: 2}, want: "MaxRadius is 2"},
		{method: TrustRegion{Search: 7}, want: "Search is 7"},
		{method: Subgradient{Cone: [][]float64{{1}, {0}}}, want: "Cone[1] is [0]"},
		{method: Subgradient{Step: func(k int) float64 { return 0.25 - 0.125*float64(k) }}, want: "Step(2) is 0"},
		{method: Subgradient{}, set: Ball{Radius: -1}, want: "Set.Radius is -1"},
		{method: Subgradient{}, set: (*Ball)(nil), want: "Problem.Set is a nil pointer"},
		{method: TrustRegion{}, set: Ball{Radius: 1}, want: "unless the method is Subgradient"},
		{method: TrustRegion{}, set: Box{Lower: []float64{0}}, want: "Set.Lower is [0], but it must be nil or hold 2"},
		{method: TrustRegion{}, set: &Polyhedron{Constraints: []Constraint{{}}}, want: "Constraints[0].Coefficients"},
		{method: TrustRegion{}, settings: Settings{MaxSteps: -1}, want: "Settings.MaxSteps is -1"},
	} {
		_, err := Minimize(plainProblem(t, 2, c.set, "x1^2 + x2^2"), []float64{3, 4}, c.method, c.settings)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if _, err := Minimize(Problem{}, nil, TrustRegion{}, Settings{}); err == nil ||
		strings.Count(err.Error(), "must") != 3 {
		t.Errorf("no functions and no start: %v", err)
	}
}

func TestEmptySetIsAnError(t *testing.T) {
	apart := Polyhedron{Lower: []float64{1, 1}, Constraints: []Constraint{{Coefficients: []float64{1, 1}, Limit: 1}}}
	for _, set := range []Set{Box{[]float64{0, 2}, []float64{1, 1}}, apart, opaqueSet{apart}} {
		if _, err := Minimize(plainProblem(t, 2, set, "x1"), []float64{0, 0}, Subgradient{},
			Settings{}); !errors.Is(err, ErrEmptySet) {
			t.Errorf("%+v: %v", set, err)
		}
	}
}

func TestStopsDescribeTheLastPoint(t *testing.T) {
	problem, start := plainProblem(t, 1, Box{Upper: []float64{8}}, "x1^2/4"), []float64{100} // each step halves x
	for _, c := range []struct {
		settings Settings
		stop     Stop
		steps    int
	}{
		{Settings{MaxSteps: 2}, StepLimit, 2},
		{Settings{StepTolerance: 1}, ShortStep, 3},
		{Settings{Tolerance: 0.25}, Critical, 4},
		{Settings{Tolerance: 0.25, MaxSteps: 4}, Critical, 4},
	} {
		observed := 0
		c.settings.Observe = func(Step) { observed++ }
		got, x := mustMinimize(t, problem, start, &SteepestDescent{}, c.settings), math.Ldexp(8, -c.steps)
		if got.Stop != c.stop || got.Steps != c.steps || observed != c.steps || got.X[0] != x ||
			got.Values[0] != x*x/4 || got.Criticality != x/2 {
			t.Errorf("want %v after %d steps, got %+v", c.stop, c.steps, got)
		}
	}
	if !slices.Equal(start, []float64{100}) {
		t.Errorf("start became %v", start)
	}
}

func TestDifferencesStandInForHessians(t *testing.T) {
	needs, x := []string{"exp(x1*x2)", "x1^3*x2 + (1 - x2)^2.5"}, []float64{0.7, 1}
	got, want := batch.NewJet(2, 2, true), batch.NewJet(2, 2, true)
	newPlainFunction(plainProblem(t, 2, nil, needs...), 2, 0, 2).At(0, x, got)
	e := math.Exp(0.7)
	copy(want.Curve, []float64{e, 1.7 * e, 1.7 * e, 0.49 * e, 4.2, 1.47, 1.47, 0})
	if !(qp.Norm(minus(got.Curve, want.Curve)) < 1e-3) {
		t.Errorf("got %v, want %v", got.Curve, want.Curve)
	}
}
