package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// uniformSpread is the standard deviation of a share of which nothing is known.
var uniformSpread = math.Sqrt(1.0 / 12)

// Spread returns the standard deviation of each fitted share, when the misses have independent errors of some sizes.
func Spread(slopes *mat.Dense, sizes []float64) []float64 {
	gains := inverse(slopes, 0)
	spreads := make([]float64, slopes.RawMatrix().Cols)
	for j := range spreads {
		spreads[j] = min(uniformSpread, floats.Norm(floats.MulTo(make([]float64, len(sizes)), gains.RawRowView(j), sizes), 2))
	}
	return spreads
}

// Unseen returns the standard deviation that is left to each share by the directions in which no miss moves.
func Unseen(slopes *mat.Dense) []float64 {
	var seen mat.Dense
	seen.Mul(inverse(slopes, 0), slopes)
	spreads := make([]float64, slopes.RawMatrix().Cols)
	for j := range spreads {
		if left := 1 - seen.At(j, j); left > 1e-9 {
			spreads[j] = uniformSpread * math.Sqrt(left)
		}
	}
	return spreads
}
