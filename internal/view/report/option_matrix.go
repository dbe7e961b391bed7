package report

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
)

const mostInMatrix = 7

// optionMatrix is a heat map of counts for pairs of options, with a row for the first of each pair.
type optionMatrix struct {
	*chart.Chart
	shown  int  // the sum of its cells
	isPart bool // it leaves out some options
}

func newOptionMatrix(counts map[digest.Switch]int, name func(id float64) string, unit string,
	withDiagonal bool) optionMatrix {
	ids := busiestOptions(counts)
	m := optionMatrix{Chart: &chart.Chart{}, isPart: len(ids) > mostInMatrix}
	ids = ids[:min(len(ids), mostInMatrix)]
	slices.Sort(ids)
	shades := chart.Shades{Boxes: chart.Boxes{Style: chart.Style{Name: unit}}}
	for row, from := range ids {
		letter := string(rune('A' + row))
		m.X.Names, m.Y.Names = append(m.X.Names, letter), slices.Insert(m.Y.Names, 0, letter+": "+name(from))
		for column, to := range ids {
			if from == to && !withDiagonal {
				continue
			}
			count, x, y := counts[digest.Switch{From: from, To: to}], float64(column), float64(len(ids)-1-row)
			shades.Boxes.Boxes = append(shades.Boxes.Boxes, chart.Box{
				Left: x - 0.5, Right: x + 0.5, Bottom: y - 0.5, Top: y + 0.5, Text: shortCount(count),
			})
			shades.Values, m.shown = append(shades.Values, float64(count)), m.shown+count
		}
	}
	m.Add(shades)
	return m
}

// busiestOptions lists the ids by the counts of the pairs that they are in, the most first.
func busiestOptions(counts map[digest.Switch]int) []float64 {
	traffic := map[float64]int{}
	for pair, count := range counts {
		traffic[pair.From] += count
		traffic[pair.To] += count
	}
	return slices.SortedFunc(maps.Keys(traffic), func(a, b float64) int {
		return cmp.Or(traffic[b]-traffic[a], cmp.Compare(a, b))
	})
}

// shortCount fits a count into a cell of a matrix.
func shortCount(count int) string {
	if count < 10_000 {
		return output.Count(count)
	}
	return output.Count(math.Round(float64(count)/1000)) + "k"
}
