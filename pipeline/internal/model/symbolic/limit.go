package symbolic

import (
	"maps"
	"slices"
)

// rewritten returns s with each scalar replaced by what replace makes of it, which is nil to keep one.
// ok is false if that makes some part undefined, outside the branches that are not taken.
func (a *Algebra) rewritten(s *Scalar, replace func(old *Scalar, rewrite func(*Scalar) *Scalar) *Scalar) (_ *Scalar, ok bool) {
	undefined, made := a.undefined, map[*Scalar]*Scalar{}
	var rewrite func(s *Scalar) *Scalar
	rewrite = func(s *Scalar) *Scalar {
		if made[s] == nil {
			a.work += scalarWork / 8
			if made[s] = replace(s, rewrite); made[s] == nil {
				made[s] = a.rebuilt(s, rewrite)
			}
		}
		return made[s]
	}
	s = rewrite(s)
	return s, a.undefined == undefined
}

// rebuilt returns the operation of s on its rewritten parts.
func (a *Algebra) rebuilt(s *Scalar, rewrite func(*Scalar) *Scalar) *Scalar {
	notTaken := func(p Part) bool { return p.stepwise && p.Weight > 0 && rewrite(p.Scalar).IsZero() }
	if s.kind == product && slices.ContainsFunc(s.parts, notTaken) {
		return a.Number(0)
	}
	parts, args := slices.Clone(s.parts), make([]*Scalar, len(s.parts))
	for i, p := range parts {
		args[i] = rewrite(p.Scalar)
		parts[i].Scalar = args[i]
	}
	switch {
	case slices.Equal(parts, s.parts):
		return s
	case s.kind == sum:
		return a.Sum(append(parts, Part{a.Number(1), s.offset})...)
	case s.kind == product:
		return a.product(parts...)
	case s.kind == step:
		return a.Step(args[0], s.sides)
	case s.kind == floor:
		return a.Floor(args[0])
	}
	return a.Apply(s.key.(string), s.value, args...)
}

// Steps returns the steps and floors in some scalars.
func Steps(of ...*Scalar) []*Scalar {
	return slices.DeleteFunc(below(of, nil), func(s *Scalar) bool { return !s.jumps() })
}

// Argument returns what a step or a floor is a function of.
func Argument(step *Scalar) *Scalar { return step.argument() }

// whole is the key of any whole number.
type whole struct{}

// Continuous reports whether f is proved not to jump where one of its Steps does.
func (a *Algebra) Continuous(f, jump *Scalar) bool {
	if a.exhausted() {
		return false
	}
	edge, n := jump.argument(), a.Number(0)
	if jump.kind == floor {
		n = a.Variable(whole{})
	}
	on := func(side int) *Scalar {
		s, _ := a.rewritten(f, func(s *Scalar, _ func(*Scalar) *Scalar) *Scalar {
			switch {
			case s.kind != jump.kind || s.argument() != edge:
				return nil
			case s.kind == step:
				return a.Number(s.sides[side])
			}
			return a.Minus(n, a.Number(float64(1-min(side, 1))))
		})
		return s
	}
	at := on(1)
	for _, side := range []int{0, 2} {
		gap := a.Minus(on(side), at)
		for _, solution := range a.solutions(edge, n) {
			if !a.vanishes(gap, solution) {
				return false
			}
		}
	}
	return true
}

// solutions returns substitutions, of which one holds wherever s has a value.
func (a *Algebra) solutions(s, value *Scalar) []map[*Scalar]*Scalar {
	_, parts := s.Summands()
	last := parts[len(parts)-1]
	unknown := last.Scalar
	value = a.Sum(Part{a.Sum(Part{value, 1}, Part{s, -1}, last), 1 / last.Weight})
	var inner []map[*Scalar]*Scalar
	switch unknown.key {
	case "abs":
		inner = append(a.solutions(unknown.argument(), value), a.solutions(unknown.argument(), a.Sum(Part{value, -1}))...)
	case "sqrt":
		inner = a.solutions(unknown.argument(), a.Times(value, value))
	}
	outer := map[*Scalar]*Scalar{unknown: value}
	if most := 8; len(inner) == 0 || len(inner) > most {
		return []map[*Scalar]*Scalar{outer}
	}
	for _, solution := range inner {
		maps.Copy(solution, outer)
	}
	return inner
}

// vanishes reports whether s is 0 under a substitution, and no step in it is then at a jump of its own.
func (a *Algebra) vanishes(s *Scalar, substitution map[*Scalar]*Scalar) bool {
	sure := true
	s, defined := a.rewritten(s, func(s *Scalar, rewrite func(*Scalar) *Scalar) *Scalar {
		if s.jumps() && !s.argument().stepwise {
			x, constant := rewrite(s.argument()).Number()
			if constant && (x == 0 || s.kind == floor && x == float64(int64(x))) {
				sure = false
			}
		}
		return substitution[s]
	})
	return sure && defined && s.IsZero()
}

// FiniteAt reports whether the parts of f that read nothing but the variable v are finite as v comes to
// a value from the side of near. Steps are read at near, and the branches that they rule out do not count.
func (a *Algebra) FiniteAt(f, v *Scalar, value, near float64) bool {
	at := func(x float64, steps func(*Scalar) *Scalar) func(*Scalar, func(*Scalar) *Scalar) *Scalar {
		return func(s *Scalar, _ func(*Scalar) *Scalar) *Scalar {
			switch {
			case s == v:
				return a.Number(x)
			case s.jumps() && steps != nil:
				return steps(s)
			}
			return nil
		}
	}
	_, ok := a.rewritten(f, at(value, func(s *Scalar) *Scalar {
		s, _ = a.rewritten(s, at(near, nil))
		return s
	}))
	return ok
}
