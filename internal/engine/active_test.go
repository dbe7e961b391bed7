package engine

import (
	"fmt"
	"slices"
	"testing"
)

// An agent with an inactive need goes exactly where one without that need goes, whoever shares its block.
func TestAnInactiveNeedIsAsGoodAsAbsent(t *testing.T) {
	const person = `periods = 12
[agents.a]
model = %q
size = 6
traits.goal = "uniform(2, 3)"
state = { x = 0, y = 1 }
decide = { %s }
`
	const first, second, third = "needs.first = \"(x - goal)^2/4\"\n", "needs.second = %s\n",
		"needs.third = \"(x + y - 4)^2/9\"\n"
	for _, c := range [][3]string{
		{"selfreg", "slack = 0.3", ""}, {"selfreg", `dynamic = "subgradient"`, ""},
		{
			"selfreg", `dynamic = "subgradient", cone = [[2, 5, 1], [0, 1, 0], [1, 0, 3]]`,
			`dynamic = "subgradient", cone = [[2, 1], [2, 1], [1, 3]]`,
		},
		{"satisficing", `curvature = "bfgs"`, ""}, {"satisficing", `dynamic = "proximal_scalarization"`, ""},
	} {
		if c[2] == "" {
			c[2] = c[1]
		}
		head := fmt.Sprintf(person, c[0], c[1]) + first
		mixed := run(t, head+fmt.Sprintf(second, `{ value = "y^2/3", active = "id > 3" }`)+third)
		with, without := run(t, head+fmt.Sprintf(second, `"y^2/3"`)+third),
			run(t, fmt.Sprintf(person, c[0], c[2])+first+third)
		for _, column := range []string{"x_x", "x_y", "changes", "need_third"} {
			want := slices.Concat(without.numbers("a.agents", column)[:3], with.numbers("a.agents", column)[3:])
			if got := mixed.numbers("a.agents", column); !slices.Equal(got, want) {
				t.Errorf("%s: %s is %v, want %v", c[1], column, got, want)
			}
		}
	}
}

func TestWithNoActiveNeedAnAgentIsSettledUntilOneWakes(t *testing.T) {
	o := run(t, `periods = 4
[agents.a]
model = "selfreg"
state.x = 0
needs.u = { satisfaction = "-(x - 3)^2/2", aspiration = 0, active = "t == 3" }
`)
	o.expect("a.transitions", "t", "0 1 3 4", "x_x", "0 0 3 3", "need_u", "- 4.5 0 0")
	o.expect("a.agents", "status", "settled")
}

func TestAFailureNamesTheActiveNeed(t *testing.T) {
	o := run(t, `[agents.a]
model = "selfreg"
state.x = -1
needs.aside = { value = "log(x)", active = 0 }
needs.broken = "sqrt(x)"
`)
	mentions(t, o.Error, "needs.broken (s.toml:5) is undefined")
}
