package problem

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"sigplay/pipeline/internal/engine/cpu"
)

func TestProbesNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"exp(sqrt(u / 1000)) + 1":               "sqrt(-0.002), the root of a negative number, in let.it (line 15)",
		"1 +\n log(u[1])":                       "log(-2) in let.it (line 16)",
		"atan(1 / (u - 3)) + (u > 0 ? u : 1/u)": "",
	} {
		p := parse(t, fmt.Sprintf(calculator, "x", text), nil)
		s := newSession(cpu.New())
		probe := p.Probe("let.it", Point{X: s.Input(lanes{here, here})}, Point{})
		byLane := s.Run(probe.Steps)[0]
		var steps []float32
		for row := range byLane[0] {
			steps = slices.Concat(steps, []float32{0, float32(byLane[1][row])}) // the first lane is sound
		}
		if got := strings.TrimPrefix(probe.Cause(steps), "; the cause is "); !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%s: the cause is %q, want %q", text, got, want)
		}
	}
}
