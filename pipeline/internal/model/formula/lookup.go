package formula

import (
	"math"
	"slices"
)

// A graph has no index that varies, so a look-up multiplies a table by a vector with a single 1. A long table is
// cut into blocks: one matrix product picks the block, and only that block is searched element by element.

// shortTable is the length up to which blocks do not pay.
const shortTable = 64

// blockLength balances the number of blocks against the elements of one.
func blockLength(count, width int) int {
	return int(math.Ceil(math.Sqrt(float64(count) / float64(width))))
}

// interp compiles the broken line through the points (xs, ys), which is level beyond its ends.
func (c *Compiler) interp(x, xs, ys *Term) *Term {
	n := xs.Size()
	if !xs.Shape.Flat() || !ys.Shape.Flat() || ys.Size() != n || n < 2 {
		return c.Fail("calls interp(x, xs, ys) with xs %v and ys %v; they must be vectors of one length, at least 2", xs.Shape, ys.Shape)
	}
	for i := 1; i < len(xs.Values); i++ {
		if xs.Values[i] <= xs.Values[i-1] {
			return c.Fail("calls interp(x, xs, ys) with xs[%d] = %s after %s; xs must increase", i, FormatNumber(xs.Values[i]), FormatNumber(xs.Values[i-1]))
		}
	}
	steps := func(t *Term) *Term { return c.apply("-", c.Slice(t, 1, Shape{n - 1}), c.Slice(t, 0, Shape{n - 1})) }
	// Where xs varies and fails to increase, the slope is undefined, and so is the result.
	slopes := c.apply("/", steps(ys), c.apply("max", steps(xs), Number(0)))
	line := segments{
		from: c.Reshape(xs, Shape{n}), to: c.concat([]*Term{c.Slice(xs, 1, Shape{n - 1}), Number(math.MaxFloat32)}),
		start: c.Reshape(ys, Shape{n}), slope: c.concat([]*Term{slopes, Number(0)}),
	}
	around := c.blocksOf(line)
	x = c.apply("min", c.apply("max", x, c.Slice(xs, 0, nil)), c.Slice(xs, n-1, nil))
	values := make([]*Term, x.Size())
	for i := range values {
		at := c.Slice(x, i, nil)
		s := around(at)
		onEach := c.apply("+", s.start, c.apply("*", s.slope, c.apply("-", at, s.from)))
		values[i] = c.sum(c.apply("*", c.between(at, s.from, s.to), onEach))
	}
	return c.Join(x.Shape, values)
}

// segments holds, for each piece of a broken line, its interval, its first value and its slope.
type segments struct{ from, to, start, slope *Term }

func (c *Compiler) between(x, from, to *Term) *Term {
	return c.apply("&&", c.apply(">=", x, from), c.apply("<", x, to))
}

// blocksOf returns a function that gives some segments of the line, among them the one that holds x.
func (c *Compiler) blocksOf(line segments) func(x *Term) segments {
	parts, n := []*Term{line.from, line.to, line.start, line.slope}, line.from.Size()
	if n <= shortTable || !constants(parts) {
		return func(*Term) segments { return line }
	}
	length := blockLength(n, len(parts))
	blocks, width := (n+length-1)/length, len(parts)*length
	table := c.Fold(Shape{blocks, width}, func(i int) float64 {
		if segment := i/width*length + i%length; segment < n {
			return parts[i%width/length].Values[segment]
		}
		return 0 // an empty interval
	})
	from := c.Fold(Shape{blocks}, func(i int) float64 { return line.from.Values[i*length] })
	to := c.Fold(Shape{blocks}, func(i int) float64 { return line.to.Values[min((i+1)*length, n)-1] })
	return func(x *Term) segments {
		block := c.Product(c.between(x, from, to), table, 1, blocks, width, Shape{width})
		part := func(i int) *Term { return c.Slice(block, i*length, Shape{length}) }
		return segments{part(0), part(1), part(2), part(3)}
	}
}

// sample draws one row of a matrix of parameters, or one element of a vector, each as likely as any other.
func (c *Compiler) sample(t *Term) *Term {
	u := c.Scope.Draw("sample(a)", false, nil)
	if !t.Constant() && c.Scope.Parameter(t) == "" {
		return c.Fail("takes sample of a value that varies; it draws a row of a table in [data], or of a parameter")
	}
	count, row := rows(t)
	length := blockLength(count, row.Size())
	blocks, width := (count+length-1)/length, length*row.Size()
	padding := make([]float64, blocks*width-t.Size())
	padded := Constant(Shape{blocks, width}, slices.Concat(t.Values, padding))
	switch {
	case t.Constant():
	case len(padding) == 0:
		padded = c.Reshape(t, padded.Shape)
	default:
		padded = c.Join(padded.Shape, []*Term{t, Constant(Shape{len(padding)}, padding)})
	}

	index := c.apply("min", c.apply("floor", c.apply("*", u, Number(float64(count)))), Number(float64(count-1)))
	firsts := c.apply("*", c.count(0, blocks), Number(float64(length)))
	inBlock := c.between(index, firsts, c.apply("+", firsts, Number(float64(length))))
	inRow := c.apply("==", c.apply("-", index, c.dot(inBlock, firsts)), c.count(0, length))
	return c.Product(inRow, c.Product(inBlock, padded, 1, blocks, width, Shape{width}), 1, length, row.Size(), row)
}
