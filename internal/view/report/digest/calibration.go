package digest

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
)

// Calibration is the digest of a calibration.
type Calibration struct {
	Trials, Failed int
	Estimates      []Estimate
	Targets        []Target
	Progress       []Sample // each trial that lowered the loss, and the last
}

// Estimate is a fitted param.
type Estimate struct {
	Param, Note string
	Interval
	SE        float64
	Clustered float64  // the standard error, clustered by agent; NaN if there is none
	Profile   []Sample // by rising value
}

func readEstimate(r row) Estimate {
	return Estimate{
		Param: r.wordOf("param"), Note: r.wordOf("note"), SE: r.numberOf("se"), Clustered: r.numberOf("se_clustered"),
		Interval: Interval{r.numberOf("estimate"), r.numberOf("low"), r.numberOf("high")},
	}
}

// Target is an observed value and the model's.
type Target struct {
	Name                    string
	Value, Simulated, SE, Z float64
	Noise                   float64 // the standard error of Simulated
}

// Sample is the loss at a param's value, or at a trial's number.
type Sample struct{ At, Loss float64 }

// Calibration digests the tables of a calibration.
func (f *Folder) Calibration(ctx context.Context) (*Calibration, error) {
	c := &Calibration{}
	err := errors.Join(
		f.scan(ctx, "estimates", func(r row) { c.Estimates = append(c.Estimates, readEstimate(r)) }),
		f.scan(ctx, "fit", func(r row) {
			c.Targets = append(c.Targets, Target{
				r.wordOf("target"), r.numberOf("value"), r.numberOf("simulated"), r.numberOf("se"), r.numberOf("z"),
				r.numberOf("simulation_se"),
			})
		}),
		f.scan(ctx, "profile", func(r row) {
			if at := slices.IndexFunc(c.Estimates, func(e Estimate) bool {
				return e.Param == r.wordOf("param")
			}); at >= 0 {
				c.Estimates[at].Profile = append(c.Estimates[at].Profile,
					Sample{r.numberOf("value"), r.numberOf("loss")})
			}
		}),
		f.scan(ctx, "trials", func(r row) { c.addTrial(r.numberOf("loss")) }))
	for _, e := range c.Estimates {
		slices.SortStableFunc(e.Profile, func(a, b Sample) int { return cmp.Compare(a.At, b.At) })
	}
	if n := len(c.Progress); n > 0 {
		c.Progress = append(c.Progress, Sample{float64(c.Trials), c.Progress[n-1].Loss})
	}
	return c, err
}

func (c *Calibration) addTrial(loss float64) {
	c.Trials++
	if math.IsNaN(loss) {
		c.Failed++
	} else if n := len(c.Progress); n == 0 || loss < c.Progress[n-1].Loss {
		c.Progress = append(c.Progress, Sample{float64(c.Trials), loss})
	}
}
