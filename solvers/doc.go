// Package solvers holds five methods of optimisation that model behaviour, as
// mathematics on plain Go functions.
//
// Describe the objectives and the feasible set in a [Problem], choose a
// [Method] and call [Minimize]. With several objectives a method ends at a
// Pareto critical point: one from which no feasible direction improves them all.
// The zero value of every method and of [Settings] holds its defaults.
//
// Each method also has a Stepper, through which this module's simulations
// advance many agents at once. Minimize runs that same code on one. Its arguments
// are internal, so it is no part of the API.
package solvers
