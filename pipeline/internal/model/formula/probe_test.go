package formula

import (
	"slices"
	"testing"

	"sigplay/pipeline/internal/engine/cpu"
)

func TestProbesFindTheInnermostCause(t *testing.T) {
	for text, want := range map[string]string{
		"exp(sqrt(u / 1000)) + 1":               "sqrt(-0.002), the root of a negative number,",
		"1 +\n log(u[1])":                       "log(-2)",
		"(u > 0 ? log(u) : 0) + asin(u)":        "asin(-2)",
		"log(u)[0] + 1 / (u[2] - 3)":            "1 / 0",
		"transpose([log(u), acos(u)])[2][1]":    "acos(3)",
		"u^0.3":                                 "(-2) ^ 0.3",
		"sum(exp(40 * u) - exp(41 * u))":        "exp(120)",
		"2 * exp(15 * u)":                       "exp(45)",
		"solve(u[0] * ones(2, 2), [1, 2])":      "solve of a singular matrix",
		"cholesky([[1, u[1]], [u[1], 1]])":      "cholesky of a matrix that is not symmetric and positive definite",
		"cholesky([[9, u[0]], [u[1], 9]])":      "cholesky of a matrix that is not symmetric and positive definite",
		"interp(1, u, u)":                       "interp with xs that do not increase",
		"atan(1 / (u - 3)) + (u > 0 ? u : 1/u)": "",
	} {
		s := newSession(cpu.New())
		probe := lowering(s.Input(lanes{here, here})).Probe(varying(t, text))
		byLane := s.Run(probe.Steps)[0]
		var steps []float32
		for row := range byLane[0] {
			steps = slices.Concat(steps, []float32{0, float32(byLane[1][row])}) // the first lane is sound
		}
		if got, _ := probe.Cause(steps); got != want {
			t.Errorf("%s: the cause is %q, want %q", text, got, want)
		}
	}
}
