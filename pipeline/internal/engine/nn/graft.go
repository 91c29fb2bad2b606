package nn

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Graft gives an untrained network the function of a stored one, which may have narrower layers and fewer signature terms.
// The units that it adds keep their random weights, and nothing reads them yet. It returns the optimiser's state, if that still fits.
func (s Store) Graft(n *Net) (state []*Tensor, err error) {
	last, same := len(n.Layers), true
	if s[fmt.Sprintf("%s/layer%d/weight", n.Name, last+1)] != nil {
		return nil, fmt.Errorf("its network %s has more layers", n.Name)
	}
	for _, t := range n.Tensors() {
		switch old := s[t.Name]; {
		case old == nil:
			return nil, fmt.Errorf("its network %s has fewer layers, or is missing", n.Name)
		case old.Rows > t.Rows || old.Cols > t.Cols || slices.Contains([]*Tensor{n.scale, n.bypass}, t) && old.Rows != t.Rows:
			return nil, fmt.Errorf("its network %s is wider, or has other inputs or outputs", n.Name)
		default:
			same = same && old.Rows == t.Rows && old.Cols == t.Cols
		}
	}
	for _, t := range n.Tensors() {
		old := s[t.Name]
		for i := range old.Rows {
			if copy(t.Row(i), old.Row(i)); t != n.gate {
				clear(t.Row(i)[old.Cols:])
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s)) {
		for _, block := range n.blocks() {
			if rest, within := strings.CutPrefix(name, block[0].Name+"/"); same && within && strings.Contains(rest, "/") {
				state = append(state, s[name])
			}
		}
	}
	return state, nil
}
