package problem

import (
	"slices"

	"sigplay/pipeline/internal/model/symbolic"
)

// Steerable reports, for each element of X, whether the agent's own choices or fields reach its motion, directly or through other elements.
func (p *Problem) Steerable() []bool {
	return slices.Clone(p.proofs.steerable.get(func() []bool {
		s, reached := p.newSymbols(false), make([]bool, p.Dims.X)
		reads := make([][]any, p.OwnStates())
		for row := range reads {
			for _, t := range p.stated.motion {
				if t != nil {
					reads[row] = append(reads[row], symbolic.Variables(s.At(t, row))...)
				}
			}
		}
		steers := func(key any) bool {
			v := key.(symbol)
			if v.source == fromX {
				return reached[v.row]
			}
			return v.source == fromControl || s.personal(v)
		}
		for grown := true; grown; {
			grown = false
			for row, keys := range reads {
				if !reached[row] && slices.ContainsFunc(keys, steers) {
					reached[row], grown = true, true
				}
			}
		}
		return reached
	}))
}
