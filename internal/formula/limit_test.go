package formula

import (
	"math"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

func TestProductsWithLogarithmsHaveTheirLimit(t *testing.T) {
	for source, hasLimit := range map[string]bool{ // at x = 0, y = 1 and z = −1
		"x*log(x)": true, "a*x*log(x)": true, "log(x)*a*x": true, "-x*log(x)": true, "x*log(x/a)": true,
		"x*log(a/x)": true, "(1 - y)*log(1 - y)": true, "(1 - y)*log1p(-y)": true, "x*(log(x) - 1)": true,
		"x/p*log(x/p)": true, "x^2*log(x)": true, "sqrt(x)*log(x)^2": true, "x*(log(x)/log(2))": true,
		"x*log(x) + y - 1": true, "(p - 2)*log(p - 2)": true, "(a - 0.5)*log(a - 0.5)": true,
		"z*log(z)": false, "x*log(1 - y)": false, "x*(log(x)/x)": false, "x*(log(x) - 1/x)": false,
		"x*(log(x) + log(z))": false, "x*(1/x)": false,
	} {
		e, out := evaluator(t, source, 1), batch.NewColumns(1, 1)
		e.Eval(1, nil, batch.Columns{{0}, {1}, {-1}}, batch.Jets{Value: out})
		for _, got := range []float64{out[0][0], jetAt(e, 0, 0, 1, -1).Value[0]} {
			if hasLimit && got != 0 || !hasLimit && !math.IsNaN(got) {
				t.Errorf("%s is %v", source, got)
			}
		}
	}
}
