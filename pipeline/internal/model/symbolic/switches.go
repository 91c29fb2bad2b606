package symbolic

import (
	"math"
	"slices"
	"strconv"
)

// on is over for a scalar of one variable.
func (e *enclosure) on(v interval) interval { return e.over(func(any) interval { return v }) }

// differs reports whether the scalar has different values at the two ends of v.
func (e *enclosure) differs(v interval) bool {
	a, b := e.on(interval{v.low, v.low}).low, e.on(interval{v.high, v.high}).low
	return a != b && (!math.IsNaN(a) || !math.IsNaN(b))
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
