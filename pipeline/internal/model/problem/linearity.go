package problem

import (
	"slices"
	"sync"

	"sigplay/pipeline/internal/model/symbolic"
)

// What follows is proved from the formulas, element by element, and false means "not proved".

// proofs holds what has been proved of a problem. Each part has an algebra of its own, so that none depends on which was asked for first.
type proofs struct {
	linearity once[linearity]
	symmetry  once[symmetry]
	jumps     once[[]Jump]
	breaks    once[[]float64]
	steerable once[[]bool]
	vanishes  [equationCount]once[bool]
}

type once[T any] struct {
	done  sync.Once
	value T
}

func (o *once[T]) get(compute func() T) T {
	o.done.Do(func() { o.value = compute() })
	return o.value
}

type linearity struct {
	linear, inAgent bool
	affine          map[bool]affinity // by whether the fields count as affine
}

// affinity says which elements are affine in the agent.
type affinity struct {
	entries       [][]bool
	drift, sigma0 []bool
	after         [][]bool // by event
}

// Linear reports whether the coefficients and the terminal condition, with a game's optimal controls put in, are jointly
// affine in X, Y, Z, Z0 and the law entries, with any functions of t for coefficients, and whether each entry that they
// read, however deep, is a mean of something so affine in both agents' values. There must be no wall, and no ByValue.
// An event must have a rate that reads only t, no exit and no payment, and a new state that is so affine, to which its draws only add.
func (p *Problem) Linear() bool { return p.linearity().linear }

// LinearInAgent is Linear with coefficients that are any functions of t, the common states and the entries that all agents share.
func (p *Problem) LinearInAgent() bool { return p.linearity().inAgent }

// AffineEntry reports for each element of an entry's E whether it is affine in the two agents' own states, once t, the
// common states and the shared entries are fixed. If fields is set, then Y, Z, Z0 and the entries that read the agent
// count as affine in it; otherwise nothing that reads them is. A quantile is never affine, nor is what reads alive or a gain, nor with
// an exit what reads a control.
func (p *Problem) AffineEntry(entry int, fields bool) []bool {
	return slices.Clone(p.linearity().affine[fields].entries[entry])
}

// AffineDrift is AffineEntry for the rows of the drift. With an exit, none of the agent's own is affine.
func (p *Problem) AffineDrift(fields bool) []bool {
	return slices.Clone(p.linearity().affine[fields].drift)
}

// AffineSigma0 is AffineEntry for the rows of sigma0, likewise.
func (p *Problem) AffineSigma0(fields bool) []bool {
	return slices.Clone(p.linearity().affine[fields].sigma0)
}

// AffineAfter is AffineEntry without fields for the rows of After, once the event's draws are fixed too.
func (p *Problem) AffineAfter(event int) []bool {
	return slices.Clone(p.linearity().affine[false].after[event])
}

func (p *Problem) linearity() linearity {
	return p.proofs.linearity.get(func() linearity {
		s := p.newSymbols(true)
		return linearity{
			linear:  s.linearIn(func(v symbol) bool { return s.personal(v) || v.source == fromCommon || v.source == fromLaw }),
			inAgent: s.linearIn(s.personal),
			affine:  map[bool]affinity{false: s.affinity(false), true: s.affinity(true)},
		}
	})
}

// linearIn reports whether the equations are affine in some variables, and so are the entries among those.
func (s *symbols) linearIn(varies func(symbol) bool) bool {
	degree := degrees(func(v symbol) symbolic.Degree { return affineIf(varies(v)) })
	if len(s.p.walls) > 0 || s.p.byValue() {
		return false
	}
	all := s.All(s.p.terms[Drift:]...)
	for _, e := range s.p.events {
		if !s.additive(e, varies) {
			return false
		}
		all = append(all, s.All(e.after)...)
	}
	for _, entry := range s.entriesRead(all, func(entry int) bool { return varies(symbol{source: fromLaw, entry: entry}) }) {
		if s.p.Law[entry].Quantile {
			return false
		}
		all = append(all, s.All(s.p.integrands[entry])...)
	}
	return !slices.ContainsFunc(all, func(e *scalar) bool { return degree(e) == symbolic.Nonlinear })
}

// additive reports whether an event is a Poisson jump whose rate reads only t, with no payment, and whose draws multiply none of some variables.
func (s *symbols) additive(e *event, varies func(symbol) bool) bool {
	if e.Trigger != Rate || e.Exit || e.payment != nil || has(e.trigger, beyondTime) {
		return false
	}
	alone := degrees(func(v symbol) symbolic.Degree { return affineIf(varies(v)) })
	jointly := degrees(func(v symbol) symbolic.Degree {
		return affineIf(varies(v) || v.source == fromNormals || v.source == fromUniforms)
	})
	return !slices.ContainsFunc(s.All(e.after), func(row *scalar) bool {
		_, parts := row.Summands()
		return slices.ContainsFunc(parts, func(p symbolic.Part) bool {
			return alone(p.Scalar) != symbolic.Constant && jointly(p.Scalar) == symbolic.Nonlinear
		})
	})
}

func (s *symbols) affinity(fields bool) affinity {
	degree := degrees(func(v symbol) symbolic.Degree {
		never := v.source == fromAlive || v.source == fromGain || v.source == fromLaw && (s.p.Law[v.entry].Own.Alive || s.p.Law[v.entry].Own.Value)
		if never || s.personal(v) && v.source != fromX && !fields {
			return symbolic.Nonlinear
		}
		return affineIf(s.personal(v))
	})
	rows := func(t *term, size int) []bool {
		affine := slices.Repeat([]bool{true}, size)
		for i, e := range s.All(t) {
			affine[i] = degree(e) != symbolic.Nonlinear
		}
		return affine
	}
	p := s.p
	a := affinity{drift: rows(p.terms[Drift], p.Dims.X), sigma0: rows(p.terms[Sigma0], p.Dims.X)}
	if p.Exits() { // an agent who has left stands still
		clear(a.drift[:p.OwnStates()])
		clear(a.sigma0[:p.OwnStates()])
	}
	for _, e := range p.events {
		a.after = append(a.after, rows(e.after, p.Dims.X))
	}
	for i, entry := range p.Law {
		if a.entries = append(a.entries, make([]bool, entry.Size)); !entry.Quantile {
			a.entries[i] = rows(p.integrands[i], entry.Size)
		}
	}
	return a
}
