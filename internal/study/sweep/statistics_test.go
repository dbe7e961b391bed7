package sweep

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// study varies p, q and r over one range.
func study(measures, settings, span string) string {
	return fmt.Sprintf("%smeasures = { %s }\n[sweep]\n%s\nvary = { p = { %s }, q = { %[4]s }, r = { %[4]s } }\n", tiny,
		measures, settings, span)
}

func TestSobolIndicesOfPublishedFunctions(t *testing.T) {
	// Ishigami's function; the large constant must cost no accuracy.
	p, q, joint := math.Pow(1+0.1*math.Pow(math.Pi, 4)/5, 2)/2, 49.0/8, 8*0.01*math.Pow(math.Pi, 8)/225
	ishigami := p + q + joint
	// Sobol's g function, whose factor with weight a has variance 1/(3(1+a)²).
	a, b, c := 1.0/3, 1.0/12, 1.0/300
	g := (1+a)*(1+b)*(1+c) - 1
	for _, problem := range []struct {
		formula, span string
		first, total  []float64
	}{
		{"1e9 + sin(p) + 7*sin(q)^2 + 0.1*r^4*sin(p)", `from = "-pi", to = "pi"`,
			[]float64{p / ishigami, q / ishigami, 0}, []float64{
				(p + joint) / ishigami, q / ishigami, joint / ishigami,
			}},
		{"abs(4*p - 2) * (abs(4*q - 2) + 1)/2 * (abs(4*r - 2) + 9)/10", "from = 0, to = 1",
			[]float64{a / g, b / g, c / g}, []float64{
				a * (1 + b) * (1 + c) / g, b * (1 + a) * (1 + c) / g, c * (1 + a) * (1 + b) / g,
			}},
	} {
		indices := finishedSweep(t, study(fmt.Sprintf("y = %q", problem.formula), "design = \"sobol\"\nsamples = 2048",
			problem.span)).table("sensitivity")
		indices.want(t, "param", "p,q,r")
		for name, values := range map[string][]float64{"first": problem.first, "total": problem.total} {
			indices.wantNear(t, name, 0.02, values...)
			for row, want := range values {
				if low, high := indices.number(name+"_low", row),
					indices.number(name+"_high", row); want < low || want > high || high-low > 0.2 {
					t.Errorf("%s: %s %d is %v, and its interval %v to %v", problem.formula, name, row+1, want, low,
						high)
				}
			}
		}
	}
}

func TestMorrisEffects(t *testing.T) {
	indices := finishedSweep(t, study(`y = "3*p - q + (r - 1)^2"`, "design = \"morris\"\nsamples = 200\nreplicates = 2",
		"from = 0, to = 2")).table("sensitivity")
	// r moves between 0 and 4/3, or 2/3 and 2: a change of ∓8/9 over two thirds of its range.
	indices.wantNear(t, "mu_star", 1e-12, 6, 2, 4.0/3)
	indices.wantNear(t, "mu", 1e-12, 6, -2)
	indices.wantNear(t, "mu", 0.3, 6, -2, 0)
	indices.wantNear(t, "sigma", 0.03, 0, 0, 4.0/3)
}

func TestIndicesAreNeverComputedOverMissingValues(t *testing.T) {
	for design, column := range map[string]string{"sobol": "total", "morris": "mu"} {
		text := study(`gap = "sqrt(p - 0.1)", y = "p + q + r", flat = "0.1"`,
			fmt.Sprintf("design = %q\nsamples = 32", design), "from = 0, to = 1")
		f := finishedSweep(t, text)
		if cells := f.table("sensitivity")[column]; cells[0] != "" || cells[3] == "" ||
			cells[6] != map[string]string{"morris": "0"}[design] {
			t.Errorf("%s: %q", design, cells)
		}
		f.wantNote(t, "indices of gap are left empty")

		f = finishedSweep(t, strings.Replace(text, `"0*x"`, `"sqrt(p - 0.1)*x^2"`, 1))
		f.table("sensitivity").want(t, column, ",,,,,,,,")
		f.wantNote(t, "indices are left empty, because they need every run")
	}
}

func TestSummaryHasStudentsInterval(t *testing.T) {
	f := finishedSweep(t, tiny+"measures.y = \"p + a.mean(x)\"\nsweep = { replicates = 5, vary.p = [0, 10] }")
	runs, summary := f.table("runs"), f.table("summary")
	var values []float64
	for row := range 5 {
		values = append(values, runs.number("measure_y", row))
		if runs["seed"][row] != runs["seed"][row+5] {
			t.Errorf("the seeds are %v", runs["seed"])
		}
	}
	mean, sd := stat.MeanStdDev(values, nil)
	margin := 2.776445105 * sd / math.Sqrt(5)
	summary.want(t, "runs", "5,5")
	summary.wantNear(t, "mean", 1e-12, mean, mean+10)
	summary.wantNear(t, "sd", 1e-12, sd, sd)
	summary.wantNear(t, "low", 1e-8, mean-margin)
	summary.wantNear(t, "high", 1e-8, mean+margin)
}

func BenchmarkTinyRuns(b *testing.B) {
	finishedSweep(b, usesP+fmt.Sprintf("design = \"lhs\"\nsamples = %d\nvary.p = { from = 0, to = 1 }", b.N))
}

func TestDifferencesArePairedByReplicate(t *testing.T) {
	f := finishedSweep(t, tiny+`[measures]
shifted = "100*a.mean(x) + p"
scaled = "p*a.mean(x)"
patchy = "p + log(a.mean(x)*(2.5 - p))"
[sweep]
replicates = 5
vary.p = [1, 2, 3]`)
	runs, summary := f.table("runs"), f.table("summary")
	var draws []float64
	positive := 0
	for replicate := range 5 {
		draws = append(draws, runs.number("measure_scaled", replicate))
		if draws[replicate] > 0 {
			positive++
		}
	}
	summary.want(t, "pairs", fmt.Sprintf(",,,5,5,%d,5,5,0", positive))
	mean, sd := stat.MeanStdDev(draws, nil)
	margin := 2.7764451052 * sd / math.Sqrt(5) // Student's t with 4 degrees of freedom
	for row, want := range map[int][3]float64{
		3: {1, 1, 1}, 6: {2, 2, 2}, 4: {mean, mean - margin, mean + margin},
		7: {2 * mean, 2 * (mean - margin), 2 * (mean + margin)},
	} {
		for i, column := range []string{"difference", "difference_low", "difference_high"} {
			if got := summary.number(column, row); math.Abs(got-want[i]) > 1e-8 {
				t.Errorf("%s in row %d is %v, want %v", column, row+1, got, want[i])
			}
		}
	}
	if summary["difference"][0]+summary["difference"][8] != "" || summary.number("low", 6) > summary.number("high", 0) {
		t.Errorf("want no difference without pairs, and means whose own intervals overlap: %v", summary)
	}
}
