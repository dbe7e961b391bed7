// Package sqp takes the steps of the two proximal methods for a whole block at once, by sequential
// quadratic programming on columns. It vouches only for the lanes in which nothing is amiss, and
// returns the rest for package prox to redo singly. So prox defines what a step is, and every failure.
//
// Each round (newton.go) expands the problem at the latest point (model.go) and solves that quadratic program
// (program.go): it guesses which states move, which way, and which rows bind, solves one linear system
// on that face, checks the conditions of optimality, and corrects the guess. Linear constraints, the
// ceilings on needs, and kinks are all rows (row.go). The first guess comes from the steepest direction
// (cone.go), so nothing is remembered between periods. [DC] and [Scalarization] supply the objective,
// measure criticality, and check and record the result.
//
// Lanes are doubted for an infinite slope, a face on which the objective is not convex, a status quo just beside
// a kink or on a jump, a move at no cost, and slopes that rounding might explain.
//
// # Scalar functions
//
// The arithmetic is written for one lane, in functions marked //fuse:columns. For each such f, go generate
// writes fColumns, which takes the columns of f's results and then those of its arguments, and
// counts the lanes in which a last result of type bool is true. Command internal/tools/kernels/fuse
// says what such a function may hold. Conditions are arranged so that NaN makes a lane doubtful.
//
// # Lanes stay apart
//
// Work is skipped when no lane needs it, open lanes are packed together when they become few, and a guess
// is corrected either at once or in the next round. All three depend on the other lanes, so none may change
// a bit of a result. Hence three rules. What is skipped would have added zero, or been masked out. A lane
// that does not step keeps everything but its guess. Limits count a lane's own steps and guesses, never rounds.
package sqp

//go:generate go run ../../tools/kernels/fuse
