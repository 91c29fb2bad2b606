package formula

import (
	"math"
	"strings"
	"testing"

	"sigplay/pipeline/internal/model/formula/formulatest"
)

// On a lattice that holds every tie, a margin has the sign of its condition, and moves no faster than the sides.
func TestMargins(t *testing.T) {
	const step, side = 0.5, 7
	var lattice lanes
	for i := range side * side * side {
		lattice = append(lattice, vector{step*float64(i%side) - 1.5, step*float64(i/side%side) - 1.5, step*float64(i/side/side) - 1.5})
	}
	for _, text := range []string{
		"u[0] <= 0", "u[0] < 0", "u[0] > 1", "1 >= u[0]", "0 < u[0] < 1", "u[0] < 0 or u[1] >= 1 and u[2] > u[0]", "!(u[0] < 0)", "not (u[0] <= 0 || u[1] > 0)",
		"max(u <= -1)", "min(u > 0)", "!(min(u > 0))", "(u >= 1)[0]", "max([u[0] < 0, u[1] > 1])", "min(u[0] > 0, u[1] > 0)",
		"d > 1 && u[0] > 0", "d > 5 && u[0] > 0", "d > 5 || u[0] > 0", "!(d > 1 || u[0] > 0)",
	} {
		c := newCalculator(nil)
		condition := c.must(t, text)
		margin := c.Margin(condition)
		if c.Err() != nil {
			t.Fatalf("%s %v", text, c.Err())
		}
		s := newSession(formulatest.Reference())
		u := s.Input(lattice)
		got := s.Run(build(condition, u), build(margin, u))
		for i, at := range lattice {
			if holds, margin := got[0][i][0], got[1][i][0]; (holds != 0) != (margin <= 0) || i%side > 0 && math.Abs(margin-got[1][i-1][0]) > step {
				t.Fatalf("%s is %v at %v, where its margin is %v", text, holds, at, margin)
			}
		}
	}
}

func TestWhatHasNoMargin(t *testing.T) {
	for text, want := range map[string]string{
		"u[0] == 0": "compares by ==", "u[0] > 0 && u[1] != 1": "compares by !=", "u[0]": "must be a comparison", "(u[0] > 0) * (u[1] > 0)": "must be a comparison",
	} {
		c := newCalculator(nil)
		if c.Margin(c.must(t, text)); c.Err() == nil || !strings.HasPrefix(c.Err().Error(), want) {
			t.Errorf("%s: %v, want %s", text, c.Err(), want)
		}
	}
}
