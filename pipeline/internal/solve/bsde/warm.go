package bsde

import (
	"errors"
	"slices"

	"sigplay/pipeline/internal/engine/nn"
)

// Warm gives untrained fields the networks of others, which were trained on a problem of the same sizes. The guide
// stays that of their own problem. It returns the optimiser's state.
func Warm(s, old Solver, store nn.Store) (state []*nn.Tensor, err error) {
	f, was := isField(s), isField(old)
	if f != nil && was != nil && f.multiplies() != was.multiplies() {
		if was.multiplies() {
			return nil, errors.New("it learnt the logarithm of Y, which this problem does not")
		}
		f.levels = nil // the networks go on in the form that they learnt
	}
	learnt := s.constants()
	if (f == nil) != (was == nil) || f != nil && (f.guide == nil) != (was.guide == nil) {
		return nil, errors.New("it has another solver.method or solver.start")
	} else if f != nil && f.guide != nil {
		if f.linear != was.linear {
			return nil, errors.New("it has another solver.start")
		}
		learnt = slices.DeleteFunc(learnt, func(t *nn.Tensor) bool { return slices.Contains(f.guide.Tensors(), t) })
	}
	for i, n := range s.nets() {
		if i >= len(old.nets()) || n.States != old.nets()[i].States {
			return nil, errors.New("its networks have other inputs")
		}
		more, err := store.Graft(n)
		if err != nil {
			return nil, err
		}
		state = append(state, more...)
	}
	return state, store.Load(learnt)
}
