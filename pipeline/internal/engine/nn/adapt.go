package nn

import (
	"maps"
	"strings"

	"sigplay/pipeline/internal/model/settings"
)

// Adapt gives the shape of n to a stored network that lacks so many of its last states, and may have other outputs or no
// bypass. The first so many outputs stay the same functions, the others become 0, and the optimiser starts afresh.
func (s Store) Adapt(n *Net, lacking, kept int) {
	gain, scale := s[n.gain.Name], s[n.scale.Name]
	if lacking == 0 || gain == nil || scale == nil || gain.Rows+lacking != n.gain.Rows {
		return
	}
	same := func(i int) int { return i }
	input := func(i int) int {
		switch end := clockInputs + n.States; {
		case i < end-lacking:
			return i
		case i < end:
			return -1
		}
		return i - lacking
	}
	output := func(i int) int {
		if i%n.Outputs >= kept {
			return -1
		}
		return i/n.Outputs*scale.Rows + i%n.Outputs
	}
	last := len(n.Layers)
	for t, from := range map[*Tensor][2]func(int) int{
		n.centre: {input, same}, n.gain: {input, same}, n.gate: {same, input}, n.weights[0]: {same, input}, n.bypass: {output, input},
		n.offset: {output, same}, n.scale: {output, same}, n.weights[last]: {output, same}, n.biases[last]: {output, same},
	} {
		for _, name := range []string{t.Name, t.Name + string(Iterate), t.Name + string(Recent)} {
			if s[name] != nil || t == n.bypass {
				s[name] = gathered(t, s[name], from[0], from[1], t == n.gate)
			}
		}
	}
	maps.DeleteFunc(s, func(name string, _ *Tensor) bool {
		return strings.Contains(name, "/"+settings.SOAP+"/") || strings.Contains(name, "/"+settings.Adam+"/")
	})
}

// Reheaded returns n, or a network like it with as many heads as the stored one has. Its weights are yet to be loaded.
func (s Store) Reheaded(n *Net) *Net {
	bias := s[n.biases[len(n.Layers)].Name]
	if n.Linear || bias == nil || bias.Rows%n.Outputs != 0 || bias.Rows == n.Heads*n.Outputs || bias.Rows < 2*n.Outputs {
		return n
	}
	shape := n.Shape
	shape.Heads = bias.Rows / n.Outputs
	return NewNet(n.Name, shape, n.seed)
}

// gathered returns a tensor like t, with the elements of old, which may be nil, at the rows and columns that
// these give. Where they give -1 it has 0, or t's own if keep is set.
func gathered(t, old *Tensor, row, col func(int) int, keep bool) *Tensor {
	result := NewTensor(t.Name, t.Rows, t.Cols)
	if keep {
		copy(result.Data, t.Data)
	}
	for i := 0; old != nil && i < t.Rows; i++ {
		for j := range t.Cols {
			if row(i) >= old.Rows || col(j) >= old.Cols {
				return old // it is of other settings, which Load reports
			} else if row(i) >= 0 && col(j) >= 0 {
				result.Row(i)[j] = old.Row(row(i))[col(j)]
			}
		}
	}
	return result
}
