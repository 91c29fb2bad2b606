package problem

import (
	"math"
	"slices"

	"sigplay/pipeline/internal/model/symbolic"
)

type symmetry struct {
	invariant bool
	drift     bool   // no shift changes it
	entries   []bool // likewise
}

// TranslationInvariant reports whether the game is the same in a frame that moves with the common noise. That noise must
// move all agents alike. A shift of all agents and the common states, in any direction that it or the drift's response to
// it can take them, must then change no volatility, driver or terminal condition. It may change the drift, by the same for
// every agent, in the rows that AffineDrift(LinearInAgent()) lists. It is false with walls, events or ByValue, and else true without common noise.
func (p *Problem) TranslationInvariant() bool { return p.symmetry().invariant }

// Unmoved reports whether the problem is TranslationInvariant, and a shift changes neither the drift nor any of some entries.
func (p *Problem) Unmoved(entries []int) bool {
	s := p.symmetry()
	return s.invariant && s.drift && !slices.ContainsFunc(entries, func(entry int) bool { return !s.entries[entry] })
}

func (p *Problem) symmetry() symmetry {
	return p.proofs.symmetry.get(func() symmetry {
		if p.Interrupted() || p.ByValue() {
			return symmetry{}
		}
		if p.Dims.W0 == 0 {
			return symmetry{true, true, slices.Repeat([]bool{true}, len(p.Law))}
		}
		s := &shift{symbols: p.newSymbols(true), refuted: map[symbol]bool{}}
		s.spread = degrees(func(v symbol) symbolic.Degree { return affineIf(s.personal(v)) })
		if !s.include(s.All(p.terms[Sigma0])) {
			return symmetry{}
		}
		for {
			before := len(s.basis) + len(s.refuted)
			if found := s.examine(); len(s.basis)+len(s.refuted) == before {
				return found
			}
		}
	})
}

// shift finds the rate at which each formula changes as all agents move together. It is 0 for all laws and
// states only if no such move changes the formula. Y, Z and Z0 are held, as they are in a frame that moves along.
type shift struct {
	*symbols
	basis  []direction                   // of the moves
	spread func(*scalar) symbolic.Degree // Constant for what is the same for all agents
	// refuted holds the elements of entries that read themselves, and of which the rate 0 is no solution.
	refuted map[symbol]bool

	rate    func(*scalar) *scalar
	assumed map[symbol]bool // the entries whose rates are being found, and whether one was taken for 0 meanwhile
	means   map[*scalar]*scalar
}

// direction is a vector in X that is 1 at its pivot, where the others of its basis are 0.
type direction struct {
	pivot int
	rows  []float64
}

// examine tests the directions so far, and adds those into which the drift turns them.
func (s *shift) examine() symmetry {
	p := s.p
	s.assumed, s.rate = map[symbol]bool{}, s.Derivation(func(key any) *scalar { return s.rateOf(key.(symbol)) })
	still := func(terms ...*term) bool {
		return !slices.ContainsFunc(s.All(terms...), func(e *scalar) bool { return !s.rate(e).IsZero() })
	}
	if !still(p.terms[Sigma:]...) {
		return symmetry{}
	}
	found := symmetry{invariant: true, drift: still(p.terms[Drift])}
	for i, entry := range p.Law {
		found.entries = append(found.entries, true)
		for row := range entry.Size {
			found.entries[i] = found.entries[i] && s.rate(s.Variable(symbol{source: fromLaw, entry: i, row: row})).IsZero()
		}
	}
	rates := s.All(p.terms[Drift])
	for row, affine := range p.AffineDrift(p.LinearInAgent()) {
		if rates[row] = s.rate(rates[row]); !affine && !rates[row].IsZero() {
			return symmetry{}
		}
	}
	found.invariant = s.include(rates)
	return found
}

