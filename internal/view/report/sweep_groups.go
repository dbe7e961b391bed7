package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// mostWithIntervals is how many groups a figure can show with their intervals.
const mostWithIntervals = 4

// eachGroup returns a copy of the section for each group's response, or the section itself if it has no groups.
func (s *responseSection) eachGroup() (list []*responseSection) {
	if s.Groups == nil {
		return []*responseSection{s}
	}
	for _, g := range s.Groups {
		own := *s
		own.Response, own.isCrowded = g, len(s.Groups) > mostWithIntervals
		list = append(list, &own)
	}
	return list
}

// groupLabel is "" for a response that is not a group's.
func (s *responseSection) groupLabel() string {
	return prose.If(s.Group != "", groupName(s.by, s.Group))
}

func (s *responseSection) groupFindings() (findings []string) {
	const most = 3
	if groups := s.eachGroup(); len(groups) <= most {
		for _, g := range groups {
			g.Measure += " for " + g.groupLabel()
			findings = append(findings, prose.Sentences(g.rangeFinding(), prose.If(s.Grid, g.differenceFinding())))
		}
		return findings
	}
	defined := slices.DeleteFunc(s.eachGroup(), func(g *responseSection) bool { return math.IsNaN(g.Least.Mean) })
	if len(defined) == 0 {
		return []string{s.Measure + " has no value at any point."}
	}
	least := slices.MinFunc(defined, func(a, b *responseSection) int { return cmp.Compare(a.Least.Mean, b.Least.Mean) })
	greatest := slices.MaxFunc(defined, func(a, b *responseSection) int {
		return cmp.Compare(a.Greatest.Mean, b.Greatest.Mean)
	})
	return append(findings, fmt.Sprintf("Over %s %d groups, the mean of %s ranges from %s for %s%s, to %s for %s%s.",
		prose.Choose(s.MoreGroups, "the first", "its"), len(s.Groups), s.Measure,
		prose.Number(least.Least.Mean), least.groupLabel(), s.where(least.Least.Point),
		prose.Number(greatest.Greatest.Mean), greatest.groupLabel(), s.where(greatest.Greatest.Point)))
}

// addGroupFigures draws the response to each varied key, with a curve or a set of dots for each group.
func (s *responseSection) addGroupFigures() {
	if s.MoreGroups {
		s.note("The first %d groups are drawn. The table summary holds them all.", len(s.Groups))
	}
	for _, k := range s.varied[:min(len(s.varied), mostAxes)] {
		c, caption, held := &chart.Chart{X: s.axis(k), Y: chart.Axis{Label: s.Measure}}, "", ""
		for n, g := range s.eachGroup() {
			if s.Grid {
				var points []int
				points, held = s.slice(k)
				caption = g.addCurve(c, k, points, n, g.groupLabel())
			} else {
				caption = g.addGroupDots(c, k, n)
			}
		}
		s.showResponse(k, c, caption, held)
	}
}

// addGroupDots draws the nth group in a sampled design, and returns what a caption must say of any.
func (s *responseSection) addGroupDots(c *chart.Chart, k, n int) string {
	const mostDots = 200
	color, shape := chart.Series(n)
	dots := chart.Dots{
		Style: chart.Style{Name: s.groupLabel(), Color: chart.Faint(color, 0.7)}, Shape: shape, Radius: 1.6,
	}
	shown := min(len(s.Points), mostDots)
	for d := range shown {
		i := d * len(s.Points) / shown
		dots.Add(s.Points[i][k], s.Mean[i])
	}
	c.Add(dots)
	return prose.Sentences("Each dot is a group's mean at one point"+
		prose.If(len(s.varied) > 1, ", while the other keys vary")+".",
		prose.If(shown < s.AllPoints, fmt.Sprintf("Dots show %s of the points.", output.Count(shown))))
}
