package calibrate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// study is a scenario with its panel, d.csv. It may also read three options from options.csv.
type study struct{ text, panel string }

func (s study) with(oldAndNew ...string) study {
	s.text = strings.NewReplacer(oldAndNew...).Replace(s.text)
	return s
}

func (s study) read(t testing.TB) (*Spec, error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{"d.csv": s.panel, "options.csv": "name\nred\ngreen\nblue\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	doc, err := document.Parse("s.toml", []byte(s.text))
	if err != nil {
		t.Fatal(err)
	}
	compiled, err := scenario.Compile(doc, scenario.InFolder(dir))
	if err != nil {
		t.Fatal(err)
	}
	return Read(compiled)
}

func (s study) spec(t testing.TB) *Spec {
	t.Helper()
	spec, err := s.read(t)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func (s study) fit(t testing.TB) *Result {
	t.Helper()
	r, err := Fit(t.Context(), s.spec(t), Options{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// move is a day of a diary: the state before, the goal, and the state after.
type move struct{ from, goal, to float64 }

// diary has each person's moves.
type diary [][]move

// newDiary lets people answer the gap to a random goal, with errors of an sd of 0.2.
func newDiary(people, days int, response func(person int, gap float64) float64) diary {
	random, d := rand.New(rand.NewPCG(1, 2)), make(diary, people)
	for person := range d {
		x := 5.0
		for range days {
			goal := 2 + 8*random.Float64()
			y := x + response(person, goal-x) + 0.2*random.NormFloat64()
			d[person], x = append(d[person], move{x, goal, y}), y
		}
	}
	return d
}

// partly is the step on the revenue −(x − goal)²/2 with power 2, and beyond that with power 1.
func partly(gap, ratio float64) float64 { return gap / (1 + 2*ratio) }
func beyond(gap, ratio float64) float64 { return math.Copysign(max(math.Abs(gap)-ratio, 0), gap) }

func (d diary) study(calibrate string) study {
	var panel strings.Builder
	panel.WriteString("person,day,goal,did\n")
	for person, moves := range d {
		fmt.Fprintf(&panel, "p%d,0,5,5\n", person)
		for day, m := range moves {
			fmt.Fprintf(&panel, "p%d,%d,%v,%v\n", person, day+1, m.goal, m.to)
		}
	}
	return study{`[params]
xi = 1
bias = 0
spare = 1
[agents.people]
model = "firm"
panel = { file = "d.csv", agent = "person", period = "day" }
revenue = "-(x - goal - bias)^2/2"
state.x = { start = "did", observed = "did" }
decide = { resistance = "xi", power = 2 }
[calibrate]
` + calibrate + "\n", panel.String()}
}

func squaredErrors(moves []move, response func(gap float64) float64) (sum float64) {
	for _, m := range moves {
		miss := m.to - m.from - response(m.goal-m.from)
		sum += miss * miss
	}
	return sum
}

// purchase is the prices of the three options, and the one bought, from 0.
type purchase struct {
	prices [3]float64
	bought int
}

// shop has each person's purchases.
type shop [][]purchase

// newShop draws from a logit in which the second option is worth 0.5 more.
func newShop(people, trips int, cost func(person int) float64) shop {
	random, s := rand.New(rand.NewPCG(3, 4)), make(shop, people)
	for person := range s {
		for range trips {
			p, best := purchase{}, math.Inf(-1)
			for k, worth := range []float64{0, 0.5, 0} {
				p.prices[k] = 3 * random.Float64()
				if u := worth + cost(person)*p.prices[k] - math.Log(random.ExpFloat64()); u > best {
					best, p.bought = u, k
				}
			}
			s[person] = append(s[person], p)
		}
	}
	return s
}

func (s shop) study(calibrate string) study {
	var panel strings.Builder
	panel.WriteString("person,p1,p2,p3,bought\n")
	for person, purchases := range s {
		for _, p := range purchases {
			fmt.Fprintf(&panel, "%d,%v,%v,%v,%s\n", person+1, p.prices[0], p.prices[1], p.prices[2],
				[]string{"red", "green", "blue"}[p.bought])
		}
	}
	return study{`[params]
cost = 0
green = 0
spare = 1
[agents.options]
data = "options.csv"
[agents.people]
model = "satisficing"
panel = { file = "d.csv", agent = "person", first = 1 }
state.brand = { among = "options", label = "name", observed = "bought" }
needs.u = "-(cost*nth(brand.id, p1, p2, p3) + green*(brand.id == 2))"
decide = { dynamic = "search", pick = "best", noise = 1 }
[calibrate]
` + calibrate + "\n", panel.String()}
}

// chances are the logit's probabilities.
func (p purchase) chances(cost, green float64) (chances [3]float64) {
	sum := 0.0
	for k, worth := range []float64{0, green, 0} {
		chances[k] = math.Exp(worth + cost*p.prices[k])
		sum += chances[k]
	}
	return [3]float64{chances[0] / sum, chances[1] / sum, chances[2] / sum}
}

const (
	fitXi     = "fit.xi = { from = 0, to = 20 }\n"
	fitBias   = "fit.bias = { from = -5, to = 5 }\n"
	fitOwnXi  = "fit.xi = { from = 0, to = 20, each = true }\n"
	fitOwnTwo = fitOwnXi + "fit.bias = { from = -5, to = 5, each = true }\n"
	fitLogit  = "fit.cost = { from = -6, to = 6 }\nfit.green = { from = -6, to = 6 }\n"
)

func ratioOf(person int) float64 { return 0.3 + 0.17*float64(person%10) }

func benchmarkFit(b *testing.B, s study) {
	b.Helper()
	spec := s.spec(b)
	for b.Loop() {
		if _, err := Fit(b.Context(), spec, Options{Seed: 1}); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkTwoParamsForEachOf1000People(b *testing.B) {
	benchmarkFit(b, newDiary(1000, 100, func(i int, gap float64) float64 {
		return partly(gap, ratioOf(i))
	}).study(fitOwnTwo))
}

func BenchmarkLogit(b *testing.B) {
	benchmarkFit(b, newShop(100, 25, func(int) float64 { return -1 }).study(fitLogit))
}