func (s *shift) rateOf(v symbol) *scalar {
	switch v.source {
	case fromX, fromCommon:
		parts := make([]symbolic.Part, len(s.basis))
		for k, d := range s.basis { // the length of each move is a variable, of no agent's, as noise is
			parts[k] = symbolic.Part{Scalar: s.Variable(symbol{source: fromNoise, entry: 1, row: k}), Weight: d.rows[v.row]}
		}
		return s.Sum(parts...)
	case fromLaw:
		return s.rateOfEntry(v)
	}
	return s.Number(0)
}

func (s *shift) rateOfEntry(v symbol) *scalar {
	// An unknown rate reads an agent, so that it passes no test.
	unknown := s.Apply("rate", nil, s.Variable(v), s.Variable(symbol{source: fromX}))
	if v.other {
		v.other = false
		if rate := s.rate(s.Variable(v)); s.spread(rate) == symbolic.Constant {
			return rate
		}
		return unknown
	}
	if s.refuted[v] {
		return unknown
	}
	if _, pending := s.assumed[v]; pending {
		s.assumed[v] = true
		return s.Number(0)
	}
	s.assumed[v] = false
	defer delete(s.assumed, v)
	rate := s.rate(s.At(s.p.integrands[v.entry], v.row))
	if s.p.Law[v.entry].Quantile && s.fixed(rate) != symbolic.Constant {
		rate = unknown
	}
	rate = s.Mean(rate, s.fixed, s.meanOf)
	if s.assumed[v] && !rate.IsZero() {
		s.refuted[v] = true
	}
	return rate
}

// meanOf returns the mean of e over the other agent, by an entry if the law has it.
func (s *shift) meanOf(e *scalar) *scalar {
	if s.means == nil {
		s.means = map[*scalar]*scalar{}
		for i, entry := range s.p.Law {
			for row, integrand := range s.All(s.p.integrands[i]) {
				if offset, parts := integrand.Summands(); len(parts) == 1 && !entry.Quantile {
					mean := s.Variable(symbol{source: fromLaw, entry: i, row: row})
					s.means[parts[0].Scalar] = s.Over(s.Minus(mean, s.Number(offset)), s.Number(parts[0].Weight))
				}
			}
		}
	}
	if mean := s.means[e]; mean != nil {
		return mean
	}
	return s.Apply("mean", nil, e)
}

// include extends the basis to all the values of a vector in X, and reports whether that is the same for all agents.
func (s *shift) include(vector []*scalar) bool {
	var columns [][]float64
	place := map[*scalar]int{}
	for row, e := range vector {
		if s.spread(e) != symbolic.Constant {
			return false
		}
		_, parts := e.Summands() // each has a noise or a move for a factor, so there is no offset
		for _, part := range parts {
			if _, ok := place[part.Scalar]; !ok {
				place[part.Scalar], columns = len(columns), append(columns, make([]float64, len(vector)))
			}
			columns[place[part.Scalar]][row] = part.Weight
		}
	}
	for _, column := range columns {
		s.extend(column)
	}
	return true
}

// extend adds what the basis lacks of a vector, by Gauss-Jordan elimination.
func (s *shift) extend(v []float64) {
	for _, d := range s.basis {
		d.eliminate(v)
	}
	pivot := 0
	for i, x := range v {
		if math.Abs(x) > math.Abs(v[pivot]) {
			pivot = i
		}
	}
	if v[pivot] == 0 {
		return
	}
	added := direction{pivot, make([]float64, len(v))}
	for i, x := range v {
		added.rows[i] = x / v[pivot]
	}
	for _, d := range s.basis {
		added.eliminate(d.rows)
	}
	s.basis = append(s.basis, added)
}

// eliminate takes from v the multiple of d that leaves 0 at the pivot. Each row is judged against its own size, whatever its unit.
func (d direction) eliminate(v []float64) {
	const rounding = 1e-13
	if factor := v[d.pivot]; factor != 0 {
		for i, x := range d.rows {
			if v[i] -= factor * x; math.Abs(v[i]) < rounding*math.Abs(factor*x) {
				v[i] = 0
			}
		}
	}
}
