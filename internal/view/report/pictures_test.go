package report

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
)

// parabola has the profit price·skill·x − x², and moves up cost 0.5·x².
const parabola = `
periods = 60
[params]
price = 10
[agents.firms]
model = "firm"
size = 3
traits.skill = "id"
revenue = "price*skill*x"
convex_cost = "x^2"
state.x = { start = 2, min = 0, down = 3 }
`

func TestProfitCurveAndWorthwhileSet(t *testing.T) {
	p := composed(t, simulated(t, parabola))
	curve, needed := drawn[chart.Line](t, p, "firms profit curve 1", "profit"),
		drawn[chart.Line](t, p, "firms profit curve 1", "needed to leave the end")
	for i, x := range curve.X {
		if cost := max(x-5, 3*(5-x)); !near(curve.Y[i], 10*x-x*x) || math.Abs(needed.Y[i]-25-0.5*cost*cost) > 1e-3 {
			t.Fatalf("at %v the profit is %v, and %v is needed", x, curve.Y[i], needed.Y[i])
		}
	}
	// From 2, a rise by d gains 6d − d² and costs d²/2, so it is worthwhile up to d = 4.
	set := drawn[chart.Boxes](t, p, "firms profit curve 1", "worthwhile from the start").Boxes
	if len(set) != 1 || math.Abs(set[0].Left-2) > 0.03 || math.Abs(set[0].Right-6) > 0.03 {
		t.Errorf("the worthwhile set is %v, want 2 to 6", set)
	}
	if set := drawn[chart.Boxes](t, p, "firms profit curve 1", "worthwhile from the end").Boxes; set != nil {
		t.Errorf("a trap has the worthwhile set %v", set)
	}
}

func TestProfitCurveHoldsTheWholeWorthwhileSet(t *testing.T) {
	// The firm stops at 4.5. From 2, a rise by d gains 6d − d² and costs d, so it is worthwhile up to 7.
	p := composed(t, simulated(t, parabola, "agents.firms.decide.power=1", "agents.firms.decide.resistance=1"))
	set := drawn[chart.Boxes](t, p, "firms profit curve 1", "worthwhile from the start").Boxes
	if len(set) != 1 || math.Abs(set[0].Right-7) > 0.03 {
		t.Errorf("the worthwhile set is %v, want 2 to 7", set)
	}
}

func TestProfitCurveIsThatOfTheLastPeriod(t *testing.T) {
	// The other agents' mean, which no table's column names as an input, enters the profit.
	p := composed(t, simulated(t, parabola+"[[events]]\nat = 5\nset = { price = 6 }",
		"agents.firms.revenue=price*skill*x + firms.mean(x)"))
	curve := drawn[chart.Line](t, p, "firms profit curve 1", "profit")
	for i, x := range curve.X {
		if math.Abs(curve.Y[i]-(6*x-x*x+6)) > 1e-4 {
			t.Fatalf("at %v the profit is %v", x, curve.Y[i])
		}
	}
}

func TestNoCurveUnlessItReproducesTheTables(t *testing.T) {
	for _, change := range []string{"output.agents=none", "output.transitions=none"} {
		dir := simulated(t, parabola, change)
		if composed(t, dir).named("firms profit curve") == nil {
			t.Errorf("%s: the curve is missing", change)
		}
		rewrite(t, dir, `"x^2"`, `"x^2 + 0.001"`)
		p := composed(t, dir)
		mentions(t, p.Caveats, "does not reproduce")
		if p.named("firms profit curve") != nil {
			t.Errorf("%s: a wrong curve is drawn", change)
		}
	}
}

func TestEscapeLiesInTheWorthwhileSet(t *testing.T) {
	const twoHills = `
[agents.firms]
model = "firm"
convex_cost = "x^4/4 - 0.3*x"
concave_cost = "-x^2/2"
state.x = -1.5
decide.resistance = 0.01
`
	for _, more := range []string{"", "state.y = 1\nrevenue = '-y^2'"} {
		p := composed(t, simulated(t, twoHills+more))
		escape, set := drawn[chart.Dots](t, p, "firms profit curve", "escape"),
			drawn[chart.Boxes](t, p, "firms profit curve", "worthwhile from the end").Boxes
		if len(set) != 1 || escape.X[0] < set[0].Left || escape.X[0] > set[0].Right {
			t.Errorf("the escape %v is not in %v", escape.X, set)
		}
		if caption := p.named("firms profit curve").Caption; strings.Contains(caption, "slice") != (more != "") {
			t.Errorf("with %q the caption is %q", more, caption)
		}
	}
}

