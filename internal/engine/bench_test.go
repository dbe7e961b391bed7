package engine

import (
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// pursuers has so many states and needs, in a world that keeps them moving.
func pursuers(model, decide string, agents, states, needs int) string {
	var b strings.Builder
	fmt.Fprintf(&b, "world.u = \"sin(t/3)\"\n[agents.a]\nmodel = %q\nsize = %d\ndecide = { %s }\n", model, agents,
		decide)
	b.WriteString("traits.taste = \"uniform(0.5, 1.5)\"\n")
	for j := range states {
		fmt.Fprintf(&b, "state.x%d.start = \"normal(0, 2)\"\n", j)
	}
	for i := range needs {
		var squares []string
		for j := range states {
			squares = append(squares, fmt.Sprintf("(x%d - u - cos(%d))^2", j, 1+i*states+j))
		}
		fmt.Fprintf(&b, "needs.f%d = \"taste*log(1 + %s)\"\n", i, strings.Join(squares, " + "))
	}
	return b.String()
}

// employers has firms with so many kinds of labour, and with increasing returns.
func employers(price string, agents, states int) string {
	var b strings.Builder
	fmt.Fprintf(&b, "world.price = %q\n[agents.a]\nmodel = \"firm\"\nsize = %d\ndecide.resistance = 0.02\n", price,
		agents)
	b.WriteString("traits.skill = \"uniform(0.8, 1.2)\"\n")
	var kinds []string
	for j := range states {
		fmt.Fprintf(&b, "state.x%d = { start = \"uniform(10, 60)\", min = 0, down = 2 }\n", j)
		kinds = append(kinds, fmt.Sprintf("x%d", j))
	}
	total := strings.Join(kinds, " + ")
	fmt.Fprintf(&b, "revenue = \"price*skill*(%s^0.7)\"\nconcave_cost = \"2*(%s) + 3*log(1 + %[2]s)\"\n",
		strings.Join(kinds, "^0.7 + "), total)
	return b.String()
}

const swinging = "9 + sin(t/3)"

// measure times whole runs, and reports the time for each agent and period.
func measure(b *testing.B, toml string, settings Settings, sink func(*Run) (Sink, func())) {
	b.Helper()
	steps := 0
	for b.Loop() {
		r, err := start(toml, settings)
		if err != nil {
			b.Fatal(err)
		}
		var write Sink
		finish := func() {}
		if sink != nil {
			write, finish = sink(r)
		}
		if summary, err := r.Execute(b.Context(), write); err != nil || summary.Error != "" {
			b.Fatal(err, summary)
		}
		finish()
		steps += r.Periods * r.Sizes[0].Agents
	}
	b.ReportMetric(float64(b.Elapsed())/float64(steps), "ns/agent-period")
}

func BenchmarkDynamics(b *testing.B) {
	for _, c := range [][2]string{
		{"descent", pursuers("selfreg", "", 20000, 3, 2)},
		{"descent-3-needs", pursuers("selfreg", "", 5000, 3, 3)},
		{"subgradient", pursuers("selfreg", `dynamic = "subgradient"`, 20000, 3, 2)},
		{"cauchy", pursuers("satisficing", "", 20000, 3, 2)},
		{"exact", pursuers("satisficing", `search = "exact", curvature = "hessian"`, 500, 3, 2)},
		{"scalarization", pursuers("satisficing", `dynamic = "proximal_scalarization"`, 100, 3, 2)},
		{"firm", employers(swinging, 20000, 1)},
		{"firm-10-states", employers(swinging, 100, 10)},
	} {
		b.Run(c[0], func(b *testing.B) { measure(b, "periods = 50\n"+c[1], Settings{Purpose: MeasuresOnly}, nil) })
	}
}

func BenchmarkGrowth(b *testing.B) {
	for _, c := range [][4]int{
		{10_000, 50, 5, 2}, {100_000, 50, 5, 2}, {10_000, 500, 5, 2}, {10_000, 50, 50, 2}, {10_000, 50, 5, 20},
		{10_000, 50, 50, 10},
	} {
		b.Run(fmt.Sprintf("agents=%d,periods=%d,states=%d,needs=%d", c[0], c[1], c[2], c[3]), func(b *testing.B) {
			b.ReportAllocs()
			measure(b, fmt.Sprintf("periods = %d\n", c[1])+pursuers("selfreg", "", c[0], c[2], c[3]),
				Settings{Purpose: MeasuresOnly}, nil)
		})
	}
}

func BenchmarkNetwork(b *testing.B) {
	for _, kind := range []string{"small_world", "complete"} {
		b.Run(kind, func(b *testing.B) {
			peers := fmt.Sprintf("network = { kind = %q, degree = 10 }\neach_period.norm = \"neighbors.mean(x0)\"\n",
				kind)
			measure(b, "periods = 50\n"+employers(swinging, 100_000, 1)+peers, Settings{Purpose: MeasuresOnly}, nil)
		})
	}
}

// BenchmarkLedger writes a row for each agent and period, on all cores.
func BenchmarkLedger(b *testing.B) {
	settings := Settings{Purpose: InSweep, Workers: runtime.GOMAXPROCS(0)}
	for _, format := range []table.Format{table.CSV, table.Parquet} {
		b.Run(string(format), func(b *testing.B) {
			toml := "periods = 50\noutput = { transitions = \"all\", traps = \"off\" }\n" +
				pursuers("selfreg", "", 20000, 3, 2)
			measure(b, toml, settings, func(r *Run) (Sink, func()) {
				ledger := r.tables.ledgers[0]
				w := table.NewWriter(io.Discard, format, ledger.Columns, settings.Workers)
				return func(t int, rows *table.Batch) error {
					if t != ledger.index {
						return nil
					}
					return w.Write(rows)
				}, func() { w.Close() }
			})
		})
	}
}

// BenchmarkVerdicts takes 100,000 firms to rest and proves their traps, on all cores.
func BenchmarkVerdicts(b *testing.B) {
	measure(b, "periods = 1000\n"+employers("9", 100_000, 1), Settings{Workers: runtime.GOMAXPROCS(0)}, nil)
}

// industry is firms under shocks, with more keys for their population and more tables after it.
func industry(periods int, keys, tables string) string {
	return fmt.Sprintf(`periods = %d
output = { transitions = "none", agents = "none", traps = "off" }
world.boom = { start = 1, next = "1 + 0.8*(boom - 1) + normal(0, 0.02)" }
[agents.a]
model = "firm"
size = 100000
traits.skill = "lognormal(1, 0.3)"
revenue = "2*boom*skill*sqrt(x)"
convex_cost = "x"
state.x = { start = 9, min = 0 }
%s
%s`, periods, keys, tables)
}

func BenchmarkEconomies(b *testing.B) {
	groups := func(count int) string {
		return industry(100, fmt.Sprintf(`traits.g = "floor(uniform(0, %d))"
each_period.peers = "a.mean(x, by = g)"`, count), `[measures]
size = { value = "a.mean(x)", by = "g" }`)
	}
	for _, c := range [][2]string{
		{"no turnover", industry(1000, "", "")},
		{"turnover", industry(1000, "enter = 10000\nexit = \"bernoulli(0.1)\"", "")},
		{"2 groups", groups(2)},
		{"10000 groups", groups(10000)},
		{"clearing", strings.NewReplacer(`cost = "x"`, `cost = "wage*x"`, "[agents.a]",
			"world.wage = { start = 1, clears = \"a.mean(x) - 9\" }\n[agents.a]").Replace(industry(100, "", ""))},
	} {
		b.Run(c[0], func(b *testing.B) { measure(b, c[1], Settings{Workers: runtime.GOMAXPROCS(0)}, nil) })
	}
}
