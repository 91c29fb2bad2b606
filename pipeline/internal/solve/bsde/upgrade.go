package bsde

import (
	"sigplay/pipeline/internal/engine/nn"
)

// Load fills the fields from a table of weights.
//
// Under solver.loss=sums, formats 1 and 2 stored a network with no pace, one input fewer, and other outputs for
// the loss. Such a network becomes today's, with the same Y, Z and Z0.
func Load(s Solver, store nn.Store) error {
	if f := isField(s); f != nil && store[f.line.pace.Name] == nil {
		store[f.line.pace.Name] = f.line.pace
		kept := f.net.Outputs
		if f.quadratics() > 1 {
			kept -= f.sizes()[outB]
		}
		store.Adapt(f.net, 1, kept)
	}
	if f := isField(s); f != nil && f.multiplies() && store[f.levels.Name] == nil { // no element needed a sign
		f.levels = nil
	}
	return store.Load(Tensors(s))
}
