package fit

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Misses returns how far each statistic is from its target, over its scale. A miss may be NaN where the statistic is undefined.
type Misses func(shares []float64) ([]float64, error)

// ErrUndefined reports targets whose statistics are numbers nowhere that was tried.
var ErrUndefined = errors.New("the statistics of the targets are not numbers in these ranges")

// Point is some shares with their misses.
type Point struct {
	Shares, Misses []float64
}

func (p Point) cost() float64 {
	if cost := floats.Dot(p.Misses, p.Misses); p.Misses != nil && !math.IsNaN(cost) {
		return cost
	}
	return math.Inf(1)
}

// Best returns the one of some shares with the least sum of squared misses.
func (f Misses) Best(candidates [][]float64) (best Point, err error) {
	for _, shares := range candidates {
		misses, err := f(shares)
		if err != nil {
			return best, err
		}
		if p := (Point{shares, misses}); p.cost() < best.cost() {
			best = p
		}
	}
	if best.Shares == nil {
		return best, ErrUndefined
	}
	return best, nil
}

// Jacobian returns the slopes of the misses, [miss][share], by differences that stay within the ranges. An undefined one is 0.
func (f Misses) Jacobian(at Point) (*mat.Dense, error) {
	const h = 0.02 // wide enough for a statistic that counts agents, and so moves in small jumps
	slopes := mat.NewDense(len(at.Misses), len(at.Shares), nil)
	for j, share := range at.Shares {
		var ends [2][]float64
		places := [2]float64{max(0, share-h), min(1, share+h)}
		for side, place := range places {
			moved := slices.Clone(at.Shares)
			moved[j] = place
			var err error
			if ends[side], err = f(moved); err != nil {
				return nil, err
			}
		}
		for i := range at.Misses {
			if slope := (ends[1][i] - ends[0][i]) / (places[1] - places[0]); !math.IsNaN(slope) && !math.IsInf(slope, 0) {
				slopes.Set(i, j, slope)
			}
		}
	}
	return slopes, nil
}

// Descend lowers the sum of squared misses from a point, by the method of Levenberg and Marquardt within the unit cube.
// It also returns the last slopes that it took.
func (f Misses) Descend(at Point) (_ Point, slopes *mat.Dense, err error) {
	const mostSteps, settled, stiffest = 30, 1e-4, 1e3
	damping := 1e-6
	for range mostSteps {
		if slopes, err = f.Jacobian(at); err != nil {
			return at, nil, err
		}
		for ; ; damping *= 10 {
			next := Point{Shares: step(at, slopes, damping)}
			if floats.Distance(next.Shares, at.Shares, math.Inf(1)) < settled || damping > stiffest {
				return at, slopes, nil
			}
			if next.Misses, err = f(next.Shares); err != nil {
				return at, nil, err
			}
			if next.cost() < at.cost() {
				at, damping = next, max(1e-6, damping/100)
				break
			}
		}
	}
	return at, slopes, nil
}

// step returns the shares after a damped Gauss–Newton step. One that is pressed against the edge of its range stays there.
func step(at Point, slopes *mat.Dense, damping float64) []float64 {
	misses, free := mat.NewVecDense(len(at.Misses), at.Misses), mat.DenseCopyOf(slopes)
	for j, share := range at.Shares {
		if rise := mat.Dot(slopes.ColView(j), misses); share == 0 && rise > 0 || share == 1 && rise < 0 {
			free.SetCol(j, make([]float64, len(at.Misses)))
		}
	}
	var move mat.VecDense
	move.MulVec(inverse(free, damping), misses)
	shares := make([]float64, len(at.Shares))
	for j, share := range at.Shares {
		shares[j] = min(1, max(0, share-move.AtVec(j)))
	}
	return shares
}

// inverse returns (JᵀJ + λ)⁻¹ Jᵀ, where λ is the damping times the least eigenvalue of JᵀJ that is not lost beside the greatest.
func inverse(slopes *mat.Dense, damping float64) *mat.Dense {
	const lost = 1e-6
	var svd mat.SVD
	var u, v, result mat.Dense
	svd.Factorize(slopes, mat.SVDThin) // the slopes are finite
	svd.UTo(&u)
	svd.VTo(&v)
	sizes := svd.Values(nil)
	kept := slices.DeleteFunc(slices.Clone(sizes), func(size float64) bool { return size <= lost*sizes[0] })
	v.Apply(func(_, k int, x float64) float64 {
		if k >= len(kept) {
			return 0
		}
		return x * sizes[k] / (sizes[k]*sizes[k] + damping*math.Pow(kept[len(kept)-1], 2))
	}, &v)
	result.Mul(&v, u.T())
	return &result
}
