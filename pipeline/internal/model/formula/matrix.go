package formula

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Product multiplies the elements of a, as an m-by-k matrix, by those of b, as a k-by-p one. The result has shape s.
func (c *Compiler) Product(a, b *Term, m, k, p int, s Shape) *Term {
	if d := c.DiagonalOf(a); d != nil && p == 1 && m == k {
		return c.Reshape(c.apply("*", d, c.Reshape(b, Shape{k})), s)
	}
	if d := c.DiagonalOf(b); d != nil && m == 1 && k == p {
		return c.Reshape(c.apply("*", c.Reshape(a, Shape{k}), d), s)
	}
	if a.Size() == 1 || b.Size() == 1 {
		return c.Reshape(c.apply("*", a, b), s)
	}
	a, b = c.Reshape(a, Shape{m, k}), c.Reshape(b, Shape{k, p})
	work := m * k * p
	if a.Constant() && b.Constant() {
		work /= productsPerElement
	}
	if !c.Afford(s) || !c.Spend(work) {
		return Invalid
	}
	if !a.Constant() || !b.Constant() {
		return c.emit(opProduct, s, a, b)
	}
	var result mat.Dense
	result.Mul(mat.NewDense(m, k, a.Values), mat.NewDense(k, p, b.Values))
	return c.Fold(s, func(i int) float64 { return result.At(i/p, i%p) })
}

// matmul takes a vector for a row or a column, whichever fits.
func (c *Compiler) matmul(a, b *Term) *Term {
	left, right := len(a.Shape) == 2, len(b.Shape) == 2
	switch {
	case left && right && a.Shape[1] == b.Shape[0]:
		return c.Product(a, b, a.Shape[0], a.Shape[1], b.Shape[1], Shape{a.Shape[0], b.Shape[1]})
	case left && b.Shape.Flat() && a.Shape[1] == b.Size() && (!right || !a.Shape.Flat()):
		return c.Product(a, b, a.Shape[0], b.Size(), 1, Shape{a.Shape[0]})
	case !left && right && a.Size() == b.Shape[0]:
		return c.Product(a, b, 1, a.Size(), b.Shape[1], Shape{b.Shape[1]})
	case len(a.Shape) == 1 && right && b.Shape[0] == 1:
		return c.outer(a, b)
	case !left && !right && a.Size() == b.Size():
		return c.dot(a, b)
	case a.Size() == 1 || b.Size() == 1:
		return c.Fail("multiplies %v by %v, whose shapes do not fit; scale with *", a.Shape, b.Shape)
	}
	return c.Fail("multiplies %v by %v, whose shapes do not fit; the first needs as many columns as the second has rows", a.Shape, b.Shape)
}

func (c *Compiler) dot(a, b *Term) *Term {
	switch {
	case !a.Shape.Flat() && !b.Shape.Flat():
		return c.Fail("takes dot of two matrices; write matmul(a, b) or sum(a * b)")
	case !a.Shape.Flat():
		return c.matmul(a, c.Reshape(b, Shape{b.Size()}))
	case !b.Shape.Flat():
		return c.matmul(c.Reshape(a, Shape{a.Size()}), b)
	case a.Size() != b.Size() && a.Size() != 1 && b.Size() != 1:
		return c.Fail("takes dot of %v and %v; the shapes must agree", a.Shape, b.Shape)
	}
	return c.sum(c.apply("*", c.Reshape(a, Shape{a.Size()}), c.Reshape(b, Shape{b.Size()})))
}

func (c *Compiler) outer(a, b *Term) *Term {
	if !a.Shape.Flat() || !b.Shape.Flat() {
		return c.Fail("takes outer of %v and %v; it needs two vectors", a.Shape, b.Shape)
	}
	return c.Product(a, b, a.Size(), 1, b.Size(), Shape{a.Size(), b.Size()})
}

func (c *Compiler) inverse(name string, t *Term) *Term {
	if t.Size() == 1 {
		return c.apply("/", Number(1), t)
	}
	if !t.Shape.square() {
		return c.Fail("takes inv of %v; it needs a square matrix", t.Shape)
	}
	k, d := t.Shape[0], c.DiagonalOf(t)
	switch {
	case d != nil && (!d.Constant() || !c.apply("==", d, Number(0)).any()):
		return c.Diagonal(c.apply("/", Number(1), d))
	case !t.Constant() && k > maxInverse:
		return c.Fail("takes inv of %v that %s, past the limit of %d rows for such a matrix", t.Shape, c.varies(t), maxInverse)
	case !t.Constant():
		return c.eliminate(t, c.eye(k, k))
	case !c.Within(t, math.MaxFloat64) || !c.Spend(2*k*k*k/productsPerElement):
		return Invalid
	}
	var result mat.Dense
	if err := result.Inverse(mat.NewDense(k, k, t.Values)); err != nil {
		return c.Fail("takes %s of a singular matrix", name)
	}
	return c.Fold(t.Shape, func(i int) float64 { return result.At(i/k, i%k) })
}

// solve returns the u, in the shape of b, for which matmul(a, u) is b.
func (c *Compiler) solve(a, b *Term) *Term {
	if a.Size() == 1 {
		return c.apply("/", b, c.Reshape(a, nil))
	}
	k, _ := rows(a)
	if height, _ := rows(b); !a.Shape.square() || height != k && (!b.Shape.Flat() || b.Size() != k) {
		return c.Fail("calls solve(A, b) with %v and %v; A must be square, and b must have as many rows", a.Shape, b.Shape)
	}
	switch {
	case a.Constant() || c.DiagonalOf(a) != nil:
		return c.Product(c.inverse("solve", a), b, k, k, b.Size()/k, b.Shape)
	case k > maxInverse:
		return c.Fail("calls solve with %v that %s, past the limit of %d rows for such a matrix", a.Shape, c.varies(a), maxInverse)
	}
	return c.eliminate(a, b)
}

func (c *Compiler) trace(t *Term) *Term {
	if t.Size() != 1 && !t.Shape.square() {
		return c.Fail("takes trace of %v; it needs a square matrix", t.Shape)
	}
	return c.sum(c.diag(t))
}

// eliminate solves by Gauss-Jordan elimination on the rows of (t | right). Each lane picks its own pivots.
func (c *Compiler) eliminate(t, right *Term) *Term {
	k := t.Shape[0]
	width := right.Size() / k
	rows := make([]*Term, k)
	for i := range rows {
		rows[i] = c.concat([]*Term{c.Slice(t, i*k, Shape{k}), c.Slice(right, i*width, Shape{width})})
	}
	element := func(i, j int) *Term { return c.Slice(rows[i], j, nil) }
	for j := range rows {
		for i := j + 1; i < k; i++ {
			larger := c.apply(">", c.apply("abs", element(i, j)), c.apply("abs", element(j, j)))
			rows[i], rows[j] = c.apply(opChoose, larger, rows[j], rows[i]), c.apply(opChoose, larger, rows[i], rows[j])
		}
		rows[j] = c.apply("/", rows[j], element(j, j))
		for i := range rows {
			if i != j {
				rows[i] = c.apply("-", rows[i], c.apply("*", element(i, j), rows[j]))
			}
		}
	}
	for i := range rows {
		rows[i] = c.Slice(rows[i], k, Shape{width})
	}
	return c.Join(right.Shape, rows)
}

func (c *Compiler) eye(height, width int) *Term {
	return c.Fold(Shape{height, width}, func(i int) float64 { return truth(i/width == i%width) })
}
