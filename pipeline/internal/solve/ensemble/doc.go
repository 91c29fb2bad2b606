// Package ensemble takes means over simulated populations: the statistics of a problem, and its responses to an impulse.
//
// It samples by randomised quasi-Monte Carlo. A replicate spreads its common paths, its agents and their noise evenly,
// and the scatter of independent replicates gives the standard error.
package ensemble
