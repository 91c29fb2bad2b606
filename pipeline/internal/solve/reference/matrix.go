package reference

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// These return new matrices, so that formulas read as they are written.

func zeros(rows, columns int) *mat.Dense { return mat.NewDense(rows, columns, nil) }

func filled(rows, columns int, at func(i, j int) float64) *mat.Dense {
	m := zeros(rows, columns)
	m.Apply(func(i, j int, _ float64) float64 { return at(i, j) }, m)
	return m
}

func eye(n int) *mat.Dense {
	m := zeros(n, n)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// byRows returns the matrix of that many rows with these elements.
func byRows(rows int, elements ...float64) *mat.Dense {
	return mat.NewDense(rows, len(elements)/rows, elements)
}

func product(a, b mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Mul(a, b)
	return &m
}

func scaled(factor float64, a mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Scale(factor, a)
	return &m
}

// sum adds matrices, of which any but the first may be nil.
func sum(first *mat.Dense, others ...*mat.Dense) *mat.Dense {
	m := mat.DenseCopyOf(first)
	for _, other := range others {
		if other != nil {
			m.Add(m, other)
		}
	}
	return m
}

// padded returns a in the top left corner of a matrix of zeros.
func padded(a *mat.Dense, rows, columns int) *mat.Dense {
	m := zeros(rows, columns)
	m.Copy(a)
	return m
}

func beside(left, right mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Augment(left, right)
	return &m
}

func above(top, bottom mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Stack(top, bottom)
	return &m
}

// spectralRadius measures a matrix in a way that its units do not change. It is infinite if the eigenvalues are not found.
func spectralRadius(a mat.Matrix) float64 {
	var eigen mat.Eigen
	if !finite(mat.Sum(a)) || !eigen.Factorize(a, mat.EigenNone) {
		return math.Inf(1)
	}
	radius := 0.0
	for _, value := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(value))
	}
	return radius
}

// byPath returns values, [size, paths], each times its path's factor.
func byPath(factors []float64, values *mat.Dense) *mat.Dense {
	m := mat.DenseCopyOf(values)
	for i := range m.RawMatrix().Rows {
		floats.Mul(m.RawRowView(i), factors)
	}
	return m
}

// mapped returns f of each element.
func mapped(a *mat.Dense, f func(float64) float64) *mat.Dense {
	rows, columns := a.Dims()
	return filled(rows, columns, func(i, j int) float64 { return f(a.At(i, j)) })
}
