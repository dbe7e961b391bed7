package solvers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Method is one of this package's five methods, with its options.
type Method interface {
	// prepare checks the options and binds the method to a block of one lane,
	// whose X holds the start. The function returned takes step k, from 1.
	prepare(f *plainFunction, b *batch.Block) (step func(k int) error, err error)
}

// Settings says when to stop, for any method.
type Settings struct {
	// Tolerance is the criticality at which to stop. Zero means 1e-6.
	Tolerance float64
	// StepTolerance stops after a move in which no variable changed by more
	// than it. Zero turns it off.
	StepTolerance float64
	// MaxSteps limits the steps, rejected ones included. Zero means 1000.
	MaxSteps int
	// Observe, if not nil, is called after each step.
	Observe func(Step)
}

// Step is one step of a method. Its slices are valid only during the call.
type Step struct {
	Number      int       // from 1
	Moved       bool      // false if the trial was rejected
	X, Values   []float64 // after the step
	Criticality float64   // before it
}

// Result is where a method ended, and why.
type Result struct {
	X, Values   []float64
	Criticality float64 // at X; NaN if it is undefined there
	Steps       int
	Stop        Stop
}

// Stop is the reason why a method ended. Only Critical means success.
type Stop int

// The reasons to stop.
const (
	Critical  Stop = iota + 1 // criticality is within Tolerance, or zero but for rounding
	ShortStep                 // not critical, but a move was within StepTolerance
	Stuck                     // not critical, but rounding allows no more progress
	StepLimit                 // MaxSteps were taken
	Unbounded                 // an objective falls without bound
	Undefined                 // an objective or its slope is not finite at X
	NotConvex                 // the DC method found that g or h is not convex
	Unsolved                  // a step's subproblem could not be solved accurately
)

var stops = [...]struct {
	name    string
	failure bool // Minimize also returns an error
}{
	Critical:  {name: "critical"},
	ShortStep: {name: "short step"},
	Stuck:     {name: "stuck"},
	StepLimit: {name: "step limit"},
	Unbounded: {name: "unbounded"},
	Undefined: {name: "undefined", failure: true},
	NotConvex: {name: "not convex", failure: true},
	Unsolved:  {name: "unsolved", failure: true},
}

var stopOf = [...]Stop{
	batch.Critical: Critical, batch.Stuck: Stuck, batch.Unbounded: Unbounded, batch.Undefined: Undefined,
	batch.NotConvexG: NotConvex, batch.NotConvexH: NotConvex, batch.Unsolved: Unsolved,
}

// String returns the reason in a word or two.
func (s Stop) String() string {
	if s < Critical || int(s) >= len(stops) {
		return fmt.Sprintf("Stop(%d)", int(s))
	}
	return stops[s].name
}

// Minimize runs a method from start, which it first projects onto the feasible
// set and does not change. It returns an error for bad input, and also beside a
// Result that stopped as Undefined, NotConvex or Unsolved.
func Minimize(problem Problem, start []float64, method Method, settings Settings) (Result, error) {
	problem.Objectives = cmp.Or(problem.Objectives, 1)
	settings.Tolerance = cmp.Or(settings.Tolerance, 1e-6)
	settings.MaxSteps = cmp.Or(settings.MaxSteps, 1000)
	if err := checkInput(problem, start, method, settings); err != nil {
		return Result{}, err
	}
	b, err := blockOf(problem, start, method, settings)
	if err != nil {
		return Result{}, err
	}
	f := newPlainFunction(problem, len(start), 0, problem.Objectives)
	step, err := method.prepare(f, b)
	if err != nil {
		return Result{}, err
	}
	result := Result{X: make([]float64, len(start)), Values: make([]float64, problem.Objectives)}
	b.X.Get(0, result.X)
	err = iterate(b, step, settings, &result)
	f.At(0, result.X, batch.Jet{Value: result.Values})
	if err == nil && stops[result.Stop].failure {
		err = fmt.Errorf("solvers: stopped as %v at %v, after %d steps", result.Stop, result.X, result.Steps)
	}
	return result, err
}

func checkInput(p Problem, start []float64, method Method, s Settings) error {
	return errors.Join(
		require(p.Objectives > 0, "Problem.Objectives", p.Objectives, "be zero or more"),
		require(p.Values != nil, "Problem.Values", "nil", "be a function"),
		require(p.Jacobian != nil, "Problem.Jacobian", "nil", "be a function"),
		require(len(start) > 0 && vec.Finite(start), "start", start, "hold one or more finite numbers"),
		require(method != nil && !isNilPointer(method), "method", "nil", "be one of the package's methods"),
		require(!isNilPointer(p.Set), "Problem.Set", "a nil pointer", "be a set, or plain nil"),
		require(s.Tolerance > 0, "Settings.Tolerance", s.Tolerance, "be zero or more"),
		require(s.StepTolerance >= 0, "Settings.StepTolerance", s.StepTolerance, "be zero or more"),
		require(s.MaxSteps > 0, "Settings.MaxSteps", s.MaxSteps, "be zero or more"),
	)
}

func isNilPointer[T any](v T) bool {
	value := reflect.ValueOf(v)
	return value.Kind() == reflect.Pointer && value.IsNil()
}

// blockOf returns a block of one lane, at the feasible point nearest to start.
func blockOf(problem Problem, start []float64, method Method, settings Settings) (*batch.Block, error) {
	region, err := regionOf(problem.Set, len(start))
	if err != nil {
		return nil, err
	}
	if _, ok := method.(interface{ acceptsAnySet() }); !ok && region.Project != nil {
		return nil, badOption("Problem.Set", fmt.Sprintf("a %T", problem.Set),
			"be a Box or a Polyhedron unless the method is Subgradient")
	}
	x := slices.Clone(start)
	if err := enter(&region, x); err != nil {
		return nil, err
	}
	b := batch.NewBlock(len(x), problem.Objectives, 1)
	b.Count, b.X, b.Region, b.Tolerance = 1, oneLane(x...), region, []float64{settings.Tolerance}
	return b, nil
}

// iterate steps until there is a reason to stop. If the reason is one of the
// settings, a last look tells whether the point is critical after all.
func iterate(b *batch.Block, step func(int) error, settings Settings, r *Result) error {
	for {
		b.Look = r.Stop != 0
		if err := step(r.Steps + 1); err != nil {
			return err
		}
		outcome := b.Outcome[0]
		r.Criticality = b.Criticality[0]
		if outcome == batch.Undefined {
			r.Criticality = math.NaN()
		}
		r.Stop = cmp.Or(stopOf[outcome], r.Stop)
		if r.Stop != 0 {
			return nil
		}
		r.Steps++
		var distance float64
		for j, y := range b.Y {
			distance = max(distance, math.Abs(y[0]-r.X[j]))
			r.X[j] = y[0]
		}
		b.X.Set(0, r.X)
		if settings.Observe != nil {
			b.After.Get(0, r.Values)
			settings.Observe(Step{r.Steps, outcome == batch.Moved, r.X, r.Values, r.Criticality})
		}
		if outcome == batch.Moved && distance <= settings.StepTolerance {
			r.Stop = ShortStep
		} else if r.Steps == settings.MaxSteps {
			r.Stop = StepLimit
		}
	}
}
