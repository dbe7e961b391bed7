package sweep

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// variant is the scenario as compiled for some values of the keys that are not params.
type variant struct {
	scenario *scenario.Scenario
	tables   []projection // of each of its tables onto the sweep's
	err      error
}

// variantCache holds the variants in recent use.
type variantCache struct {
	mutex sync.Mutex
	byKey map[string]func() *variant
}

// variantKey appends what tells one variant from another.
func (s *Sweep) variantKey(key []byte, values []float64) []byte {
	for i, a := range s.axes {
		if a.param < 0 {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(values[i]))
		}
	}
	return key
}

// compile returns the scenario of a point. Params need no compiling.
func (s *Sweep) compile(values []float64) (*scenario.Scenario, error) {
	var overrides []scenario.Override
	for i, a := range s.axes {
		if a.param < 0 {
			overrides = append(overrides, a.override(values[i]))
		}
	}
	if overrides == nil {
		return s.Scenario, nil
	}
	return s.Scenario.With(overrides...)
}

func (s *Sweep) variant(values []float64) *variant {
	const most = 256
	key, cache := string(s.variantKey(nil, values)), &s.variants
	cache.mutex.Lock()
	get := cache.byKey[key]
	if get == nil {
		if cache.byKey == nil || len(cache.byKey) == most {
			cache.byKey = map[string]func() *variant{}
		}
		own := slices.Clone(values)
		get = sync.OnceValue(func() *variant { return s.newVariant(own) })
		cache.byKey[key] = get
	}
	cache.mutex.Unlock()
	return get()
}

func (s *Sweep) newVariant(values []float64) *variant {
	compiled, err := s.compile(values)
	if err != nil {
		return &variant{err: err}
	}
	v := &variant{scenario: compiled}
	for _, t := range engine.Tables(compiled, engine.InSweep) {
		p, err := s.layout.project(t.Name, t.Columns)
		if err != nil {
			return &variant{err: err}
		}
		v.tables = append(v.tables, p)
	}
	return v
}

// plan sizes a run of a variant at a point.
func (s *Sweep) plan(runner *engine.Runner, v *variant, values []float64, settings engine.Settings) (*engine.Plan,
	error) {
	if v.err != nil {
		return nil, v.err
	}
	settings.Purpose = engine.InSweep
	for i, a := range s.axes {
		if a.param >= 0 {
			settings.Params = append(settings.Params, engine.ParamValue{Param: a.param, Value: values[i]})
		}
	}
	return runner.Plan(v.scenario, settings)
}

// Try finds a mistake that shows only once agents exist, and has nothing to do
// with the values varied: the scenario as written has it, and so has every point
// tried. Its error is document.Problems, or that of a context that ends.
func (s *Sweep) Try(ctx context.Context, workers int) error {
	var runner engine.Runner
	settings := engine.Settings{Purpose: engine.InSweep, Workers: workers, Cancel: ctx.Done()}
	start := func(plan *engine.Plan, err error) error {
		if err == nil {
			runner.Reclaim(plan)
			_, err = runner.Start(plan)
		}
		return err
	}
	var mistake error
	for i, values := range s.somePoints(64) {
		found := start(s.plan(&runner, s.variant(values), values, settings))
		if i == 0 && found != nil {
			mistake = start(runner.Plan(s.Scenario, settings))
		}
		if !sameKeys(found, mistake) {
			return ctx.Err()
		}
	}
	return mistake
}

// sameKeys reports that two errors are about the same keys.
func sameKeys(a, b error) bool {
	var first, second document.Problems
	return errors.As(a, &first) && errors.As(b, &second) &&
		slices.EqualFunc(first, second, func(p, q document.Problem) bool { return p.Key == q.Key })
}

// Size estimates the bytes of the tables, from a few of the points.
func (s *Sweep) Size(format table.Format) (bytes float64) {
	var runner engine.Runner
	points := s.somePoints(16)
	for _, values := range points {
		if plan, err := s.plan(&runner, s.variant(values), values, engine.Settings{}); err == nil {
			_, size := output.Estimates(plan, format)
			bytes += size
		}
	}
	return bytes / float64(len(points)) * float64(s.Runs())
}
