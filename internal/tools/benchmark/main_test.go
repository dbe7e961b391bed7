package main

import (
	"io"
	"os/exec"
	"strings"
	"testing"
)

func TestEveryBaselineEndsWhereItsScenarioDoes(t *testing.T) {
	if _, err := exec.LookPath(compiler()); err != nil {
		t.Skip("there is no C compiler")
	}
	var out strings.Builder
	if err := compare(t.Context(), &out, workloads, 200, 1); err != nil {
		t.Fatal(err)
	}
	for _, name := range workloads {
		if !strings.Contains(out.String(), name) {
			t.Errorf("%s is missing from\n%s", name, &out)
		}
	}
}

func TestDifferentMeansAreRefused(t *testing.T) {
	if difference, err := agree([]string{"2", "4.000000004"}, []string{"2", "4"}); err != nil || difference < 9e-10 {
		t.Errorf("close means: %g, %v", difference, err)
	}
	for _, means := range [][]string{nil, {"2"}, {"2", "4.0001"}, {"NaN", "4"}, {"", "4"}} {
		if _, err := agree(means, []string{"2", "4"}); err == nil {
			t.Errorf("%q passed for 2 and 4", means)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	t.Setenv("CC", "no-such-compiler")
	for want, err := range map[string]error{
		"choose among pursuer": compare(t.Context(), io.Discard, []string{"frim"}, 1, 1),
		"at least 1":           compare(t.Context(), io.Discard, workloads, 0, 1),
		"install a C compiler": compare(t.Context(), io.Discard, workloads, 1, 1),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}
