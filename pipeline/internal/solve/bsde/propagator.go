package bsde

import (
	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/cpu/kernel"
)

// propagator carries an error in Y over the steps of a tile. Its arguments are [element][move].
type propagator struct {
	n, moves, width     int
	steps               []float32 // [move][row][column]: what a step does to an error at its end
	curves              []float32 // the same for each path of the tile: half the second derivative of the loss in a residual
	left, scratch       []float32 // room to work in
	sums, weights, pull []float32 // room for a caller's arguments
}

func newPropagator(elements, moves, width int) *propagator {
	square := elements * elements
	return &propagator{
		n: elements, moves: moves, width: width,
		steps: cpu.Floats(moves * square), curves: cpu.Floats(width * square),
		left: cpu.Floats(square), scratch: cpu.Floats(kernel.ScratchSize),
		sums: cpu.Floats(elements * moves), weights: cpu.Floats(elements * moves), pull: cpu.Floats(elements * moves),
	}
}

func (p *propagator) step(move int) kernel.Matrix {
	return kernel.Matrix{Data: p.steps[move*p.n*p.n:][:p.n*p.n], Row: p.n, Col: 1}
}

func (p *propagator) square(data []float32) kernel.Matrix {
	return kernel.Matrix{Data: data, Row: p.n, Col: 1}
}

func transposed(m kernel.Matrix) kernel.Matrix {
	return kernel.Matrix{Data: m.Data, Row: m.Col, Col: m.Row}
}

// multiply sets dst to a b.
func (p *propagator) multiply(dst []float32, a, b kernel.Matrix) {
	n := p.n
	if n > 4 { // below that the call costs more than the loops
		zero := kernel.Operand{Data: []float32{0}, Splat: true}
		kernel.Gemm(&kernel.Product{M: n, N: n, K: n, C: kernel.Operand{Data: dst, Stride: n}, Addend: zero, A: a, B: b}, p.scratch)
		return
	}
	for i := range n {
		for j := range n {
			sum := float32(0)
			for k := range n {
				sum += a.Data[i*a.Row+k*a.Col] * b.Data[k*b.Row+j*b.Col]
			}
			dst[i*n+j] = sum
		}
	}
}

// load makes each step fade·exp(J Δt). The exponential is taken to second order, and a step that is too stiff for that counts as a less stiff one.
func (p *propagator) load(travel, fade []float32) {
	n := p.n
	kernel.Transpose(p.steps, n*n, travel, p.moves, n*n, p.moves)
	for move, factor := range fade[:p.moves] {
		a, stiffness := p.step(move), float32(1)
		if len(fade) > p.moves {
			factor = 1
		}
		for i := range n {
			stiffness = max(stiffness, -a.Data[i*(n+1)])
		}
		p.multiply(p.left, a, a)
		for i, square := range p.left {
			a.Data[i] = factor / stiffness * (a.Data[i] + square/(2*stiffness))
		}
		for i := range n {
			a.Data[i*(n+1)] += factor
		}
		for i := 0; len(fade) > p.moves && i < n*n; i++ {
			a.Data[i] *= fade[i%n*p.moves+move]
		}
	}
}

// add adds to the values at one move a matrix times those at another.
func (p *propagator) add(values []float32, to int, m kernel.Matrix, others []float32, from int) {
	for i := range p.n {
		sum := float32(0)
		for j := range p.n {
			sum += m.Data[i*m.Row+j*m.Col] * others[j*p.moves+from]
		}
		values[i*p.moves+to] += sum
	}
}

// back turns the residuals into their sums to the horizon, in place.
func (p *propagator) back(sums []float32) {
	for l := p.moves - p.width - 1; l >= 0; l-- {
		p.add(sums, l, p.step(l), sums, l+p.width)
	}
}

// wildest is the largest correction that counts in full, in units of the size of Y's own.
const wildest = 4

// forth limits the sums, and sets pull to half the gradient of their weighted squares in each step's
// residual. It finds that gradient as if the step's own residual were changed by its shift.
func (p *propagator) forth(sums, weights, shifts, pull []float32, startWeight float32) {
	for i, weight := range weights {
		if size := max(sums[i], -sums[i]) * weight; size > wildest {
			sums[i] *= wildest / size
		}
		if weights[i] *= weight; i%p.moves < p.width {
			weights[i] *= 1 + startWeight
		}
		pull[i] = weights[i] * sums[i]
	}
	for l := p.width; l < p.moves; l++ {
		p.add(pull, l, transposed(p.step(l-p.width)), pull, l-p.width)
	}
	clear(p.curves)
	for l := range p.moves {
		curve := p.square(p.curves[l%p.width*p.n*p.n:])
		for i := range p.n {
			curve.Data[i*(p.n+1)] += weights[i*p.moves+l]
		}
		p.add(pull, l, curve, shifts, l)
		p.multiply(p.left, curve, p.step(l))
		p.multiply(curve.Data, transposed(p.step(l)), p.square(p.left))
	}
}
