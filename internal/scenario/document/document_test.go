package document

import (
	"slices"
	"strings"
	"testing"
)

const sample = `# a comment
name = "a # b" # another
α = 2

[world]
zeta = """x
+ 1"""
alpha = { start = 0, next = 'y' }

[[events]]
at = 3
[[events]]
at = 4
set.wage = 1
[agents.a]
cone = [[1, 2],
  [3, 4]]
"x.y" = true
`

func parse(t *testing.T, source string) *Document {
	t.Helper()
	d, err := Parse("s.toml", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestValuesKnowTheirLinesAndOrder(t *testing.T) {
	root := parse(t, sample).Root
	a := root.Get("agents").Get("a")
	for want, v := range map[int]*Value{
		2: root.Get("name"), 3: root.Get("α"), 8: root.Get("world").Get("alpha").Get("next"),
		14: root.Get("events").Items[1].Get("set").Get("wage"), 17: a.Get("cone").Items[1].Items[0], 18: a.Get("x.y"),
	} {
		if v.Line != want {
			t.Errorf("%s is on line %d, want %d", v.Path, v.Line, want)
		}
	}
	if keys := root.Get("world").Keys(); !slices.Equal(keys, []string{"zeta", "alpha"}) {
		t.Errorf("keys are not in file order: %v", keys)
	}
}

func TestChangesReadBackAndKeepComments(t *testing.T) {
	d := parse(t, sample)
	for i, change := range [][2]string{
		{"α", "0.1"}, {"α", "2*x"}, {"seed", "7"}, {"events.2.at", "9"}, {"world.alpha.start", "1"},
		{"world.alpha", "3"},
		{"seed", "8"}, {"agents.a.decide.power", "1"}, {"name", `"say \"hi\"\n"`},
	} {
		var err error
		if d, err = d.With(strings.Split(change[0], "."), ParseValue(change[1])); err != nil {
			t.Fatal(err)
		}
		back := parse(t, d.String())
		for _, item := range d.Root.Items {
			if got := back.Root.Get(item.Key); got == nil || got.String() != item.String() {
				t.Errorf("after %v, %s reads back as %v, want %v", change, item.Key, got, item)
			}
		}
		if i < 6 && !strings.Contains(d.String(), "# another") {
			t.Errorf("%v lost the comments", change)
		}
	}
	if _, err := d.With([]string{"events", "3", "at"}, NewNumber(1)); err == nil {
		t.Error("an item beyond the list was set")
	}
}

func TestSlipsAreShownMended(t *testing.T) {
	for source, want := range map[string]string{
		`name = “Café”`:                            `name = "Café"`,
		`revenue = price*x^0.7 # note`:             `revenue = "price*x^0.7" # note`,
		`step = 1/t`:                               `step = "1/t"`,
		`x = { start = uniform(1, 2), min = 0 }`:   `x = { start = "uniform(1, 2)", min = 0 }`,
		`f = (x - 1)^2 + max(0, log(1 + (y - 2)))`: `f = "(x - 1)^2 + max(0, log(1 + (y - 2)))"`,
		`constraints = [x + y <= 3]`:               `constraints = ["x + y <= 3"]`,
		`wage = 2,5`:                               `wage = 2.5`,
		`wage = −2`:                                `wage = -2`,
		`wage = .5`:                                `wage = 0.5`,
		`data = "C:\Users\d.csv"`:                  `data = "C:/Users/d.csv"`,
		"a = " + strings.Repeat("[", 1000):         "nested",
	} {
		_, err := Parse("s.toml", []byte("periods = 1\n"+source))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "s.toml:2") {
			t.Errorf("%.60s: got %v, want %s", source, err, want)
		}
	}
}
