package problem

import "slices"

// HasCommonEvents reports whether an event hits all agents at once.
func (p *Problem) HasCommonEvents() bool {
	return slices.ContainsFunc(p.Events, func(e Event) bool { return e.Common })
}

// HasCommonNoise reports whether a Brownian motion moves all agents alike. A sigma0 that is proved 0 is no noise.
func (p *Problem) HasCommonNoise() bool { return !p.vanishes(Sigma0) }

// Identical reports whether all agents start at one point and have no noise of their own, no wall and no event, so that they never part.
func (p *Problem) Identical() bool {
	return p.terms[Initial].Constant() && p.vanishes(Sigma) && !p.Interrupted()
}

func (p *Problem) vanishes(e Equation) bool {
	return p.terms[e] == nil || p.proofs.vanishes[e].get(func() bool {
		return !slices.ContainsFunc(p.newSymbols(true).All(p.terms[e]), func(s *scalar) bool { return !s.IsZero() })
	})
}
