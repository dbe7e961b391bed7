package formula

import (
	"math"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// twoStates reads x and y as the states.
type twoStates struct {
	Scope
	g *Graph
}

func (s twoStates) Name(e *Expr) (Node, *Error) { return s.g.State(int(e.Text[0] - 'x')), nil }

func piecesOf(t *testing.T, source string) (*Evaluator, *batch.Pieces) {
	t.Helper()
	parsed, err := Parse(source)
	if err != nil {
		t.Fatal(err)
	}
	g := NewGraph()
	root, errs := g.Lower(parsed, twoStates{g: g})
	if errs != nil {
		t.Fatal(errs)
	}
	e := g.NewFunction(2, root).NewEvaluator(1)
	e.Bind(1, &Inputs{})
	return e, e.Pieces()
}

func TestPiecesOnAKink(t *testing.T) {
	at, jump := []float64{2, 3}, math.NaN()
	for _, c := range []struct {
		source      string
		slope, bend float64 // by x, where the margin is negative
		kink        batch.Kink
	}{
		{"y*max(x - 2, 0)", 0, 3, batch.Kink{State: 0}},
		{"5*abs(x - 2)", 5, 10, batch.Kink{State: 0}},
		{"min(x + 1, y)^2", 6, -6, batch.Kink{State: -1}},
		{"if(x > 2, 4*(x - 2), 0) + x", 1, 4, batch.Kink{State: 0}},
		{"if(x <= 2, x, x^2/2)", 1, 1, batch.Kink{State: 0}},
		{"(y >= 3)*(y - 3)*x", 0, 2, batch.Kink{State: 1}},
		{"if(x > 2, x, 0)", 0, jump, batch.Kink{State: 0}},
		{"x + (x == 2)", 1, jump, batch.Kink{State: 0}},
	} {
		whole, p := piecesOf(t, c.source)
		want, got, bend := batch.NewJet(1, 2, false), batch.NewJet(2, 2, false), batch.Jet{Value: []float64{0}}
		whole.At(0, at, want)
		p.At(0, at, got)
		p.Bends.At(0, at, bend)
		sameBend := bend.Value[0] == c.bend || math.IsNaN(c.bend) && math.IsNaN(bend.Value[0])
		if got.Value[0] != want.Value[0] || got.Value[1] != 0 || got.Slope[0] != c.slope || !sameBend ||
			p.Kinks[0] != c.kink {
			t.Errorf("%s has values %v, slopes %v, bend %v and kinks %+v", c.source, got.Value, got.Slope, bend.Value,
				p.Kinks)
		}
	}
}

func TestPiecesKnowTheirShape(t *testing.T) {
	_, p := piecesOf(t, "x^2 + y")
	if want := []batch.Dependence{batch.IsConstant, 0, 0, 0}; p.Kinks != nil || !slices.Equal(p.Curves, want) {
		t.Errorf("x^2 + y has kinks %v, and is curved at %v", p.Kinks, p.Curves)
	}
	_, p = piecesOf(t, "max(x, y, 0)")
	if len(p.Kinks) != 2 || p.Kinks[0].Nested || !p.Kinks[1].Nested {
		t.Errorf("max(x, y, 0) has kinks %+v", p.Kinks)
	}
	_, p = piecesOf(t, "floor(x)")
	if p != nil {
		t.Error("floor(x) has pieces")
	}
}
