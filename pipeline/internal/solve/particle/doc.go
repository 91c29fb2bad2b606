// Package particle is step 1 of a round: it moves tiles of particles through the time steps, under a
// given law and given fields. The same simulation serves training and evaluation.
package particle
