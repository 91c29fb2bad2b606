package symbolic

import (
	"math"
	"slices"
	"strconv"
)

// interval holds all the values that a scalar takes on an interval of its variable. NaN means any.
type interval struct{ low, high float64 }

var anything = interval{math.NaN(), math.NaN()}

func hull(values ...float64) interval { return interval{slices.Min(values), slices.Max(values)} }

func (i interval) point() bool { return i.low == i.high }

func (i interval) straddles() bool { return i.low < 0 && i.high > 0 }

// nearestZero returns the point of i that is nearest to 0.
func (i interval) nearestZero() float64 { return max(i.low, min(i.high, 0)) }

// enclosure evaluates a scalar of one variable in interval arithmetic.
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

func (e *enclosure) on(v interval) interval {
	for i, s := range e.order {
		e.work += 1 + len(s.parts)
		if e.values[i] = v; s.kind != variable {
			e.values[i] = s.enclose(func(part int) interval { return e.values[e.parts[i][part]] })
		}
	}
	return e.values[len(e.values)-1]
}

// differs reports whether the scalar has different values at the two ends of v.
func (e *enclosure) differs(v interval) bool {
	a, b := e.on(interval{v.low, v.low}).low, e.on(interval{v.high, v.high}).low
	return a != b && (!math.IsNaN(a) || !math.IsNaN(b))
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
			total = hull(total.low*f.low, total.low*f.high, total.high*f.low, total.high*f.high)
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
	total := interval{math.Inf(1), math.Inf(-1)}
	for _, x := range [3]float64{a.low, a.high, a.nearestZero()} {
		for _, y := range [3]float64{b.low, b.high, b.nearestZero()} {
			value := f(x, y)
			if math.IsInf(value, 0) && a.straddles() { // a pole may have either sign
				return anything
			}
			total = interval{min(total.low, value), max(total.high, value)}
		}
	}
	return total
}

func encloseWave(f func(a, _ float64) float64, x interval) interval {
	const quarter = math.Pi / 2
	total := hull(f(x.low, 0), f(x.high, 0))
	for i := range 4 {
		if turn := (math.Ceil(x.low/quarter) + float64(i)) * quarter; x.low < turn && turn < x.high {
			total = hull(total.low, total.high, f(turn, 0))
		}
	}
	return total
}

// Switches returns in order the first so many points between from and to, but for those ends, at which
// one of some steps changes its value. Each must read one variable alone.
func Switches(steps []*Scalar, from, to float64, most int) []float64 {
	var points []float64
	work, apart := 0, 16*rounding*(to-from)
	for _, s := range steps {
		e := newEnclosure(s)
		e.work = work
		for _, box := range e.bisect(interval{from, to}, most, apart) {
			// At a point where the value only differs from that on both sides, nothing switches.
			if box.low > from+apart && box.high < to-apart && e.differs(interval{box.low - apart/4, box.high + apart/4}) {
				points = append(points, plainer(box.low, box.high))
			}
		}
		work = e.work
	}
	slices.Sort(points)
	points = slices.CompactFunc(points, func(a, b float64) bool { return math.Abs(a-b) <= rounding*math.Abs(a) })
	return points[:min(len(points), most)]
}

// bisect returns the shortest intervals on which the scalar is not proved constant. Where those are too many to follow,
// as about a double root, it keeps only the first of them whose ends differ.
func (e *enclosure) bisect(whole interval, most int, apart float64) []interval {
	boxes := []interval{whole}
	for split := true; split; {
		split = false
		var halves []interval
		for _, box := range boxes {
			middle := box.low + (box.high-box.low)/2
			if middle == box.low || middle == box.high || box.high <= whole.low+apart {
				halves = append(halves, box)
				continue
			}
			for _, half := range [2]interval{{box.low, middle}, {middle, box.high}} {
				if !e.on(half).point() {
					halves, split = append(halves, half), true
				}
			}
		}
		if boxes = halves; len(boxes) > 4*most || e.work > maxWork && len(boxes) > most/100 {
			boxes = slices.DeleteFunc(boxes, func(box interval) bool { return !e.differs(box) })
			boxes = boxes[:min(len(boxes), most+2)] // the two ends may be among them
		}
	}
	return slices.DeleteFunc(boxes, func(box interval) bool { return !e.differs(box) })
}

// plainer returns the one of two neighbouring numbers that has fewer digits, as the one that was written has.
func plainer(a, b float64) float64 {
	if len(strconv.FormatFloat(b, 'e', -1, 64)) < len(strconv.FormatFloat(a, 'e', -1, 64)) {
		return b
	}
	return a
}
