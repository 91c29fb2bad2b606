package signature

import "sigplay/pipeline/signature/internal/lanes"

// A logPlanner writes the formulas for single coefficients of a logarithm.
//
// With the signature written 1 + x, Horner's rule for the series gives
// log(1 + x) = R(0), where R(m) = c(m) + R(m+1)⊗x, c(0) = 0 and
// c(m) = -(-1)^m/m. A coefficient of R(m) needs those of R(m+1) at the word's
// prefixes only, and words share them.
type logPlanner struct {
	alphabet
	formulas *lanes.Formulas
	slots    []uint32 // of the signature, by word
	planned  map[tail]uint32
}

// A tail names the coefficient of w in R(m).
type tail struct {
	m int
	w word
}

// planLogarithm returns the slots of the logarithm's coefficients at words.
func planLogarithm(a alphabet, f *lanes.Formulas, slots []uint32, words []word) []uint32 {
	p := logPlanner{a, f, slots, map[tail]uint32{}}
	out := make([]uint32, len(words))
	for i, w := range words {
		if int(w) <= a.channels {
			out[i] = slots[w] // the logarithm leaves the first level as it is
		} else {
			out[i] = p.plan(0, w)
		}
	}
	return out
}

func (p *logPlanner) plan(m int, w word) uint32 {
	if w == empty {
		return p.formulas.Constant(float64(2*(m%2)-1) / float64(m))
	}
	var cuts [maxDepth]cut
	products := make([]lanes.Product, 0, maxDepth)
	for _, c := range p.cuts(cuts[:0], w) {
		products = append(products, lanes.Product{p.shared(m+1, c.prefix), p.slots[c.suffix]})
	}
	return p.formulas.Sum(products)
}

// shared is plan, once for each coefficient.
func (p *logPlanner) shared(m int, w word) uint32 {
	slot, ok := p.planned[tail{m, w}]
	if !ok {
		slot = p.plan(m, w)
		p.planned[tail{m, w}] = slot
	}
	return slot
}
