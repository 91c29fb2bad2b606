package reference

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
)

// affine is x X + y Y + meanX E[X] + meanY E[Y] + constant. All but x may be nil, for zero.
type affine struct{ x, y, meanX, meanY, constant *mat.Dense }

// own returns the coefficients of X - E[X] and of Y - E[Y].
func (a affine) own(ny int) (x, y *mat.Dense) {
	rows, _ := a.x.Dims()
	return a.x, sum(zeros(rows, ny), a.y)
}

// mean returns the coefficients of (E[X], 1) and of E[Y] in the mean of a.
func (a affine) mean(ny int) (x, y *mat.Dense) {
	rows, _ := a.x.Dims()
	return beside(sum(a.x, a.meanX), sum(zeros(rows, 1), a.constant)), sum(zeros(rows, ny), a.y, a.meanY)
}

// entry names an affine function: a control, or what a law entry is the mean of.
type entry struct {
	name string
	of   affine
}

// linear is a game with affine coefficients and constant volatilities.
type linear struct {
	drift, driver, terminal affine
	sigma, sigma0           *mat.Dense
	start                   *mat.Dense // E[X(0)], a column
	law, controls           []entry
}

// systems splits the game in two that do not meet: one in X - E[X], which the agent's own noise moves,
// and one in (E[X], 1), which the common noise moves.
func (l linear) systems() (own, mean system) {
	ny, nx := l.terminal.x.Dims()
	own.a, own.b = l.drift.own(ny)
	own.q, own.c = l.driver.own(ny)
	own.g, own.noise = l.terminal.x, l.sigma

	a, b := l.drift.mean(ny)
	_, commonNoises := l.sigma0.Dims()
	mean.a, mean.b, mean.noise = padded(a, nx+1, nx+1), padded(b, nx+1, ny), padded(l.sigma0, nx+1, commonNoises)
	mean.q, mean.c = l.driver.mean(ny)
	mean.g, _ = l.terminal.mean(ny)
	return own, mean
}

func (l linear) flows(times []float64) (own, mean *flow, err error) {
	ownSystem, meanSystem := l.systems()
	if own, err = ownSystem.solve(times); err != nil {
		return nil, nil, err
	}
	mean, err = meanSystem.solve(times)
	return own, mean, err
}

// cachedFlows returns a function that keeps the flows on the last grid of times that it met.
func (l linear) cachedFlows() func(times []float64) ([2]*flow, error) {
	var (
		lock  sync.Mutex
		known []float64
		last  func() ([2]*flow, error)
	)
	return func(times []float64) ([2]*flow, error) {
		lock.Lock()
		if !slices.Equal(known, times) {
			known, last = times, sync.OnceValues(func() ([2]*flow, error) {
				own, mean, err := l.flows(times)
				return [2]*flow{own, mean}, err
			})
		}
		solve := last
		lock.Unlock()
		return solve()
	}
}

func (l linear) solution() solution {
	return l.solutionAs(func(*mat.Dense) {}, func(put sink, step int, at snapshot) { put.snapshot(step, at) })
}

// solutionAs is the solution in other coordinates: enter changes the table's X(0) into this game's, and leave puts each step.
func (l linear) solutionAs(enter func(start *mat.Dense), leave func(put sink, step int, at snapshot)) solution {
	solve := l.cachedFlows()
	ny, nx := l.terminal.x.Dims()
	_, noises := l.sigma.Dims()
	_, commonNoises := l.sigma0.Dims()
	return func(p *sample, put sink) error {
		in, err := p.inputs(nx, noises, commonNoises)
		if err != nil {
			return err
		}
		flows, err := solve(p.times)
		if err != nil {
			return err
		}
		enter(in.start)
		own, mean, start := flows[0], flows[1], above(l.start, eye(1))
		m := filled(nx+1, p.paths(), func(i, _ int) float64 { return start.At(i, 0) })
		apart := sum(in.start, scaled(-1, m.Slice(0, nx, 0, p.paths())))
		for step := range p.times {
			if step > 0 {
				apart, m = own.advance(step-1, apart, in.w.rise(step-1)), mean.advance(step-1, m, in.w0.rise(step-1))
			}
			meanY, apartY := product(mean.gain[step], m), product(own.gain[step], apart)
			evaluate := func(f affine) (mean, own *mat.Dense) {
				ofX, ofY := f.mean(ny)
				mean = sum(product(ofX, m), product(ofY, meanY))
				ofX, ofY = f.own(ny)
				return mean, sum(mean, product(ofX, apart), product(ofY, apartY))
			}
			for _, e := range l.law {
				mean, own := evaluate(e.of)
				put.named("m_"+e.name, step, mean)
				put.named(integrand+"m_"+e.name, step, own)
			}
			for _, e := range l.controls {
				_, own := evaluate(e.of)
				put.named(e.name, step, own)
			}
			leave(put, step, snapshot{
				x: sum(apart, padded(m, nx, p.paths())), y: sum(meanY, apartY),
				z: product(own.gain[step], l.sigma), z0: product(mean.gain[step].Slice(0, ny, 0, nx), l.sigma0),
			})
		}
		return nil
	}
}

// snapshot is a linear game's solution at one step. x and y are [size, paths], and z and z0 are the same on all paths.
type snapshot struct{ x, y, z, z0 *mat.Dense }

func (put sink) snapshot(step int, at snapshot) {
	put.vector("x", step, at.x)
	put.vector("y", step, at.y)
	put.matrix("z", step, at.z)
	put.matrix("z0", step, at.z0)
}
