package bsde

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// The weighted squares of the sums are quadratic in the residuals, so central differences give their gradient exactly.
func TestPullIsTheGradientAtTheShiftedResidual(t *testing.T) {
	const width, steps, start = 2, 6, 3
	for _, n := range []int{1, 3, 7} {
		random, moves := rand.New(rand.NewPCG(1, uint64(n))), width*steps
		draw := func(count int, centre, spread float32) []float32 {
			values := make([]float32, count)
			for i := range values {
				values[i] = centre + spread*(2*random.Float32()-1)
			}
			return values
		}
		p := newPropagator(n, moves, width)
		p.load(draw(n*n*moves, 0, 0.2), draw(moves, 0.9, 0.1))
		residuals, shifts, weights := draw(n*moves, 0, 0.2), draw(n*moves, 0, 0.2), draw(n*moves, 1, 0.5)
		sums, pull := slices.Clone(residuals), make([]float32, n*moves)
		p.back(sums)
		p.forth(sums, slices.Clone(weights), shifts, pull, start)

		for at, got := range pull {
			loss := func(change float32) (sum float64) {
				moved := slices.Clone(residuals)
				for i := at % moves; i < len(moved); i += moves {
					moved[i] += shifts[i]
				}
				moved[at] += change
				p.back(moved)
				for i, s := range moved {
					square := math.Pow(float64(weights[i]*s), 2)
					if sum += square; i%moves < width {
						sum += start * square
					}
				}
				return sum
			}
			if want := (loss(1) - loss(-1)) / 4; math.Abs(float64(got)-want) > 1e-4*(1+math.Abs(want)) {
				t.Fatalf("%d elements, value %d: got %g, want %g", n, at, got, want)
			}
		}
	}
}
