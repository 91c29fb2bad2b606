package reference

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
