package symbolic

import (
	"math"
	"slices"
)

// interval holds all the values that a scalar takes on intervals of its variables. NaN means any.
type interval struct{ low, high float64 }

var anything = interval{math.NaN(), math.NaN()}

func hull(values ...float64) interval { return interval{slices.Min(values), slices.Max(values)} }

func (i interval) point() bool { return i.low == i.high }

// nearestZero returns the point of i that is nearest to 0.
func (i interval) nearestZero() float64 { return max(i.low, min(i.high, 0)) }

// enclosure evaluates a scalar in interval arithmetic.
type enclosure struct {
	order  []*Scalar
	parts  [][]int // the places in order of each one's parts
	values []interval
	work   int
}

func newEnclosure(s *Scalar) *enclosure {
	e, place := &enclosure{order: below([]*Scalar{s}, nil)}, map[*Scalar]int{}
	for i, s := range e.order {
		place[s], e.parts = i, append(e.parts, nil)
		for _, p := range s.parts {
			e.parts[i] = append(e.parts[i], place[p.Scalar])
		}
	}
	e.values = make([]interval, len(e.order))
	return e
}

// Range returns bounds of s, given those of the variables. They are NaN if none are found.
func Range(s *Scalar, of func(key any) (low, high float64)) (low, high float64) {
	found := newEnclosure(s).over(func(key any) interval {
		low, high := of(key)
		return interval{low, high}
	})
	return found.low, found.high
}

func (e *enclosure) over(of func(key any) interval) interval {
	for i, s := range e.order {
		if e.work += 1 + len(s.parts); s.kind == variable {
			e.values[i] = of(s.key)
		} else {
			e.values[i] = s.enclose(func(part int) interval { return e.values[e.parts[i][part]] })
		}
	}
	return e.values[len(e.values)-1]
}

// times takes an infinite end for a large one, which 0 still cancels.
func times(a, b float64) float64 {
	if a == 0 && math.IsInf(b, 0) || b == 0 && math.IsInf(a, 0) {
		return 0
	}
	return a * b
}

func (s *Scalar) enclose(part func(i int) interval) interval {
	switch s.kind {
	case sum:
		total := interval{s.offset, s.offset}
		for i, p := range s.parts {
			term := hull(p.Weight*part(i).low, p.Weight*part(i).high)
			total = interval{total.low + term.low, total.high + term.high}
		}
		return total
	case product:
		total := interval{1, 1}
		for i, p := range s.parts {
			f := encloseFunction(math.Pow, part(i), interval{p.Weight, p.Weight})
			if f == (interval{}) {
				return f
			}
			total = hull(times(total.low, f.low), times(total.low, f.high), times(total.high, f.low), times(total.high, f.high))
		}
		return total
	case floor:
		return interval{math.Floor(part(0).low), math.Floor(part(0).high)}
	case step:
		if x := part(0); x.low <= x.high {
			return hull(s.sides[side(x.low) : side(x.high)+1]...)
		}
	case function:
		switch {
		case periodic(s.key):
			return encloseWave(s.value, part(0))
		case s.value != nil:
			return encloseFunction(s.value, part(0), part(len(s.parts)-1))
		}
	}
	return anything
}

// encloseFunction is for a function that is monotone in each argument on either side of 0.
func encloseFunction(f func(a, b float64) float64, a, b interval) interval {
	total, fromBelow := interval{math.Inf(1), math.Inf(-1)}, a.low
	if a.low < 0 && a.high >= 0 { // a pole may have either sign
		fromBelow = math.Copysign(0, -1)
	}
	for _, x := range [4]float64{a.low, a.high, a.nearestZero(), fromBelow} {
		for _, y := range [3]float64{b.low, b.high, b.nearestZero()} {
			value := f(x, y)
			total = interval{min(total.low, value), max(total.high, value)}
		}
	}
	return total
}

func encloseWave(f func(a, _ float64) float64, x interval) interval {
	const quarter = math.Pi / 2
	if x.high-x.low >= 4*quarter {
		return interval{-1, 1}
	}
	total := hull(f(x.low, 0), f(x.high, 0))
	for i := range 4 {
		if turn := (math.Ceil(x.low/quarter) + float64(i)) * quarter; x.low < turn && turn < x.high {
			total = hull(total.low, total.high, f(turn, 0))
		}
	}
	return total
}
