package symbolic

// Degree says how a scalar depends on some of the variables.
type Degree int

// The degrees, each of which includes those before it.
const (
	Constant Degree = iota
	Affine
	Nonlinear // or not proved affine
)

// Degrees returns a function that finds the degree of a scalar, given those of the variables.
func Degrees(ofVariable func(key any) Degree) func(*Scalar) Degree {
	found := map[*Scalar]Degree{}
	var degree func(s *Scalar) Degree
	degree = func(s *Scalar) Degree {
		d, ok := found[s]
		if ok {
			return d
		}
		if s.kind == variable {
			d = ofVariable(s.key)
		}
		for _, p := range s.parts {
			switch its := degree(p.Scalar); {
			case s.kind == sum:
				d = max(d, its)
			case s.kind == product && p.Weight == 1:
				d = min(d+its, Nonlinear)
			case its != Constant:
				d = Nonlinear
			}
		}
		found[s] = d
		return d
	}
	return degree
}
