package particle

import (
	"math"
	"slices"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/cpu"
)

// Kronecker returns point n of a sequence that fills the unit cube evenly, as does any stretch of it. Its steps are the
// powers of a generalised golden ratio (Roberts, 2018), of one more dimension than is asked for: the forks of
// history.Paths step by the golden ratio itself.
func Kronecker(n, dims int) []float64 {
	ratio := 1.0
	for range 40 {
		ratio = math.Pow(1+ratio, 1/float64(dims+2))
	}
	point, step := make([]float64, dims), 1.0
	for i := range point {
		step /= ratio
		_, point[i] = math.Modf(0.5 + float64(float64(n)*step))
	}
	return point
}

// drawRanges makes the last uniforms of the start the same for all particles under a common path. It returns
// the uniforms with those of fixed parameters replaced; the draws themselves stay uniform, to serve as control variates.
func (t *Tile) drawRanges(job Job, uniforms []float32) []float32 {
	ranged := t.problem.Ranged()
	if len(ranged) == 0 {
		return uniforms
	}
	first := t.problem.Uniforms - len(ranged)
	for path := range t.paths {
		shifts := job.Own.Stream(-2, 0)
		for i, u := range Kronecker(t.pathOf(path)/max(1, job.Common.Branches), len(ranged)) {
			if _, u = math.Modf(u + float64(shifts.Uniform())); job.Own.Purpose == brownian.TrainOwn {
				u = (1 - math.Cos(math.Pi*u)) / 2 // Chebyshev's weight, under which a fit is as good at the ends of a range as inside
			}
			for lane := path; lane < t.Lanes; lane += t.paths {
				uniforms[(first+i)*t.Lanes+lane] = float32(u)
			}
		}
	}
	fixed := cpu.Floats(len(uniforms))
	copy(fixed, uniforms)
	for i, param := range ranged {
		if value, ok := t.Models[0].Fixed[param.Name]; ok {
			copy(fixed[(first+i)*t.Lanes:], slices.Repeat([]float32{float32(param.Range.Share(value))}, t.Lanes))
		}
	}
	return fixed
}
