package problem

import (
	"slices"

	"sigplay/pipeline/internal/model/symbolic"
)

const maxBreaks = 10_000

// Breaks returns in order the first 10,000 times between 0 and the horizon at which a comparison, sign, floor or remainder
// that reads only t switches, in the dynamics, the driver, the running cost or the events. It includes 0 or the horizon if a part of
// those, or of a rate, that reads only t, or a division by such a part, is not finite there.
func (p *Problem) Breaks() []float64 {
	return slices.Clone(p.proofs.breaks.get(func() []float64 {
		times := append(p.singularEnds(), p.switches()...)
		slices.Sort(times)
		if len(times) > maxBreaks && times[len(times)-1] == p.Horizon {
			times[maxBreaks-1] = p.Horizon
		}
		return times[:min(len(times), maxBreaks)]
	}))
}

func (p *Problem) switches() []float64 {
	s, written := p.newSymbols(false), map[*scalar]bool{}
	terms := s.withEntries(slices.Concat(p.stated.motion, p.stated.other, []*term{p.stated.running}, p.stated.rates, p.stated.effects, p.stated.payments)...)
	for _, t := range terms {
		for _, step := range s.Steps(t) {
			written[step.Scalar] = true
		}
	}
	degree := degrees(func(v symbol) symbolic.Degree { return affineIf(v.source != fromT) })
	steps := slices.DeleteFunc(symbolic.Steps(s.All(terms...)...), func(step *scalar) bool { return !written[step] || degree(step) != symbolic.Constant })
	return symbolic.Switches(steps, 0, p.Horizon, maxBreaks)
}

func (p *Problem) singularEnds() (ends []float64) {
	const inside = 1e-9
	s := p.newSymbols(true)
	all := s.Apply("all", nil, s.All(s.withEntries(slices.Concat(p.terms[Drift:Terminal], []*term{p.stated.running}, p.stated.rates)...)...)...)
	for _, end := range [][2]float64{{0, inside}, {1, 1 - inside}} {
		if !s.FiniteAt(all, s.Variable(symbol{source: fromT}), end[0]*p.Horizon, end[1]*p.Horizon) {
			ends = append(ends, end[0]*p.Horizon)
		}
	}
	return ends
}
