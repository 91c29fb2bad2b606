package formula

import (
	"math"
	"testing"
)

func TestEvaluateAgreesWithFolding(t *testing.T) {
	for _, text := range []string{
		"exp(u)/3 - u[1]", "u > 0 ? log(u) : 1e-30", "matmul(B, u)", "transpose(outer(u, u[1:]))", "matmul(outer(u[:2], u), transpose(B))", "diag(u) + 1",
		"concat(u, min(u), max(u), sum(u))", "inv(A + u[0])", "cumsum(u)", "interp(u, [0, 1, 2], [1, 0, 4])", "u[0]*ones(3)", "(u[0] + 1e9) - 1e9",
	} {
		near(t, text, varying(t, text).Evaluate(func(*Term) []float64 { return here }), folded(t, text), 1e-14)
	}
}

func TestEvaluateHidesNoNaN(t *testing.T) {
	for _, text := range []string{"0*u[0]", "u[0] > 0", "u[0] ? 1 : 2", "max(u)", "u[0]^0", "1^u[0]", "u[1]/u[1]", "sqrt(u[2])"} {
		if got := varying(t, text).Evaluate(func(*Term) []float64 { return vector{math.NaN(), 0, -1} }); !math.IsNaN(got[0]) {
			t.Errorf("%s is %v", text, got)
		}
	}
}
