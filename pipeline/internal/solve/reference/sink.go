package reference

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// A sink takes a column at one step: a value for each path, or one for all. It does not keep them.
type sink func(column string, step int, values ...float64)

// integrand goes before the name of a law entry's column, for what the entry is the mean of, at each path's own agent.
const integrand = "integrand of "

// vector puts values of shape [size, paths].
func (put sink) vector(name string, step int, values *mat.Dense) {
	size, _ := values.Dims()
	for i := range size {
		put(fmt.Sprintf("%s_%d", name, i), step, values.RawRowView(i)...)
	}
}

// named puts a law entry or a control, whose column has no index if it is the only one.
func (put sink) named(name string, step int, values *mat.Dense) {
	if size, _ := values.Dims(); size == 1 {
		put(name, step, values.RawRowView(0)...)
	} else {
		put.vector(name, step, values)
	}
}

// element puts an element of a matrix.
func (put sink) element(name string, i, j, step int, values ...float64) {
	put(fmt.Sprintf("%s_%d_%d", name, i, j), step, values...)
}

// matrix puts a matrix that is the same on all paths.
func (put sink) matrix(name string, step int, values *mat.Dense) {
	rows, columns := values.Dims()
	for i := range rows {
		for j := range columns {
			put.element(name, i, j, step, values.At(i, j))
		}
	}
}

// series puts a column at every step.
func (put sink) series(name string, values series) {
	for step, row := range values {
		put(name, step, row...)
	}
}
