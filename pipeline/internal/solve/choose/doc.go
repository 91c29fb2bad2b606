// Package choose decides the settings that are left to the solver, from what the formulas prove and from short trials.
package choose
