// Package fit finds the parameters whose statistics come nearest to some targets: the simulated method of moments.
// It knows no game. A parameter is a share of its range, from 0 to 1.
package fit
