package law

import (
	"errors"
	"slices"

	"sigplay/pipeline/internal/engine/nn"
)

// Warm gives an embedding that has only begun the networks of another, which was fitted to a problem of the same sizes.
// The origin, and what is affine, stay those of its own problem. It returns the optimiser's state.
func (e *Embedding) Warm(old *Embedding, store nn.Store) (state []*nn.Tensor, err error) {
	alike := slices.EqualFunc(e.groups, old.groups, func(g, was *group) bool {
		return g.net.Name == was.net.Name && g.net.States == was.net.States && slices.Equal(e.sizes(g), old.sizes(was))
	})
	switch {
	case !alike || (e.Memory == nil) != (old.Memory == nil):
		return nil, errors.New("it has other law entries, or another embedding.memory")
	case e.Memory != nil && (e.Memory.frame != old.Memory.frame || !slices.Equal(e.Memory.linear.Data, old.Memory.linear.Data)):
		return nil, errors.New("it learnt other parts of the law")
	}
	var rest []*nn.Tensor
	for _, g := range e.groups {
		g.net = store.Reheaded(g.net)
		more, err := store.Graft(g.net)
		if err != nil {
			return nil, err
		}
		state, rest = append(state, more...), append(rest, g.lowest, g.highest, g.trust)
	}
	if e.Memory != nil && e.Memory.limits != nil { // the first clouds will set them
		for row := range e.Memory.limits.Rows {
			copy(e.Memory.limits.Row(row), []float32{-far, far})
		}
	}
	return state, store.Load(slices.DeleteFunc(rest, func(t *nn.Tensor) bool { return t == nil }))
}
