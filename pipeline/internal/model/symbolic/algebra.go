package symbolic

import (
	"math"
	"slices"
)

// Algebra makes scalars. Its zero value is ready, and it is not safe for concurrent use.
type Algebra struct {
	filed   map[shelf][]*Scalar
	tallies []tally // by id, for collect

	work      int // parts handled
	undefined int // how often a number came out infinite or NaN
}

type shelf struct {
	hash uint64
	key  any
}

type tally struct{ total, size float64 }

const (
	// rounding is the share of its terms' size below which a sum has cancelled.
	rounding = 1e-13
	// maxWork takes about a second. Past it sums stay nested and the dearer proofs give up.
	maxWork = 1 << 26
	// scalarWork is what it costs to file a scalar, in parts.
	scalarWork = 64
	// maxPieces is the most summands that one sum takes in from others, so that a chain of dense matrices is not multiplied out.
	maxPieces = 1 << 13
	// maxPower is the largest exponent that is a product.
	maxPower = 16
)

func (a *Algebra) exhausted() bool { return a.work > maxWork }

func (a *Algebra) file(s Scalar) *Scalar {
	a.work += scalarWork
	at := shelf{s.hash(), s.key}
	if i := slices.IndexFunc(a.filed[at], s.same); i >= 0 {
		return a.filed[at][i]
	}
	if a.filed == nil {
		a.filed = map[shelf][]*Scalar{}
	}
	s.id, a.tallies = len(a.tallies), append(a.tallies, tally{})
	s.stepwise = s.jumps() || s.kind != variable && !slices.ContainsFunc(s.parts, func(p Part) bool { return !p.stepwise })
	a.filed[at] = append(a.filed[at], &s)
	return &s
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Number returns a constant. One that is not finite, as in a branch that is not taken, is a function with no value.
func (a *Algebra) Number(x float64) *Scalar {
	if !finite(x) {
		a.undefined++
		return a.Apply("undefined", nil)
	}
	return a.file(Scalar{offset: x})
}

// Variable returns the variable with a key, which must be comparable.
func (a *Algebra) Variable(key any) *Scalar { return a.file(Scalar{kind: variable, key: key}) }

func (t *tally) add(x float64) { t.total, t.size = t.total+x, t.size+math.Abs(x) }

func (t tally) net() float64 {
	if math.Abs(t.total) < rounding*t.size {
		return 0
	}
	return t.total
}

// collect adds up the weights of the parts that split makes of each part, and returns those that are left, oldest first.
func (a *Algebra) collect(parts []Part, split func(*Scalar) []Part) []Part {
	var all []Part
	for _, p := range parts {
		pieces := split(p.Scalar)
		a.work += len(pieces)
		for _, piece := range pieces {
			t, weight := &a.tallies[piece.id], p.Weight*piece.Weight
			if t.size == 0 && weight != 0 {
				all = append(all, piece)
			}
			t.add(weight)
		}
	}
	for i, p := range all {
		all[i].Weight, a.tallies[p.id] = a.tallies[p.id].net(), tally{}
	}
	all = slices.DeleteFunc(all, func(p Part) bool { return p.Weight == 0 })
	slices.SortFunc(all, func(p, q Part) int { return p.id - q.id })
	return all
}

// Sum returns the sum of some parts, each times its weight.
func (a *Algebra) Sum(parts ...Part) *Scalar {
	var offset tally
	pieces := 0
	for _, p := range parts {
		pieces += len(p.parts)
	}
	nested := a.exhausted() || pieces > maxPieces
	split := func(s *Scalar) (float64, []Part) {
		if nested && len(s.parts) > 1 {
			return 0, []Part{{s, 1}}
		}
		return s.Summands()
	}
	for _, p := range parts {
		number, _ := split(p.Scalar)
		offset.add(p.Weight * number)
	}
	all := a.collect(parts, func(s *Scalar) []Part { _, pieces := split(s); return pieces })
	switch {
	case !finite(offset.total) || slices.ContainsFunc(all, func(p Part) bool { return !finite(p.Weight) }):
		// The parts stay in sight, so that nothing is proved of a sum that overflows.
		a.undefined++
		return a.file(Scalar{kind: function, key: "overflow", parts: slices.Clone(parts)})
	case len(all) == 1 && all[0].Weight == 1 && offset.net() == 0:
		return all[0].Scalar
	}
	return a.file(Scalar{offset: offset.net(), parts: all})
}

// Plus returns the sum of some scalars.
func (a *Algebra) Plus(summands ...*Scalar) *Scalar {
	parts := make([]Part, len(summands))
	for i, s := range summands {
		parts[i] = Part{s, 1}
	}
	return a.Sum(parts...)
}

// Minus returns x − y.
func (a *Algebra) Minus(x, y *Scalar) *Scalar { return a.Sum(Part{x, 1}, Part{y, -1}) }

// primitive returns s as a number times a scalar whose first summand has the weight 1.
func (a *Algebra) primitive(s *Scalar) (float64, *Scalar) {
	if s.kind != sum || s.parts[0].Weight == 1 {
		return 1, s
	}
	scale := s.parts[0].Weight
	if len(s.parts) == 1 && s.offset == 0 {
		return scale, s.argument()
	}
	parts := slices.Clone(s.parts)
	for i := range parts {
		parts[i].Weight /= scale
	}
	a.work += len(parts)
	return scale, a.file(Scalar{offset: s.offset / scale, parts: parts})
}

// Times returns a product. A factor of 0 drops the others, defined or not.
func (a *Algebra) Times(x, y *Scalar) *Scalar { return a.product(Part{x, 1}, Part{y, 1}) }

// Over returns x / y.
func (a *Algebra) Over(x, y *Scalar) *Scalar { return a.product(Part{x, 1}, Part{y, -1}) }

// product takes whole powers for weights.
func (a *Algebra) product(factors ...Part) *Scalar {
	scale, rest := 1.0, make([]Part, 0, len(factors))
	for _, f := range factors {
		x, constant := f.Number()
		switch {
		case constant && x == 0 && f.Weight < 0:
			rest = append(rest, Part{a.Number(math.Inf(1)), 1})
		case constant:
			scale *= math.Pow(x, f.Weight)
		case f.Weight != 0:
			rest = append(rest, f)
		}
	}
	if len(rest) == 1 && rest[0].Weight == 1 {
		return a.Sum(Part{rest[0].Scalar, scale})
	}
	for i, f := range rest {
		var x float64
		x, rest[i].Scalar = a.primitive(f.Scalar)
		scale *= math.Pow(x, f.Weight)
	}
	switch rest = a.collect(rest, (*Scalar).factors); {
	case len(rest) == 0 || scale == 0:
		return a.Number(scale)
	case len(rest) == 1 && rest[0].Weight == 1:
		return a.Sum(Part{rest[0].Scalar, scale})
	}
	return a.Sum(Part{a.file(Scalar{kind: product, parts: rest}), scale})
}

// Power returns base to the power of exponent.
func (a *Algebra) Power(base, exponent *Scalar) *Scalar {
	if e, ok := exponent.Number(); ok && e == math.Trunc(e) && math.Abs(e) <= maxPower {
		return a.product(Part{base, e})
	}
	if x, ok := base.Number(); ok && x == 1 {
		return base
	}
	return a.Apply("^", math.Pow, base, exponent)
}

// Apply returns a continuous function of some arguments, which its name tells from other functions. value gives
// it at one or two numbers, and is nil if it is not known. A function with a value must be monotone in
// each argument on either side of 0, but for "sin" and "cos".
func (a *Algebra) Apply(name string, value func(a, b float64) float64, args ...*Scalar) *Scalar {
	parts, numbers := make([]Part, len(args)), value != nil
	for i, arg := range args {
		_, constant := arg.Number()
		parts[i], numbers = Part{arg, 1}, numbers && constant
	}
	if !numbers {
		return a.file(Scalar{kind: function, key: name, value: value, parts: parts})
	}
	x := value(args[0].offset, args[len(args)-1].offset)
	if periodic(name) && math.Abs(x) < rounding*min(1e3, math.Abs(args[0].offset)) { // no number is exactly π
		x = 0
	}
	return a.Number(x)
}

func periodic(name any) bool { return name == "sin" || name == "cos" }

// Step returns the function of x that has three values: where x is negative, 0 and positive.
func (a *Algebra) Step(x *Scalar, sides [3]float64) *Scalar {
	if number, ok := x.Number(); ok {
		return a.Number(sides[side(number)])
	}
	scale, x := a.primitive(x)
	if scale < 0 {
		slices.Reverse(sides[:])
	}
	return a.file(Scalar{kind: step, parts: []Part{{x, 1}}, sides: sides})
}

func side(x float64) int {
	switch {
	case x < 0:
		return 0
	case x > 0:
		return 2
	}
	return 1
}

// Floor returns the greatest whole number that is not above x.
func (a *Algebra) Floor(x *Scalar) *Scalar {
	if number, ok := x.Number(); ok {
		return a.Number(math.Floor(number))
	}
	return a.file(Scalar{kind: floor, parts: []Part{{x, 1}}})
}
