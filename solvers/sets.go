package solvers

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Set is a closed convex set, known by its projection. Every method accepts a
// [Box] or a [Polyhedron]. Only the subgradient method accepts any other.
type Set interface {
	// Project moves x to the nearest point of the set.
	Project(x []float64)
}

// ErrEmptySet is returned when no point satisfies a problem's constraints.
var ErrEmptySet = errors.New("solvers: the feasible set is empty")

// Box is the points between two bounds. A bound may be infinite, and a nil
// slice leaves that side open.
type Box struct{ Lower, Upper []float64 }

// Project moves x to the nearest point of the box.
func (b Box) Project(x []float64) {
	for j, lower := range b.Lower {
		x[j] = max(x[j], lower)
	}
	for j, upper := range b.Upper {
		x[j] = min(x[j], upper)
	}
}

// Ball is the points within Radius of Center, which is the origin if nil.
type Ball struct {
	Center []float64
	Radius float64
}

// Project moves x to the nearest point of the ball.
func (b Ball) Project(x []float64) {
	center := func(j int) float64 {
		if b.Center == nil {
			return 0
		}
		return b.Center[j]
	}
	var distance float64
	for j, v := range x {
		distance = math.Hypot(distance, v-center(j))
	}
	if distance > b.Radius {
		for j, v := range x {
			x[j] = center(j) + float64((v-center(j))/distance*b.Radius)
		}
	}
}

// Constraint requires Σ Coefficients[j]·x[j] ≤ Limit, or = Limit if Equal.
type Constraint struct {
	Coefficients []float64
	Limit        float64
	Equal        bool
}

// Polyhedron is the points that lie between two bounds, as in a [Box], and
// satisfy linear constraints.
type Polyhedron struct {
	Lower, Upper []float64
	Constraints  []Constraint
}

// Project moves x to the nearest point of the polyhedron. If that is empty or
// malformed, it fills x with NaN.
func (p Polyhedron) Project(x []float64) {
	region, err := p.region(len(x))
	if err != nil || enter(&region, x) != nil {
		vec.Fill(x, math.NaN())
	}
}

func (p Polyhedron) region(states int) (batch.Region, error) {
	region := batch.Region{Bounded: p.Lower != nil || p.Upper != nil}
	var lowerErr, upperErr error
	region.Lower, lowerErr = boundColumns("Set.Lower", p.Lower, states, math.Inf(-1))
	region.Upper, upperErr = boundColumns("Set.Upper", p.Upper, states, math.Inf(1))
	if err := errors.Join(lowerErr, upperErr); err != nil {
		return region, err
	}
	for r, c := range p.Constraints {
		field := fmt.Sprintf("Set.Constraints[%d]", r)
		if err := checkPoint(field+".Coefficients", c.Coefficients, states); err != nil {
			return region, err
		}
		if !isFinite(c.Limit) {
			return region, badOption(field+".Limit", c.Limit, "be finite")
		}
		region.Coefficients = append(region.Coefficients, oneLane(c.Coefficients...)...)
		region.Limits = append(region.Limits, []float64{c.Limit})
		region.Equal = append(region.Equal, c.Equal)
	}
	return region, nil
}

func boundColumns(field string, bounds []float64, states int, open float64) (batch.Columns, error) {
	if bounds == nil {
		bounds = slices.Repeat([]float64{open}, states)
	}
	if len(bounds) != states || slices.ContainsFunc(bounds, math.IsNaN) {
		return nil, badOption(field, bounds, fmt.Sprintf("be nil or hold %d numbers, one for each variable", states))
	}
	return oneLane(bounds...), nil
}

func (b Ball) check(states int) error {
	if !(b.Radius >= 0) {
		return badOption("Set.Radius", b.Radius, "be zero or more")
	}
	if b.Center == nil {
		return nil
	}
	return checkPoint("Set.Center", b.Center, states)
}

// regionOf describes a set to the steppers, as a region of one lane.
func regionOf(set Set, states int) (batch.Region, error) {
	var err error
	switch s := set.(type) {
	case nil:
		return Polyhedron{}.region(states)
	case Box:
		return Polyhedron{Lower: s.Lower, Upper: s.Upper}.region(states)
	case *Box:
		return regionOf(*s, states)
	case Polyhedron:
		return s.region(states)
	case *Polyhedron:
		return s.region(states)
	case Ball:
		err = s.check(states)
	case *Ball:
		err = s.check(states)
	}
	region, _ := Polyhedron{}.region(states) // all of space is never malformed
	region.Project = set.Project
	return region, err
}

// enter projects x onto a region of one lane.
func enter(region *batch.Region, x []float64) error {
	if region.Project != nil {
		region.Project(x)
		if !vec.Finite(x) {
			return ErrEmptySet
		}
	} else if _, feasible := qp.NewProjector(len(x), len(region.Limits)).Project(region, 0, x); !feasible {
		return ErrEmptySet
	}
	return nil
}
