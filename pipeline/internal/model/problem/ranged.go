package problem

import "math"

// Ranged returns the parameters with a range. They are the last rows of X.
func (p *Problem) Ranged() []Common { return p.Common[len(p.Common)-p.SharedUniforms:] }

// At returns the value that a uniform draw gives: the inverse of Share.
func (r Range) At(share float64) float64 {
	value := r.From + share*(r.To-r.From)
	if r.Log {
		value = r.From * math.Pow(r.To/r.From, share)
	}
	return min(r.To, max(r.From, value))
}
