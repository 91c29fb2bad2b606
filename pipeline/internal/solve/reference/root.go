package reference

import "math"

// root returns where f changes sign between a and b, by false position with the Illinois rule.
func root(f func(float64) float64, a, b, tolerance float64) float64 {
	atA, atB := f(a), f(b)
	for math.Abs(b-a) > tolerance && atB != 0 {
		next := b - atB*(b-a)/(atB-atA)
		if next == b {
			break
		}
		atNext := f(next)
		if (atNext < 0) != (atB < 0) {
			a, atA = b, atB
		} else {
			atA /= 2
		}
		b, atB = next, atNext
	}
	return b
}
