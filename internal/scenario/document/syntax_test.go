package document

import (
	"fmt"
	"strings"
	"testing"
)

func TestWhatIsLeftOpenIsBlamedOnItsOwnLine(t *testing.T) {
	for open, mended := range map[string]string{
		"[agents.a":             "[agents.a]",
		"[agents.a # the firms": "[agents.a]",
		"[[events]":             "[[events]]",
		"[[events":              "[[events]]",
		"x = { start = 1":       "x = { start = 1 }",
		"x = [1, 2":             "x = [1, 2]",
		`x = "a + b`:            `x = "a + b"`,
	} {
		for _, rest := range []string{"", "\n", "\nmodel = 1\n", "\n\n# next\n[world]\n"} {
			_, err := Parse("s.toml", []byte("periods = 1\n"+open+rest))
			if got := fmt.Sprint(err); !strings.HasPrefix(got, "s.toml:2: ") || !strings.HasSuffix(got, mended) {
				t.Errorf("%q: got %s", open+rest, got)
			}
		}
	}
	_, err := Parse("s.toml", []byte("x = [\n  1 2,\n]\n"))
	if got := fmt.Sprint(err); !strings.HasPrefix(got, "s.toml:2: this is not valid TOML") {
		t.Errorf("a list of several lines gave %s", got)
	}
}

func TestAKeyDefinedTwiceNeverPassesInSilence(t *testing.T) {
	values := []string{
		"a = 1", "a = [1]", "a = []", "a = [{ b = 1 }]", "a = { b = 1 }", "a.b = 1", "a.b.c = 1", `"a" = 'x'`,
	}
	for _, first := range values {
		for _, second := range values {
			for _, form := range []string{"%s\n%s\n", "[t]\n%s\n%s\n", "t = { %s, %s }\n", "[[t]]\n%s\n%s\n"} {
				source := fmt.Sprintf(form, first, second)
				if d, err := Parse("s.toml", []byte(source)); err == nil && len(d.Warnings) == 0 {
					t.Errorf("%q passes", source)
				}
			}
		}
	}
	d, err := Parse("s.toml", []byte("[params]\nwage.value = 1\nwage = 5\n"))
	if err != nil || !strings.HasPrefix(d.Warnings[0], "s.toml:3: params.wage: this key is also defined on line 2") {
		t.Errorf("got %v, %v", d, err)
	}
	const sound = "a.b = 1\na.c = 2\n[[e]]\nx = 1\n[e.set]\ny = 1\n[[e]]\nx = 2\n[e.set]\ny = 1\n[t.u]\nx = " +
		"1\n[t]\nx = 1\n"
	if d, err := Parse("s.toml", []byte(sound)); err != nil || d.Warnings != nil {
		t.Errorf("got %v, %v", d, err)
	}
}
