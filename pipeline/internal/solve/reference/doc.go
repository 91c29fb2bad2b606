// Package reference holds games whose solutions are known in continuous time, for tests to
// judge the solver by. It shares no code with the solver.
//
// There are four families: linear-quadratic games (linear.go), games that are linear in x and
// whose mean tips (tipping.go), games in a frame that moves with the common noise (moving.go),
// and games whose agents watch the variance (dispersion.go). RandomLinear, Variant and RandomNonlinear
// draw games from them without end.
//
// A solution is followed on the noise of a run's paths, taken as straight between the
// run's steps, so the error of the run's time step counts.
package reference
