package brownian

import "math"

// EvenDims is the most coordinates that Even has. More would be no better than random ones.
const EvenDims = 16

var primes = [EvenDims]uint32{2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53}

// Even is points that fill the unit cube evenly: Halton's, with their digits and their order shuffled
// and their place shifted. Each is uniform, and any few are all but independent, yet a mean over
// all of them has far less error than one over random points.
type Even struct {
	order  []uint32
	digits [EvenDims][]uint32
	shifts [EvenDims]float64
}

// NewEven returns so many points.
func NewEven(random Stream, count int) *Even {
	e := &Even{order: random.Shuffled(count)}
	for j, base := range primes {
		e.digits[j], e.shifts[j] = random.Shuffled(int(base)), float64(random.Uniform())
	}
	return e
}

// Shuffled returns the numbers below count in random order.
func (s *Stream) Shuffled(count int) []uint32 {
	order := make([]uint32, count)
	for i := range order {
		j := s.Below(i + 1)
		order[i] = order[j]
		order[j] = uint32(i)
	}
	return order
}

// Uniform returns coordinate j of a point, on the values that a stream's Uniform takes.
func (e *Even) Uniform(point, j int) float32 {
	base, n, u, unit := primes[j], e.order[point], e.shifts[j], 1.0
	for left := uint32(len(e.order) - 1); left > 0; left, n = left/base, n/base {
		unit /= float64(base)
		u += float64(unit * float64(e.digits[j][n%base]))
	}
	return (float32(int(u*(1<<23))%(1<<23)) + 0.5) / (1 << 23)
}

// Normal returns the standard normal number with that coordinate as its quantile.
func (e *Even) Normal(point, j int) float32 {
	return float32(math.Sqrt2 * math.Erfinv(2*float64(e.Uniform(point, j))-1))
}
