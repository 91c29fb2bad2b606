package problem

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"sigplay/pipeline/internal/engine/cpu"
)

// The value is x² and a function of time, so the control minimises c·u² − u + u².
func TestAConcaveCostOfVolatility(t *testing.T) {
	p, s := load(t, "concave-volatility", nil), newSession(cpu.New())
	at := Point{T: s.Input(lanes{{0}, {0.7}}), X: s.Input(lanes{{-1}, {2}}), Z: s.Input(lanes{{0}, {0}})}
	at.Y = p.Terminal(at)
	at = p.Steer(at)
	nearLanes(t, "u and z", slices.Concat(s.Run(at.Control, at.Z)...), lanes{{2. / 3}, {2. / 3}, {4. / 3}, {4. / 3}}, 1e-6)

	first, err := Options{FirstNumerics: true}.Parse("game.toml", []byte(sourceOf(t, "concave-volatility")), nil)
	if err != nil || first.Steered() {
		t.Errorf("the Z of a stored run has changed its meaning: %v", err)
	}
}

func volatileGame(controls, sigma, table, running, final string) string {
	return fmt.Sprintf("horizon = 2\ndims = { x = 2, w = 2 }\n[controls]\nu = %s\n[equations]\ninitial = 0\ndrift = 0\nsigma = %q\n[%s]\nrunning = %q\nfinal = %q",
		controls, sigma, table, running, final)
}

func TestOnlyACostThatIsProvedConvexFixesAVolatility(t *testing.T) {
	for running, convex := range map[string]bool{
		"sumsq(u)": true, "1e-20 * sumsq(u)": true, "sum(u^4)": true, "exp(-t - x[0]) * sumsq(u) * (1 + x[1]^2)": true, "sum(u^3)": true,
		"-sum(log(u))": true, "(T - t) * sumsq(u)": true, "sum(cosh(u)) + u[0]*u[1]/2": true, "sumsq(u * [1e-6, 1e6]) + u[0]*u[1]": true,
		"-sumsq(u)": false, "u[0]^2 - u[1]^2": false, "sumsq(u) + 3*u[0]*u[1]": false, "sum(u)^2": false, "sum(sqrt(u))": false,
		"sum(x * u^2)": false, "(1 - t) * sumsq(u)": false, "sum(cos(u))": false, "sumsq(max(u - 1, 0))": false, "sumsq(u) + x[0]*u[0]*u[1]": false,
	} {
		for table, sign := range map[string]string{"costs": "", "rewards": "-"} {
			p := parse(t, volatileGame("{ size = 2, min = 0, max = 3 }", "u", table, sign+"("+running+")", sign+"sumsq(x)"), nil)
			equal(t, table+" "+running+" is convex", !p.Steered(), convex)
		}
	}
}

func TestRiskThatPaysMoreThanItCostsIsRefused(t *testing.T) {
	_, err := Parse("game.toml", []byte(sourceOf(t, "no-minimum")), nil)
	expectError(t, err, "game.toml:7: controls.a has no best value: the Hamiltonian has no minimum, since the control sets the volatility")
	for _, c := range []struct {
		controls, running, final string
		refused                  bool
	}{
		{"{ size = 2 }", "sumsq(u)", "-0.9*sumsq(x)", false},
		{"{ size = 2 }", "sumsq(u)", "-sumsq(x)", false},
		{"{ size = 2 }", "sumsq(u)", "-1.1*x[1]^2", true},
		{"{ size = 2 }", "1e9*sumsq(u)", "-1.1e9*x[1]^2", true},
		{"{ size = 2, min = 0 }", "sumsq(u)", "-2*cosh(x[0]) - x[0]^2", true},
		{"{ size = 2, min = 0, max = 1 }", "sumsq(u)", "-2*sumsq(x)", false},
		{"{ size = 2 }", "sum(u^4)", "-2*sumsq(x)", false},
		{"{ size = 2 }", "(3 - t)*sumsq(u)", "-2*sumsq(x)", true},
		{"{ size = 2 }", "sumsq(u) - 0.4*sumsq(x)", "0", false},
		{"{ size = 2 }", "sumsq(u) - 0.6*sumsq(x)", "0", true},
		{"{ size = 2 }", "sumsq(u) + u[0]*u[1]", "-0.4*sumsq(x)", false},
		{"{ size = 2 }", "sumsq(u) + u[0]*u[1]", "-0.6*sumsq(x)", true},
	} {
		for table, sign := range map[string]string{"costs": "", "rewards": "-"} {
			_, err := Parse("game.toml", []byte(volatileGame(c.controls, "u", table, sign+"("+c.running+")", sign+"("+c.final+")")), nil)
			if (err != nil) != c.refused || err != nil && !strings.Contains(err.Error(), "has no best value") {
				t.Errorf("%v under [%s]: %v", c, table, err)
			}
		}
	}
}
