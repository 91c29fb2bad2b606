package symbolic

import (
	"math"
	"slices"
)

type kind int

const (
	sum      kind = iota // offset plus each part times its weight; a number has no parts
	product              // of each part to the power of its weight, a whole number
	variable             // key names it
	function             // of the parts; key is its name
	step                 // sides holds its values where the part is negative, 0 and positive
	floor
)

// Scalar is a formula for one number. It never changes, and belongs to the Algebra that made it.
type Scalar struct {
	kind   kind
	id     int // a scalar is younger than its parts
	offset float64
	parts  []Part
	key    any
	sides  [3]float64
	value  func(a, b float64) float64 // of a function; nil if it is not known

	stepwise bool // it is flat between its jumps, since it reads variables through steps alone
}

// Part is a scalar with its weight in a sum.
type Part struct {
	*Scalar
	Weight float64
}

// Number returns the value of a scalar that is a finite number.
func (s *Scalar) Number() (x float64, ok bool) { return s.offset, s.kind == sum && len(s.parts) == 0 }

// IsZero reports whether s is the number 0.
func (s *Scalar) IsZero() bool {
	x, ok := s.Number()
	return ok && x == 0
}

// Summands returns s as a number plus some parts, which the caller must not change.
func (s *Scalar) Summands() (offset float64, parts []Part) {
	if s.kind == sum {
		return s.offset, s.parts
	}
	return 0, []Part{{s, 1}}
}

func (s *Scalar) factors() []Part {
	if s.kind == product {
		return s.parts
	}
	return []Part{{s, 1}}
}

func (s *Scalar) jumps() bool { return s.kind == step || s.kind == floor }

func (s *Scalar) argument() *Scalar { return s.parts[0].Scalar }

// below returns the roots and what they are made of, each once and after its parts. It leaves out
// the scalars that enter refuses, and all that only they lead to.
func below(roots []*Scalar, enter func(*Scalar) bool) (order []*Scalar) {
	seen := map[*Scalar]bool{}
	var walk func(s *Scalar)
	walk = func(s *Scalar) {
		if seen[s] || enter != nil && !enter(s) {
			return
		}
		seen[s] = true
		for _, p := range s.parts {
			walk(p.Scalar)
		}
		order = append(order, s)
	}
	for _, root := range roots {
		walk(root)
	}
	return order
}

// Variables returns the keys of the variables that some scalars read.
func Variables(of ...*Scalar) []any { return keysOf(below(of, nil)) }

// Sloped returns the keys of the variables that s reads other than through a step.
func Sloped(s *Scalar) []any {
	return keysOf(below([]*Scalar{s}, func(s *Scalar) bool { return !s.stepwise }))
}

func keysOf(scalars []*Scalar) (keys []any) {
	for _, s := range scalars {
		if s.kind == variable {
			keys = append(keys, s.key)
		}
	}
	return keys
}

// hash leaves out the key, by which an Algebra files a scalar too.
func (s *Scalar) hash() uint64 {
	h := uint64(s.kind)
	mix := func(x uint64) {
		h = (h ^ x) * 0x9e3779b97f4a7c15
		h ^= h >> 29
	}
	mix(math.Float64bits(s.offset + 0)) // adding 0 drops the sign of a zero
	for _, p := range s.parts {
		mix(uint64(p.id))
		mix(math.Float64bits(p.Weight))
	}
	return h
}

func (s *Scalar) same(o *Scalar) bool {
	return s.kind == o.kind && s.offset == o.offset && s.sides == o.sides && slices.Equal(s.parts, o.parts)
}
