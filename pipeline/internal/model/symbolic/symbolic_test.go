package symbolic

import (
	"slices"
	"testing"
)

func TestEqualFormulasAreOneScalar(t *testing.T) {
	var a Algebra
	x, y, n := a.Variable("x"), a.Variable("y"), a.Number
	for name, pair := range map[string][2]*Scalar{
		"x + y - x":          {a.Minus(a.Plus(x, y), x), y},
		"(2x)(3y)":           {a.Times(a.Times(n(2), x), a.Times(n(3), y)), a.Times(a.Times(y, n(6)), x)},
		"(2x + 2y)²":         {a.Power(a.Sum(Part{x, 2}, Part{y, 2}), n(2)), a.Times(a.Plus(x, y), a.Sum(Part{x, 4}, Part{y, 4}))},
		"x³ / x²":            {a.Over(a.Power(x, n(3)), a.Times(x, x)), x},
		"0.1x + 0.2x - 0.3x": {a.Sum(Part{x, 0.1}, Part{x, 0.2}, Part{x, -0.3}), n(0)},
		"-2x < 0":            {a.Step(a.Times(n(-2), x), [3]float64{1, 0, 0}), a.Step(x, [3]float64{0, 0, 1})},
	} {
		if pair[0] != pair[1] {
			t.Errorf("%s has two forms", name)
		}
	}
	if a.Sum(Part{x, 1e30}, Part{y, 1e-30}, Part{x, -1e30}).IsZero() {
		t.Error("a small term was lost beside a large one")
	}
}

// A rotation keeps x² + y², and changes x y at the rate x² − y².
func TestRatesUnderARotation(t *testing.T) {
	var a Algebra
	x, y := a.Variable("x"), a.Variable("y")
	rate := a.Derivation(func(key any) *Scalar { return map[any]*Scalar{"x": a.Sum(Part{y, -1}), "y": x}[key] })
	xx, yy := a.Times(x, x), a.Times(y, y)
	if !rate(a.Floor(a.Plus(xx, yy))).IsZero() || rate(a.Floor(xx)).IsZero() || rate(a.Times(x, y)) != a.Minus(xx, yy) {
		t.Error("the rates are not those of a rotation")
	}
}

// The roots of (x − 1)(x − 1 − 1e-9)(x − 2)² are far closer than any grid, and the double one is no switch.
func TestSwitchesOfAPolynomial(t *testing.T) {
	var a Algebra
	p := a.Number(1)
	for _, root := range []float64{1, 1 + 1e-9, 2, 2} {
		p = a.Times(p, a.Minus(a.Variable("x"), a.Number(root)))
	}
	if got := Switches([]*Scalar{a.Step(p, [3]float64{0, 0, 1})}, 0, 3, 100); !slices.Equal(got, []float64{1, 1 + 1e-9}) {
		t.Errorf("the sign switches at %v", got)
	}
}
