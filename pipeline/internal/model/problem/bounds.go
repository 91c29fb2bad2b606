package problem

import (
	"maps"
	"slices"
	"strconv"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/model/formula"
	"sigplay/pipeline/internal/model/minimise"
	"sigplay/pipeline/internal/model/symbolic"
)

// The sides of a control.
const (
	lowSide = iota
	highSide
)

var boundKeys = [2]string{"min", "max"}

// bound is the min or the max of some elements of controls.
type bound struct {
	limit   *term  // ±minimise.Far where there is none
	present []bool // by element
}

// varies reports whether a definition, which may be nil, reads what is no constant.
func (c *compiler) varies(d *definition) bool {
	if d == nil {
		return false
	}
	terms := maps.Clone(c.terms)
	c.wantedVariable = false
	c.Aside(func() { c.resolve(d, inConstant, nil) })
	c.terms = terms
	return c.wantedVariable
}

// compileVaryingBounds compiles the bounds that had to wait for the law.
func (c *compiler) compileVaryingBounds() {
	for _, u := range c.problem.controls {
		for side, b := range u.bounds {
			if b.limit == nil {
				c.compileBound(u, side, inBound)
			}
		}
		if c.Err() == nil && varying(u.bounds) && !mayCross(u.bounds) {
			c.checkSchedule(u)
		}
	}
}

// checkSchedule refuses bounds that read t alone and cross. They may meet, where float32 could make them cross at run time.
func (c *compiler) checkSchedule(u *control) {
	algebra, horizon := new(symbolic.Algebra), c.problem.Horizon
	e := formula.NewElements(algebra, func(*term, int) *scalar { return algebra.Variable(fromT) })
	for i := range u.Size {
		crossed := e.Step(e.Minus(e.At(u.bounds[lowSide].limit, i), e.At(u.bounds[highSide].limit, i)), [3]float64{0, 0, 1})
		from := 0.0
		for _, to := range append(symbolic.Switches([]*scalar{crossed}, 0, horizon, maxBreaks), horizon) {
			const rounding = 1e-6 // a double root blurs over the root of float64's
			middle := func(any) (low, high float64) { return (from + to) / 2, (from + to) / 2 }
			if is, _ := symbolic.Range(crossed, middle); is == 1 && to-from > rounding*horizon {
				c.Check(c.Errorf(u.definition.line, "%s has its min above its max%s from t = %.6g to %.6g", u.definition.key(), u.element(i), from, to))
				return
			}
			from = to
		}
	}
}

// compileBound sets min or max. TOML's inf means none.
func (c *compiler) compileBound(u *control, side int, s scope) {
	constants, d := [][]float64{u.Min, u.Max}[side], c.field(u.definition, boundKeys[side])
	given := d != nil && d.value.Number() != constants[0]
	b := bound{present: slices.Repeat([]bool{given}, u.Size)}
	if given {
		c.inside(d, s, func() {
			want := "the control's size is " + strconv.Itoa(u.Size)
			if s == inBound && c.field(u.definition, "size") == nil {
				want += "; a bound that varies does not set it, so give size"
			}
			b.limit = c.conform(c.value(d.value), shape{u.Size}, want)
			for i := 0; i < u.Size && c.Err() == nil; i++ {
				c.Aside(func() {
					if element := c.Part(b.limit, i, 1); element.Constant() {
						constants[i] = element.Values[0]
					}
				})
			}
		})
	}
	if !given || c.Err() != nil || b.limit.Constant() {
		within := make([]float64, u.Size)
		for i, x := range constants {
			within[i] = max(-minimise.Far, min(minimise.Far, x))
		}
		b.limit = formula.Constant(shape{u.Size}, within)
	}
	u.bounds[side] = b
	for i := range u.Size {
		if c.Err() == nil && u.Min[i] > u.Max[i] {
			c.Check(c.Errorf(c.field(u.definition, "min").line, "%s has min %s above max %s%s",
				u.definition.key(), formula.FormatNumber(u.Min[i]), formula.FormatNumber(u.Max[i]), u.element(i)))
		}
	}
}

// limits returns the bounds of all the controls.
func (p *Problem) limits() (limits []*term) {
	for _, u := range p.controls {
		limits = append(limits, u.bounds[lowSide].limit, u.bounds[highSide].limit)
	}
	return limits
}

func varying(bounds [2]bound) bool {
	return !bounds[lowSide].limit.Constant() || !bounds[highSide].limit.Constant()
}

func beyondTime(in input) bool { return in.source != fromT }

// mayCross reports whether only a run can tell that min stays below max.
func mayCross(bounds [2]bound) bool {
	return has(bounds[lowSide].limit, beyondTime) || has(bounds[highSide].limit, beyondTime)
}

// sides returns on how many sides some element has a bound, and on how many all have.
func sides(bounds [2]bound) (some, all int) {
	for _, b := range bounds {
		some += int(truth(slices.Contains(b.present, true)))
		all += int(truth(!slices.Contains(b.present, false)))
	}
	return some, all
}

// Bounds returns the least and the greatest values of the controls at a point, with the rows of Point.Control.
// Where there is no bound, they are ∓1e30. Both are nil if there are no controls.
func (p *Problem) Bounds(at Point) (low, high *graph.Node) {
	l := lower(at, Point{}, nil)
	var lows, highs []*graph.Node
	for _, u := range p.controls {
		box := l.box(u.bounds)
		lows, highs = append(lows, box.Low), append(highs, box.High)
	}
	return concatenate(lows), concatenate(highs)
}
