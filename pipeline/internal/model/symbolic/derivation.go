package symbolic

import (
	"math"
	"slices"
)

// Derivation returns a function that finds the rate at which a scalar changes, given the rates of the
// variables. A rate of 0 proves that the scalar stays as it is.
//
// Rates are multiplied out, so that they cancel where they can. They follow the chain rule through
// powers, sin, cos and exp, whose slopes can cancel against other terms. Any other function whose
// argument changes, a step too, has an unknown rate of its own.
func (a *Algebra) Derivation(ofVariable func(key any) *Scalar) func(*Scalar) *Scalar {
	found := map[*Scalar]*Scalar{}
	var rate func(s *Scalar) *Scalar
	rate = func(s *Scalar) *Scalar {
		if found[s] != nil {
			return found[s]
		}
		var summands []Part
		if s.kind == variable {
			summands = []Part{{ofVariable(s.key), 1}}
		}
		for _, p := range s.parts {
			inner := rate(p.Scalar)
			if inner.IsZero() || s.kind == sum {
				summands = append(summands, Part{inner, p.Weight})
				continue
			}
			slope := a.slope(s, p)
			if slope == nil {
				summands = []Part{{a.Apply("rate", nil, s), 1}}
				break
			}
			summands = append(summands, a.distributed(slope, inner)...)
		}
		found[s] = a.Sum(summands...)
		return found[s]
	}
	return rate
}

// slope returns the derivative of s in one of its parts, or nil.
func (a *Algebra) slope(s *Scalar, p Part) *Scalar {
	switch {
	case a.exhausted():
	case s.kind == product:
		return a.product(Part{a.Number(p.Weight), 1}, Part{s, 1}, Part{p.Scalar, -1})
	case s.key == "exp":
		return s
	case s.key == "sin":
		return a.Apply("cos", func(x, _ float64) float64 { return math.Cos(x) }, p.Scalar)
	case s.key == "cos":
		return a.Sum(Part{a.Apply("sin", func(x, _ float64) float64 { return math.Sin(x) }, p.Scalar), -1})
	}
	return nil
}

// distributed returns the summands of factor times each summand of s.
func (a *Algebra) distributed(factor, s *Scalar) []Part {
	if x, ok := factor.Number(); ok {
		return []Part{{s, x}}
	}
	offset, parts := s.Summands()
	all := []Part{{factor, offset}}
	for _, p := range parts {
		all = append(all, Part{a.Times(factor, p.Scalar), p.Weight})
	}
	return all
}

// Mean returns the mean of s over the variables of which it has a degree other than Constant. It takes
// out of each summand the factors that are constant, and asks of for the mean of what is left.
func (a *Algebra) Mean(s *Scalar, degree func(*Scalar) Degree, of func(*Scalar) *Scalar) *Scalar {
	offset, parts := s.Summands()
	means := []Part{{a.Number(1), offset}}
	for _, p := range parts {
		if degree(p.Scalar) != Constant {
			random := a.product(slices.DeleteFunc(slices.Clone(p.factors()), func(f Part) bool { return degree(f.Scalar) == Constant })...)
			p.Scalar = a.Times(a.Over(p.Scalar, random), of(random))
		}
		means = append(means, p)
	}
	return a.Sum(means...)
}
