package formula

import "slices"

// axis returns the axis of t that the second argument of a function names.
func (c *Compiler) axis(name string, t, given *Term) (int, bool) {
	axis, ok := c.Whole(given, "an axis")
	if ok && (axis < 0 || axis >= max(len(t.Shape), 1)) {
		c.Fail("takes %s of %v along axis %d; axes start at 0, which runs down a matrix's columns, and 1 runs along its rows", name, t.Shape, axis)
		return 0, false
	}
	return axis, ok
}

// total combines the elements of args[0] with + or *: all of them, or those along the axis args[1].
func (c *Compiler) total(name string, pair op, args []*Term) *Term {
	t := args[0]
	if len(args) == 2 {
		axis, ok := c.axis(name, t, args[1])
		if !ok {
			return Invalid
		}
		if axis == 1 {
			t = c.transpose(t)
		}
		if len(t.Shape) == 2 {
			return c.combineRows(pair, t)
		}
	}
	if pair == "+" {
		return c.sum(t)
	}
	return c.combineRows(pair, c.Reshape(t, Shape{t.Size()}))
}

// combineRows folds one half of the rows onto the other until one is left.
func (c *Compiler) combineRows(pair op, t *Term) *Term {
	count, row := rows(t)
	width := row.Size()
	for ; count > 1; count -= count / 2 {
		half := Shape{count / 2 * width}
		parts := []*Term{c.apply(pair, c.Slice(t, 0, half), c.Slice(t, half[0], half))}
		if count%2 == 1 {
			parts = append(parts, c.Slice(t, 2*half[0], Shape{width}))
		}
		t = c.concat(parts)
	}
	return c.Reshape(t, row)
}

func (c *Compiler) cumsum(args []*Term) *Term {
	t, axis := args[0], 0
	switch {
	case len(args) == 2:
		var ok bool
		if axis, ok = c.axis("cumsum", t, args[1]); !ok {
			return Invalid
		}
	case !t.Shape.Flat():
		return c.Fail("takes cumsum of %v; write cumsum(a, 0) to add down its columns, or cumsum(a, 1) along its rows", t.Shape)
	default:
		return c.runningSum(t, 1)
	}
	if axis == 1 {
		return c.transpose(c.runningSum(c.transpose(t), t.Shape[0]))
	}
	_, row := rows(t)
	return c.runningSum(t, row.Size())
}

// runningSum adds to each element those a multiple of stride before it, doubling the reach at each step.
func (c *Compiler) runningSum(t *Term, stride int) *Term {
	s, n := t.Shape, t.Size()
	if t.Constant() {
		sums := slices.Clone(t.Values)
		for i := stride; i < n; i++ {
			sums[i] += sums[i-stride]
		}
		return c.Fold(s, func(i int) float64 { return sums[i] })
	}
	for ; stride < n; stride *= 2 {
		rest := Shape{n - stride}
		t = c.Join(s, []*Term{c.Slice(t, 0, Shape{stride}), c.apply("+", c.Slice(t, stride, rest), c.Slice(t, 0, rest))})
	}
	return t
}
