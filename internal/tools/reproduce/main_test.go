package main

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var root = filepath.Join("..", "..", "..")

var roundedError = regexp.MustCompile(`^\d\.\de(-\d+)$`)

// sameCell lets one of our errors differ by one in its last digit, as it may on another processor.
func sameCell(a, b string) bool {
	match := roundedError.FindStringSubmatch(a)
	if match == nil || !roundedError.MatchString(b) {
		return a == b
	}
	x, _ := strconv.ParseFloat(a, 64)
	y, _ := strconv.ParseFloat(b, 64)
	exponent, _ := strconv.Atoi(match[1])
	return math.Abs(x-y) < 1.5*math.Pow10(exponent-1)
}

func sameLine(a, b string) bool {
	cells := func(line string) []string { return strings.Split(strings.TrimSuffix(line, " |"), " | ") }
	return slices.EqualFunc(cells(a), cells(b), sameCell)
}

func TestTheCommittedTablesAreCurrent(t *testing.T) {
	content, err := os.ReadFile(filepath.Join(root, page))
	if err != nil {
		t.Fatal(err)
	}
	committed := strings.ReplaceAll(string(content), "\r\n", "\n")
	fresh, err := regenerate(t.Context(), root, committed)
	if err != nil {
		t.Fatal(err)
	}
	have, want := strings.Split(committed, "\n"), strings.Split(fresh, "\n")
	if len(have) != len(want) {
		t.Fatalf("%s has %d lines, want %d; run: go run ./internal/tools/reproduce", page, len(have), len(want))
	}
	for i := range have {
		if !sameLine(have[i], want[i]) {
			t.Errorf("%s:%d is out of date; run: go run ./internal/tools/reproduce\nhave %s\nwant %s", page, i+1,
				have[i], want[i])
		}
	}
	if rows := len(regexp.MustCompile(`(?m)^\| -?\d`).FindAllString(fresh, -1)); rows != 10+45 {
		t.Errorf("the tables have %d rows, want the papers' 10 and 45", rows)
	}
}

func TestOnlyTheLastDigitOfOurErrorsMayDiffer(t *testing.T) {
	const line = "| 12 | 5.545339e-03 | 9.9e-09 |"
	for other, want := range map[string]bool{
		"| 12 | 5.545339e-03 | 1.0e-08 |": true,
		"| 12 | 5.545339e-03 | 9.7e-09 |": false,
		"| 12 | 5.545338e-03 | 9.9e-09 |": false,
		"| 13 | 5.545339e-03 | 9.9e-09 |": false,
	} {
		if sameLine(line, other) != want {
			t.Errorf("%s against %s: want %v", line, other, want)
		}
	}
}

func TestATableReplacesOnlyWhatLiesBetweenItsMarkers(t *testing.T) {
	small := table{name: "a", header: []string{"x"}, rows: [][]string{{"1"}}}
	got, err := small.insert("before\n<!-- begin a -->\nold\n<!-- end a -->\nafter")
	if want := "before\n<!-- begin a -->\n\n| x |\n| --- |\n| 1 |\n\n<!-- end a -->\nafter"; got != want || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	for _, text := range []string{"", "<!-- begin a -->", "<!-- end a --><!-- begin a -->"} {
		if _, err := small.insert(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestAPathThatNeverMeetsTheStopIsAnError(t *testing.T) {
	path := [][]float64{{0}, {4}, {6}, {7}}
	within := func(length float64) func(from, to []float64) bool {
		return func(from, to []float64) bool { return to[0]-from[0] <= length }
	}
	if steps, err := stepsUntil(path, within(2)); steps != 2 || err != nil {
		t.Errorf("got %d, %v; want 2 steps", steps, err)
	}
	if _, err := stepsUntil(path, within(0.5)); err == nil {
		t.Error("want an error")
	}
}
