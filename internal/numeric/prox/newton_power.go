package prox

import "github.com/worthwhile-sim/worthwhile/internal/numeric/vec"

// poseGeneralPower completes the equations of the lanes whose power is neither 1 nor 2.
// Their first step, which so far meets only the curvature of g, stops where
// friction alone would stop it. Other lanes keep every bit.
func (s *Newton) poseGeneralPower(step []float64) {
	d, all := s.d, &s.all
	factor, bend, limit, exponent := all.factor[:s.n], all.bend[:s.n], s.c[:s.n], s.e[:s.n]
	// bend = power − 2, or 0 for power 1; factor = ξ·power·unit^power
	vec.Shift(bend, d.Power, -2)
	vec.Select(bend, s.linear, s.zero, bend)
	vec.Pow(factor, s.unit, d.Power)
	vec.Mul(factor, factor, d.Power)
	vec.Mul(factor, factor, d.Ratio)

	// step = way·min((criticality/factor)^(1/(bend + 1)), |step|)
	vec.Shift(exponent, bend, 1)
	vec.Fill(limit, 1)
	vec.Div(exponent, limit, exponent)
	vec.Div(limit, s.b.Criticality, factor)
	vec.Pow(limit, limit, exponent)
	vec.Abs(exponent, step)
	vec.Min(limit, limit, exponent)
	vec.Mul(limit, limit, s.way)
	vec.Select(step, bend, limit, step)
}

// stiffen sets the stiffness of those lanes for their moves. It overwrites the
// scratch column c.
func (s *Newton) stiffen(r *roots, move []float64) {
	c := s.c[:len(move)]
	// stiffness = factor·|move|^bend
	vec.Abs(c, move)
	vec.Shift(c, c, 1e-200) // which keeps it finite in a lane that stays
	vec.Pow(c, c, r.bend)
	vec.Mul(c, c, r.factor)
	vec.Select(r.stiffness[:len(move)], r.bend, c, r.stiffness)
}
