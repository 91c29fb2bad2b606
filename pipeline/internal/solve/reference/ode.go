package reference

// rungeKutta takes classical steps of the fourth order. gonum has no solver of differential equations.
type rungeKutta struct {
	slope           func(t float64, at, slope []float64)
	trial, k, total []float64
}

func newRungeKutta(size int, slope func(t float64, at, slope []float64)) rungeKutta {
	return rungeKutta{slope, make([]float64, size), make([]float64, size), make([]float64, size)}
}

// step moves a state from one time to another, which may be earlier.
func (r rungeKutta) step(state []float64, from, to float64) {
	dt := to - from
	clear(r.k)
	copy(r.total, state)
	for _, stage := range [4]struct{ share, weight float64 }{{0, 1. / 6}, {0.5, 1. / 3}, {0.5, 1. / 3}, {1, 1. / 6}} {
		for i, v := range state {
			r.trial[i] = v + stage.share*dt*r.k[i]
		}
		r.slope(from+stage.share*dt, r.trial, r.k)
		for i, k := range r.k {
			r.total[i] += stage.weight * dt * k
		}
	}
	copy(state, r.total)
}
