package signature

import "sigplay/pipeline/signature/internal/lanes"

// A polynomial is a sum of words of one length, in increasing order.
type polynomial []monomial

type monomial struct {
	word        word
	coefficient int
}

// planBrackets turns the slots of a logarithm's coefficients at the Lyndon
// words into those of its coordinates in the Lyndon brackets. A word's bracket
// expands into the word itself plus later words, so the change of basis is a
// forward substitution.
func planBrackets(a alphabet, f *lanes.Formulas, lyndon []word, slots []uint32) []uint32 {
	position := make(map[word]int, len(lyndon))
	for i, w := range lyndon {
		position[w] = i
	}
	expansions := map[word]polynomial{}
	corrections := make([][]lanes.Product, len(lyndon))
	out := make([]uint32, len(lyndon))
	for i, w := range lyndon {
		out[i] = slots[i]
		if len(corrections[i]) > 0 {
			out[i] = f.Sum(append(corrections[i], lanes.Product{f.Constant(1), slots[i]}))
			corrections[i] = nil
		}
		expansion := a.expandBracket(w, expansions)
		if int(a.push(w, 0)) < a.size { // the longest words are part of no other
			expansions[w] = expansion
		}
		for _, m := range expansion[1:] {
			if j, ok := position[m.word]; ok {
				corrections[j] = append(corrections[j], lanes.Product{f.Constant(float64(-m.coefficient)), out[i]})
			}
		}
	}
	return out
}

// expandBracket multiplies out the bracket of the Lyndon word w, given those of
// all shorter ones. It is [u, v], with v the longest proper Lyndon suffix of w.
func (a alphabet) expandBracket(w word, shorter map[word]polynomial) polynomial {
	for _, c := range a.cuts(nil, w)[1:] {
		if v, ok := shorter[c.suffix]; ok {
			u := shorter[c.prefix]
			return subtract(a.multiply(u, v), a.multiply(v, u))
		}
	}
	return polynomial{{w, 1}}
}

func (a alphabet) multiply(p, q polynomial) polynomial {
	shift := a.shift(q[0].word)
	product := make(polynomial, 0, len(p)*len(q))
	for _, u := range p {
		for _, v := range q {
			product = append(product, monomial{u.word*shift + v.word, u.coefficient * v.coefficient})
		}
	}
	return product
}

func subtract(p, q polynomial) polynomial {
	difference := make(polynomial, 0, len(p)+len(q))
	for _, m := range q {
		for len(p) > 0 && p[0].word < m.word {
			difference, p = append(difference, p[0]), p[1:]
		}
		m.coefficient = -m.coefficient
		if len(p) > 0 && p[0].word == m.word {
			m.coefficient += p[0].coefficient
			p = p[1:]
		}
		if m.coefficient != 0 {
			difference = append(difference, m)
		}
	}
	return append(difference, p...)
}
