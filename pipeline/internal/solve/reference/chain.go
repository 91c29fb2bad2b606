package reference

import (
	"math"
	"slices"
)

// chain is the generator A of a diffusion on a line, by finite differences: a Markov chain that steps to the next point
// up or down at these rates. Central differences can make a rate negative, which does no harm where the solution is smooth.
type chain struct {
	up, down []float64
	system   tridiagonal
}

func newChain(points int) chain {
	return chain{make([]float64, points), make([]float64, points), newTridiagonal(points)}
}

// set gives a point the central differences of drift ∂ + variance/2 ∂², on a grid of spacing h.
func (c chain) set(j int, drift, variance, h float64) {
	c.up[j], c.down[j] = (variance/h+drift)/(2*h), (variance/h-drift)/(2*h)
}

// resolve replaces b with the u that solves (rate - A) u = b.
func (c chain) resolve(rate float64, b []float64) {
	for j := range b {
		c.system.set(j, -c.down[j], rate+c.up[j]+c.down[j], -c.up[j])
	}
	c.system.solve(b)
}

// reflect turns back the steps that would leave the line.
func (c chain) reflect() {
	top := len(c.up) - 1
	c.up[0], c.down[0] = c.up[0]+c.down[0], 0
	c.up[top], c.down[top] = 0, c.up[top]+c.down[top]
}

// resolveBelow is resolve for a u that may not pass a ceiling: the obstacle problem, by Howard's policy iteration.
// stopped holds a guess at where u meets the ceiling, and is corrected.
func (c chain) resolveBelow(rate float64, b, ceiling []float64, stopped []bool) {
	const tie = 1e-12 // so that rounding cannot make the iteration cycle
	right, u, top := slices.Clone(b), b, len(b)-1
	for round, changed := 0, true; changed && round <= top; round++ {
		for j := range u {
			if u[j] = right[j]; stopped[j] {
				c.system.set(j, 0, rate+c.up[j]+c.down[j], 0)
				u[j] = (rate + c.up[j] + c.down[j]) * ceiling[j]
			} else {
				c.system.set(j, -c.down[j], rate+c.up[j]+c.down[j], -c.up[j])
			}
		}
		c.system.solve(u)
		changed = false
		for j := range u {
			continuing := (right[j] + c.down[j]*u[max(j-1, 0)] + c.up[j]*u[min(j+1, top)]) / (rate + c.up[j] + c.down[j])
			if excess := continuing - ceiling[j]; math.Abs(excess) > tie && stopped[j] != (excess > 0) {
				stopped[j], changed = !stopped[j], true
			}
		}
	}
}

// resolveMass replaces b with the masses that solve (rate - Aᵀ) m = b, where all that reaches edge is lost.
// edge counts points from the first, and may lie between two, or beyond the last.
func (c chain) resolveMass(rate float64, b []float64, edge float64) {
	top := len(b) - 1
	inside := int(math.Ceil(min(edge, float64(len(b)))))
	if clear(b[inside:]); inside == 0 {
		return
	}
	for j := range inside {
		c.system.set(j, -c.up[max(j-1, 0)], rate+c.up[j]+c.down[j], -c.down[min(j+1, top)])
	}
	if inside <= top { // the density is straight through its zero at the edge
		c.system.diagonal[inside-1] += c.down[inside] * (1/(edge-float64(inside-1)) - 1)
	}
	c.system.solve(b[:inside])
}

// bdf is the backward differentiation formula of the second order, for one step of u' = f(u): the new u solves
// rate u - f(u) = last u₁ + before u₂, where u₁ and u₂ are the two that came before it. It damps what is steep, unlike Crank and Nicolson's step.
type bdf struct{ rate, last, before, ratio float64 }

// newBDF takes the lengths of this step and of the one before. The first step has none before it, and is an implicit Euler step.
func newBDF(length, previous float64) bdf {
	r := 0.0
	if previous > 0 {
		r = length / previous
	}
	return bdf{(1 + 2*r) / (1 + r) / length, (1 + r) / length, -r * r / (1 + r) / length, r}
}

func (b bdf) memory(last, before float64) float64 { return b.last*last + b.before*before }

// guess extrapolates to the end of the step.
func (b bdf) guess(last, before float64) float64 { return last + b.ratio*(last-before) }

// back returns the formula for the step that ends at row i of f, going back in time, and the two rows that it starts from.
func (f field) back(i int) (b bdf, last, before []float64) {
	k := min(i+2, f.steps)
	return newBDF(f.time(i+1)-f.time(i), f.time(k)-f.time(i+1)), f.row(i + 1), f.row(k)
}

// forth is back for the step that ends at row i going forward.
func (f field) forth(i int) (b bdf, last, before []float64) {
	k := max(i-2, 0)
	return newBDF(f.time(i)-f.time(i-1), f.time(i-1)-f.time(k)), f.row(i - 1), f.row(k)
}
