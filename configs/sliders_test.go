package configs_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/examples"
)

var randomPositions = flag.Int("positions", 3, "how many random positions of each example's sliders to run")

// explorable lists the examples that are meant for sliders: not studies, and not the papers'.
func explorable(t *testing.T) map[string]*scenario.Scenario {
	t.Helper()
	found := map[string]*scenario.Scenario{}
	for _, name := range examples.Names() {
		s, err := examples.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		if root := s.Document.Root; root.Get("sweep") == nil && root.Get("calibrate") == nil &&
			!strings.Contains(name, "/") {
			found[name] = s
		}
	}
	return found
}

// sliderPositions returns each slider at each of its ends, then all of them moved at random.
func sliderPositions(params []*scenario.Param) (positions []changes) {
	for _, p := range params {
		positions = append(positions, changes{p.Name: p.Min}, changes{p.Name: p.Max})
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range *randomPositions {
		position := changes{}
		for _, p := range params {
			offset := (p.Max - p.Min) * min(1, max(0, 2*random.Float64()-0.5)) // at an end half of the time
			if p.Step > 0 {
				offset = p.Step * math.Round(offset/p.Step)
			}
			position[p.Name] = p.Min + offset
		}
		positions = append(positions, position)
	}
	return positions
}

func TestEverySliderPositionRuns(t *testing.T) {
	for name, s := range explorable(t) {
		for _, position := range sliderPositions(s.Params) {
			t.Run(fmt.Sprint(name, position), func(t *testing.T) {
				t.Parallel()
				o := run(t, name, position)
				for _, p := range o.Populations {
					if p.Statuses[agent.Settled]+p.Statuses[agent.Moving] != p.Agents {
						t.Errorf("%s ended as %v", p.Name, p.Statuses)
					}
				}
				for measure, value := range o.Measures {
					between(t, measure, value, -math.MaxFloat64, math.MaxFloat64)
				}
			})
		}
	}
}

func TestEveryParamHasADescribedSlider(t *testing.T) {
	for name, s := range explorable(t) {
		for _, p := range s.Params {
			between(t, name+"'s "+p.Name, p.Value, p.Min, p.Max)
			if p.Description == "" || !p.Used {
				t.Errorf("%s's %s is undescribed or unused", name, p.Name)
			}
		}
	}
}

func TestEveryExampleIsDescribedAndInTheGallery(t *testing.T) {
	gallery, err := os.ReadFile("../docs/gallery.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range examples.Names() {
		s, err := examples.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		if s.Description == "" || strings.Contains(s.Description, "\n") {
			t.Errorf("%s needs a description of one line", name)
		}
		if !strings.Contains(string(gallery), "`"+name+"`") {
			t.Errorf("docs/gallery.md does not list %s", name)
		}
	}
}
