package nn

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sigplay/pipeline/internal/engine/cpu/kernel"
)

// basis follows the eigenvectors of a covariance that changes slowly.
type basis struct {
	covariance *Tensor
	vectors    *Tensor // one in each row, by falling eigenvalue

	multiply *Function
	images   [][]float32
	values   []float32
	order    []int
	scratch  []float32
}

func newBasis(name string, size int) (*basis, error) {
	b := &basis{
		covariance: NewTensor(name+"/covariance", size, size), vectors: NewTensor(name+"/basis", size, size),
		values: make([]float32, size), order: make([]int, size),
	}
	for i := range size {
		b.vectors.Row(i)[i] = 1
	}
	var err error
	b.multiply, err = Compile("power iteration", func(g *Builder) []*Node {
		return []*Node{Product(g.Bind(b.vectors), g.Bind(b.covariance))}
	})
	if err == nil {
		b.images = b.multiply.NewOutputs()
	}
	return b, err
}

// period is the number of steps between two renewals, once the start is over.
const period = 20

// follow renews the vectors if that is due after so many steps. The rows, or else the
// columns, of variance belong to the vectors and keep to their order.
func (b *basis) follow(worker, steps int, variance *Tensor, byRows bool) {
	switch {
	case steps == 2 || steps == 5:
		b.solve()
	case steps%period == 0 || steps < 10*period && steps%(period/4) == 0:
		b.iterate(worker)
		b.scratch = append(b.scratch[:0], variance.Data...)
		for i := range variance.Rows {
			row := variance.Row(i)
			if byRows {
				copy(row, b.scratch[b.order[i]*len(row):])
				continue
			}
			for j, from := range b.order {
				row[j] = b.scratch[i*len(row)+from]
			}
		}
	}
}

// solve finds the vectors from nothing.
func (b *basis) solve() {
	size := b.vectors.Rows
	covariance := make([]float64, size*size)
	for i, v := range b.covariance.Data {
		covariance[i] = float64(v)
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(size, covariance), true) {
		return
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for i := range size {
		for j := range size {
			b.vectors.Row(i)[j] = float32(vectors.At(j, size-1-i))
		}
	}
}

// iterate takes one step of orthogonal iteration.
func (b *basis) iterate(worker int) {
	size := b.vectors.Rows
	b.multiply.Run(worker, b.images)
	image := func(i int) []float32 { return b.images[0][i*size:][:size] }
	for i := range size {
		b.order[i], b.values[i] = i, kernel.Dot(image(i), b.vectors.Row(i))
	}
	slices.SortStableFunc(b.order, func(i, j int) int { return cmp.Compare(b.values[j], b.values[i]) })
	largest := b.values[b.order[0]]
	if largest < 1e-30 {
		return
	}
	for i := range size {
		// A small shift of the spectrum keeps the images independent where the covariance is singular.
		kernel.Scale(image(i), image(i), 1/largest)
		kernel.Axpy(1e-6, b.vectors.Row(i), image(i))
	}
	for i, from := range b.order {
		v := b.vectors.Row(i)
		copy(v, image(from))
		for range 2 { // once is not enough in float32
			for j := range i {
				kernel.Axpy(-kernel.Dot(v, b.vectors.Row(j)), b.vectors.Row(j), v)
			}
			kernel.Scale(v, v, float32(1/math.Sqrt(max(float64(kernel.Dot(v, v)), 1e-36))))
		}
	}
}
