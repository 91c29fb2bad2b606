package formula

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// cholesky returns the lower triangular L for which matmul(L, transpose(L)) is t. Where a matrix that varies is not
// symmetric, or has a negative eigenvalue, the result is NaN.
func (c *Compiler) cholesky(t *Term) *Term {
	switch {
	case t.Size() != 1 && !t.Shape.square():
		return c.Fail("takes cholesky of %v; it needs a square matrix", t.Shape)
	case t.Constant():
		return c.constantFactor(t)
	case t.Size() == 1:
		return c.apply("sqrt", t)
	case t.op == opDiagonal:
		return c.Diagonal(c.apply("sqrt", t.args[0]))
	case t.Shape[0] > maxInverse:
		return c.Fail("takes cholesky of %v that %s, past the limit of %d rows for such a matrix", t.Shape, c.varies(t), maxInverse)
	}
	return c.varyingFactor(t)
}

// asymmetry is how far two mirrored elements may differ, as a share of the geometric mean of their diagonal ones. It allows for float32.
const asymmetry = 1e-5

func (c *Compiler) constantFactor(t *Term) *Term {
	k, _ := rows(t)
	if !c.Within(t, math.MaxFloat64) || !c.Spend(k*k*k/3/productsPerElement) {
		return Invalid
	}
	a := mat.NewDense(k, k, t.Values)
	for i := range k {
		for j := range i {
			if math.Abs(a.At(i, j)-a.At(j, i)) > asymmetry*math.Sqrt(math.Abs(a.At(i, i)*a.At(j, j))) {
				return c.Fail("takes cholesky of a matrix that is not symmetric: [%d][%d] is %s, and [%[2]d][%[1]d] is %[4]s",
					i, j, FormatNumber(a.At(i, j)), FormatNumber(a.At(j, i)))
			}
		}
	}
	var factors mat.Cholesky
	if !factors.Factorize(mat.NewSymDense(k, t.Values)) {
		return c.Fail("takes cholesky of a matrix that is not positive definite: as a covariance, it gives some mixture a variance of 0 or less")
	}
	upper := factors.RawU()
	return c.Fold(t.Shape, func(i int) float64 { return upper.At(i%k, i/k) })
}

// varyingFactor finds one column at a time, and takes its outer product from the matrix that is left.
func (c *Compiler) varyingFactor(t *Term) *Term {
	k := t.Shape[0]
	diagonal := c.apply("sqrt", c.apply("abs", c.diag(t)))
	skewed := c.apply(">", c.apply("abs", c.apply("-", t, c.transpose(t))), c.outer(c.Times(Number(asymmetry), diagonal), diagonal))
	rest := c.apply(opChoose, c.sum(skewed), Number(-1), t)
	columns := make([]*Term, k)
	for j := range columns {
		pivot := c.apply("sqrt", c.Slice(rest, j*(k+1), nil))
		var pieces Sparse
		if j+1 < k {
			pieces = Sparse{{Span{j + 1, k}, c.apply("/", c.Slice(rest, j*(k+1)+1, Shape{k - j - 1}), pivot)}}
		}
		columns[j] = c.Dense(append(pieces, Piece{Span{j, j + 1}, pivot}), k)
		rest = c.apply("-", rest, c.outer(columns[j], columns[j]))
	}
	return c.transpose(c.Join(t.Shape, columns))
}
