package formula

import (
	"slices"
)

// Reshape gives the elements of t another shape of the same size.
func (c *Compiler) Reshape(t *Term, s Shape) *Term {
	switch {
	case slices.Equal(t.Shape, s):
		return t
	case t.Size() != s.Size(): // only after a mistake
		return Invalid
	case t.Constant():
		return &Term{op: opConstant, Shape: s, Values: t.Values}
	}
	return c.emit(opReshape, s, t)
}

// Spread is reshape that also repeats a single element.
func (c *Compiler) Spread(t *Term, s Shape) *Term {
	switch {
	case t.Size() == s.Size():
		return c.Reshape(t, s)
	case t.Constant():
		return c.Fold(s, t.At)
	}
	return c.emit(opSpread, s, t)
}

// Slice returns the elements of t from start on, as many as s holds.
func (c *Compiler) Slice(t *Term, start int, s Shape) *Term {
	switch {
	case start+s.Size() > t.Size(): // only after a mistake
		return Invalid
	case t.Size() == s.Size():
		return c.Reshape(t, s)
	case t.Constant():
		return &Term{op: opConstant, Shape: s, Values: t.Values[start : start+s.Size()]}
	}
	part := c.emit(opSlice, s, t)
	if part != Invalid {
		part.start = start
	}
	return part
}

// Join lays the elements of the parts end to end.
func (c *Compiler) Join(s Shape, parts []*Term) *Term {
	switch {
	case len(parts) == 1:
		return c.Reshape(parts[0], s)
	case !constants(parts):
		return c.emit(opConcat, s, parts...)
	case !c.Afford(s):
		return Invalid
	}
	t := &Term{op: opConstant, Shape: s}
	for _, part := range parts {
		t.Values = append(t.Values, part.Values...)
	}
	return t
}

// List compiles [a, b]. Items of one element make a vector, unless they are written as lists themselves.
func (c *Compiler) List(items []*Term, nested bool) *Term {
	if len(items) == 0 {
		return c.Fail("has an empty list")
	}
	width := items[0].Size()
	for _, item := range items {
		if !item.Shape.Flat() {
			return c.Fail("has a list that holds %v; a value has at most two axes, and concat(a, b) stacks matrices", item.Shape)
		}
		if item.Size() != width {
			return c.Fail("has a list whose rows have %d and %d elements; concat(a, b) joins vectors", width, item.Size())
		}
	}
	if width == 1 && !nested {
		return c.Join(Shape{len(items)}, items)
	}
	return c.Join(Shape{len(items), width}, items)
}

// concat joins along the first axis. Beside a matrix, a vector is a row.
func (c *Compiler) concat(parts []*Term) *Term {
	size, columns, flat, matrices := 0, 0, true, true
	for _, part := range parts {
		size += part.Size()
		flat, matrices = flat && part.Shape.Flat(), matrices && len(part.Shape) == 2
		if len(part.Shape) == 2 {
			columns = part.Shape[1]
		}
	}
	misfit := slices.IndexFunc(parts, func(part *Term) bool {
		if len(part.Shape) == 2 {
			return part.Shape[1] != columns
		}
		return part.Size() != columns
	})
	switch {
	case misfit < 0 && (columns > 1 || matrices):
		return c.Join(Shape{size / columns, columns}, parts)
	case flat:
		return c.Join(Shape{size}, parts)
	}
	return c.Fail("joins %v to a matrix with %d columns; concat needs the same number of columns in each part", parts[misfit].Shape, columns)
}

// transpose takes a vector for a column.
func (c *Compiler) transpose(t *Term) *Term {
	switch len(t.Shape) {
	case 0:
		return t
	case 1:
		return c.Reshape(t, Shape{1, t.Size()})
	}
	height, width := t.Shape[0], t.Shape[1]
	s := Shape{width, height}
	switch {
	case s.Flat() || t.op == opDiagonal:
		return c.Reshape(t, s)
	case t.Constant():
		return c.Fold(s, func(i int) float64 { return t.Values[i%height*width+i/height] })
	}
	return c.emit(opTranspose, s, t)
}

// Diagonal returns the matrix with v on its diagonal.
func (c *Compiler) Diagonal(v *Term) *Term {
	k := v.Size()
	switch {
	case k == 1:
		return c.Reshape(v, Shape{1, 1})
	case !v.Constant():
		return c.emit(opDiagonal, Shape{k, k}, c.Reshape(v, Shape{k}))
	}
	return c.Fold(Shape{k, k}, func(i int) float64 {
		if i/k == i%k {
			return v.Values[i/k]
		}
		return 0
	})
}

// DiagonalOf returns the diagonal of a matrix that is known to have nothing else, or nil.
func (c *Compiler) DiagonalOf(t *Term) *Term {
	if t.op == opDiagonal {
		return t.args[0]
	}
	if !t.Constant() || !t.Shape.square() || t.Size() == 1 || !c.Spend(t.Size()/productsPerElement) {
		return nil
	}
	k := t.Shape[0]
	for i, x := range t.Values {
		if x != 0 && i%(k+1) != 0 {
			return nil
		}
	}
	return c.Fold(Shape{k}, func(i int) float64 { return t.Values[i*(k+1)] })
}

// diag makes a matrix of a vector, and a vector of a square matrix.
func (c *Compiler) diag(t *Term) *Term {
	if t.Shape.Flat() {
		return c.Diagonal(t)
	}
	if !t.Shape.square() {
		return c.Fail("takes diag of %v; it needs a vector or a square matrix", t.Shape)
	}
	if d := c.DiagonalOf(t); d != nil {
		return d
	}
	k := t.Shape[0]
	elements := make([]*Term, k)
	for i := range elements {
		elements[i] = c.Slice(t, i*(k+1), nil)
	}
	return c.List(elements, false)
}

// reduce combines all the elements of t: o is the reduction, and pair what it does to two.
func (c *Compiler) reduce(o, pair op, t *Term) *Term {
	if t.Size() == 1 {
		return c.Reshape(t, nil)
	}
	if !t.Constant() {
		return c.emit(o, nil, t)
	}
	if !c.Spend(t.Size()) {
		return Invalid
	}
	total, fold := t.Values[0], elementwise[pair].fold
	for _, x := range t.Values[1:] {
		total = fold(total, x)
	}
	return c.Fold(nil, func(int) float64 { return total })
}

func (c *Compiler) sum(t *Term) *Term { return c.reduce(opSum, "+", t) }
