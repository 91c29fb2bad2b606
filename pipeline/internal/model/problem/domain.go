package problem

import (
	"math"
	"slices"

	"sigplay/pipeline/internal/model/formula"
	"sigplay/pipeline/internal/model/symbolic"
)

// domain returns bounds of the variable that a symbol stands for.
func (p *Problem) domain(key any) (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	switch v := key.(symbol); v.source {
	case fromT:
		return 0, p.Horizon
	case fromUniforms, fromAlive:
		return 0, 1
	case fromX:
		for _, w := range p.Walls {
			if w.State == v.row {
				low, high = max(low, w.Low), min(high, w.High)
			}
		}
	case fromCommon:
		if r := p.rangeAt(v.row); r != nil {
			return r.From, r.To
		}
	case fromControl:
		u := p.controls[slices.IndexFunc(p.controls, func(u *control) bool { return v.row < u.row+u.Size })]
		return u.Min[v.row-u.row], u.Max[v.row-u.row]
	}
	return low, high
}

// least returns a lower bound of the elements of a term that reads only parameters, or NaN.
func (c *compiler) least(t *term) float64 {
	if c.Err() != nil {
		return 0
	} else if t.Constant() {
		return slices.Min(t.Values)
	}
	least := math.Inf(1)
	for _, e := range c.problem.newSymbols(false).All(t) {
		low, _ := symbolic.Range(e, c.problem.domain)
		least = min(least, low)
	}
	return least
}

// likely returns the middle and the ends of the values that a run is sure to meet, for a variable that is drawn.
func (p *Problem) likely(v symbol) (values [3]float64, drawn bool) {
	switch v.source {
	case fromNormals:
		return [3]float64{0, -4, 4}, true
	case fromUniforms:
		return [3]float64{0.5, 1e-4, 1 - 1e-4}, true
	case fromCommon:
		if r := p.rangeAt(v.row); r != nil {
			return [3]float64{(r.From + r.To) / 2, r.From, r.To}, true
		}
	}
	return values, false
}

// witness looks for draws at which e is sure to lie beyond a side of a wall, and returns a value that it then reaches or passes.
// Bounds over all draws would prove nothing, since they need not be attained. It tries one draw at a time away from its middle.
func (p *Problem) witness(e *scalar, w Wall, side int) (x float64, found bool) {
	const mostTried = 100
	keys := symbolic.Variables(e)
	for _, moved := range append([]any{nil}, keys[:min(len(keys), mostTried)]...) {
		for end := 1; end <= 2; end++ {
			low, high := symbolic.Range(e, func(key any) (low, high float64) {
				values, drawn := p.likely(key.(symbol))
				switch {
				case !drawn:
					return p.domain(key)
				case key == moved:
					return values[end], values[end]
				}
				return values[0], values[0]
			})
			if x := [2]float64{high, low}[side]; w.beyond(side, x) {
				return x, true
			}
		}
	}
	return 0, false
}

// atState returns the elements of terms at another X. state gives its rows, or nil for one that stays a variable.
func (s *symbols) atState(state func(row int) *scalar) *formula.Elements {
	return formula.NewElements(s.Algebra, func(leaf *term, i int) *scalar {
		if in := inputOf(leaf); in.source == fromX || in.source == fromCommon {
			if x := state(in.row + i); x != nil {
				return x
			}
		}
		return s.At(leaf, i)
	})
}

// readsSymbol reports whether some scalars read a variable of some kind.
func readsSymbol(kind func(symbol) bool, of ...*scalar) bool {
	return slices.ContainsFunc(symbolic.Variables(of...), func(key any) bool { return kind(key.(symbol)) })
}