const twoGoals = `
periods = 40
[agents.people]
model = "satisficing"
size = 8
needs.left = "x^2 + y^2"
needs.right = "(x - 2)^2 + y^2"
state.x = "uniform(-1, 3)"
state.y = "uniform(2, 3)"
decide.radius = 0.25
`

func TestParetoFrontMatchesItsClosedForm(t *testing.T) {
	for _, floor := range []float64{0, 1} {
		p := composed(t, simulated(t, twoGoals, fmt.Sprintf(`agents.people.constraints=["y >= %v"]`, floor)))
		front := drawn[chart.Line](t, p, "people needs left right", "Pareto front")
		for i, left := range front.X {
			if x := math.Sqrt(max(0, left-floor)); !(math.Abs(x+math.Sqrt(max(0, front.Y[i]-floor))-2) < 0.02) {
				t.Errorf("with y ≥ %v, (%v, %v) is not on the front", floor, left, front.Y[i])
			}
		}
		if front.X[0] > floor+0.05 || last(front.Y) > floor+0.05 {
			t.Errorf("with y ≥ %v, the front runs only from %v to %v", floor, front.X[0], last(front.X))
		}
	}
}

func TestConsiderationSetSurroundsTheStatusQuo(t *testing.T) {
	p := composed(t, simulated(t, twoGoals))
	circle, path := drawn[chart.Line](t, p, "people consideration sets", "trial accepted"),
		drawn[chart.Line](t, p, "people consideration sets", "path")
	for i := range circle.X {
		if radius := math.Hypot(circle.X[i]-path.X[0], circle.Y[i]-path.Y[0]); !near(radius, 0.25) {
			t.Fatalf("the first set reaches %v from the start", radius)
		}
	}
	if radii := drawn[chart.Dots](t, p, "people radius", "trial accepted").Y; radii[0] != 0.25 || radii[1] != 0.5 {
		t.Errorf("the radii are %v", radii)
	}
}

func TestDescriptionFollowsTheProtocol(t *testing.T) {
	p := composed(t, simulated(t, twoGoals, "seed=77"))
	var titles []string
	for _, e := range p.Model {
		titles = append(titles, e.Title)
	}
	mentions(t, []string{strings.Join(titles, "|")},
		"1. Purpose and patterns|2. Entities, state variables and scales|3. Process overview and scheduling|4. "+
			"Design concepts|5. Initialization|6. Input data|7. Submodels|")
	text := fmt.Sprint(p.Model)
	mentions(t, []string{text}, "seed 77", "Worthwhile 1.", "8 agents", "(x - 2)^2 + y^2", "radius 0.25",
		"shrink 0.5  (default)", "Villacorta, K. D. V.", "Grimm, V.",
		"Agents do not interact", "Random draws enter x of people and y of people")
	if strings.Contains(text, "Bello Cruz") {
		t.Error("a dynamic that is not used is cited")
	}
}

func TestFileNamesAreHarmlessAndDistinct(t *testing.T) {
	taken := map[string]bool{}
	for _, c := range [][2]string{
		{"../../etc/passwd state", "etc-passwd-state"}, {`C:\Évité</script>`, "c-evite-script"}, {"firms X", "firms-x"},
		{"Firms x", "firms-x-2"},
		{"τιμή state", "τιμη-state"}, {strings.Repeat("𝐀", 300), strings.Repeat("𝐀", 56)},
	} {
		if got := fileName(c[0], taken); got != c[1] || !filepath.IsLocal(got) {
			t.Errorf("%q gives %q, want %q", c[0], got, c[1])
		}
	}
}

func TestPageStaysSmallHoweverManyFigures(t *testing.T) {
	dots := chart.Dots{Style: chart.Style{Color: chart.Blue}}
	for i := range 9000 {
		dots.Add(float64(i), math.Sin(float64(i)))
	}
	s := &section{}
	for range 12 {
		s.add("dots", &chart.Chart{Marks: []chart.Mark{dots}}, "Dots")
	}
	files := must((&page{Sections: []*section{s}}).render(t.Context()))
	html := string(files[len(files)-1].content)
	if len(html) > 5e6 || len(files) != 25 || !strings.Contains(html, "only in its files") {
		t.Errorf("%d files, and a page of %d bytes", len(files), len(html))
	}
}

func BenchmarkWrite(b *testing.B) {
	dir := simulated(b, twoGoals, "agents.people.size=100000")
	for b.Loop() {
		must(Write(b.Context(), dir))
	}
}
