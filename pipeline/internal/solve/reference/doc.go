// Package reference holds games whose solutions are known in continuous time, for tests to
// judge the solver by. It shares no code with the solver.
//
// There are four families: linear-quadratic games (linear.go), games that are linear in x and
// whose mean tips (tipping.go), games in a frame that moves with the common noise (moving.go),
// and games whose agents watch the variance (dispersion.go). RandomLinear, Variant and RandomNonlinear
// draw games from them without end, and a game on a graphon parts into linear ones (graphon.go).
// Such a solution is followed on the noise of a run's paths, taken as straight between the run's
// steps, so the error of the run's time step counts.
//
// Games with walls, events or no horizon are judged at the run's own states, under its common path.
// One solver of the Hamilton-Jacobi-Bellman and Fokker-Planck equations (hjb.go) serves those with a
// wall or an exit (boundaries.go). The others have formulas (closed.go), a tree of ordinary differential
// equations (epidemic.go), or a steady state (households.go) and its linear response (impulse.go).
package reference
