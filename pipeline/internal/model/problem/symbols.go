package problem

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/model/formula"
	"sigplay/pipeline/internal/model/symbolic"
)

type scalar = symbolic.Scalar

// symbol is the key of a variable in a proof: one number of an input. What all agents share is never the other's.
type symbol struct {
	source source
	other  bool
	entry  int
	row    int
}

// symbols holds the formulas of a problem as scalars.
type symbols struct {
	*formula.Elements
	p *Problem
	// solved puts in the optimal controls, and the entries that average over nothing. Otherwise both are variables.
	solved bool

	shared  []bool // by entry
	views   map[view]*formula.Elements
	pending map[symbol]bool
	fixed   func(*scalar) symbolic.Degree // Constant for what is the same for every other agent
}

// view is a way to read terms: as the other agent does, or with the controls left open, as their own condition has them.
type view struct{ other, open bool }

func (p *Problem) newSymbols(solved bool) *symbols {
	s := &symbols{p: p, solved: solved, views: map[view]*formula.Elements{}, pending: map[symbol]bool{}}
	for i := range p.Law {
		s.shared = append(s.shared, p.shared(input{source: fromLaw, entry: i}))
	}
	algebra := new(symbolic.Algebra)
	for _, v := range []view{{false, false}, {false, true}, {true, false}, {true, true}} {
		s.views[v] = formula.NewElements(algebra, func(leaf *term, i int) *scalar { return s.read(leaf, i, v) })
	}
	s.Elements = s.views[view{}]
	s.fixed = degrees(func(v symbol) symbolic.Degree { return affineIf(v.other) })
	return s
}

func degrees(of func(symbol) symbolic.Degree) func(*scalar) symbolic.Degree {
	return symbolic.Degrees(func(key any) symbolic.Degree { return of(key.(symbol)) })
}

func affineIf(varies bool) symbolic.Degree {
	if varies {
		return symbolic.Affine
	}
	return symbolic.Constant
}

// personal reports whether a variable differs from agent to agent. A control that is still a variable is the
// unknown of its own condition, and noise is only what a volatility multiplies.
func (s *symbols) personal(v symbol) bool {
	switch v.source {
	case fromX, fromY, fromZ, fromZ0, fromStiffness, fromAlive, fromValue, fromGain:
		return true
	case fromLaw:
		return !s.shared[v.entry]
	}
	return false
}

func (s *symbols) read(leaf *term, i int, by view) *scalar {
	in := inputOf(leaf)
	v := symbol{source: in.source, entry: in.entry, row: in.row + i}
	v.other = (in.other || by.other) && (s.personal(v) || v.source == fromControl)
	switch {
	case !s.solved:
	case v.source == fromControl && !by.open && in.control.stops:
		return s.Times(s.Variable(symbol{source: fromAlive, other: v.other}), s.optimal(in.control, i, v.other))
	case v.source == fromControl && !by.open:
		return s.optimal(in.control, i, v.other)
	case v.source == fromStiffness:
		return s.Apply("stiffness", nil, s.Variable(v), s.views[by].At(s.p.Game.steering.floor, i))
	case v.source == fromLaw && !s.pending[v]:
		s.pending[v] = true
		defer delete(s.pending, v)
		if e := s.p.integrands[v.entry]; s.fixed(s.At(e, i)) == symbolic.Constant {
			return s.views[view{other: v.other}].At(e, i)
		}
	}
	return s.Variable(v)
}

// optimal returns element i of a control: a formula if it has one, and else an unknown function of all that it is found from.
func (s *symbols) optimal(u *control, i int, other bool) *scalar {
	r, e, name := u.policy, s.views[view{other, true}], fmt.Sprint("control ", u.row+i)
	i += r.offset(u)
	low, high := r.bounds[lowSide].limit, r.bounds[highSide].limit
	some, _ := sides(r.bounds)
	switch {
	case r.coupled && some == 0 && r.solution != nil, !r.coupled && r.free(i) && r.solution != nil:
		return e.At(r.solution, i)
	case !r.coupled && r.free(i) && r.quadratic:
		return e.Over(e.At(r.slope, i), e.Minus(e.Number(0), e.At(r.curvature, i)))
	case !r.coupled:
		return e.Apply(name, nil, e.At(r.slope, i), e.At(r.curvature, i), e.At(low, i), e.At(high, i))
	}
	curvature := e.Apply("matrix", nil, e.All(r.curvature)...)
	if some > 0 || !r.quadratic {
		return e.Apply(name, nil, append(e.All(r.slope, low, high), curvature)...)
	}
	summands := make([]*scalar, r.size)
	for j := range summands {
		summands[j] = e.Times(e.Apply(fmt.Sprint(name, " by slope ", j), nil, curvature), e.At(r.slope, j))
	}
	return e.Plus(summands...)
}

// entriesRead returns the entries that some scalars read, directly or through the entries that follow allows.
func (s *symbols) entriesRead(roots []*scalar, follow func(entry int) bool) (entries []int) {
	for len(roots) > 0 {
		keys := symbolic.Variables(roots...)
		roots = nil
		for _, key := range keys {
			if v := key.(symbol); v.source == fromLaw && !slices.Contains(entries, v.entry) && follow(v.entry) {
				entries, roots = append(entries, v.entry), append(roots, s.All(s.p.integrands[v.entry])...)
			}
		}
	}
	return entries
}

// withEntries returns some terms, and the E of each entry that they read.
func (s *symbols) withEntries(terms ...*term) []*term {
	terms = slices.Clone(terms)
	for _, entry := range s.entriesRead(s.All(terms...), func(int) bool { return true }) {
		terms = append(terms, s.p.integrands[entry])
	}
	return terms
}
