package effort

import (
	"math"
	"testing"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/settings"
)

// settle returns the multiple after forty rounds, in which the error falls as the root of the work.
func settle(s settings.Settings, atOne Error) float64 {
	factor := 1.0
	for round := 2; round <= 40; round++ {
		store, fall := nn.Store{FieldUpdates.Name: FieldUpdates.Tensor(factor)}, math.Sqrt(factor)
		factor = FieldUpdates.Next(store, s, round, Error{atOne.Whole / fall, atOne.Curable / fall})
	}
	return factor
}

func TestTheWorkSettlesWhereTheErrorMeetsTheAim(t *testing.T) {
	free := settings.Settings{Free: []string{FieldUpdates.Setting}}
	for _, c := range []struct {
		error Error
		want  float64
	}{
		{Error{1.5 * Aim, 1.5 * Aim}, 2.25},
		{Error{0.7 * Aim, 0.7 * Aim}, 0.49},
		{Error{10 * Aim, 10 * Aim}, FieldUpdates.Most},
		{Error{}, FieldUpdates.Least},
		{Error{10 * Aim, 0}, 1},
		{Error{math.NaN(), math.NaN()}, 1},
	} {
		if got := settle(free, c.error); !(math.Abs(got-c.want) < 1e-3) {
			t.Errorf("%v: got %g, want %g", c.error, got, c.want)
		}
		if got := settle(settings.Settings{}, c.error); got != 1 {
			t.Errorf("%v: a setting that was given moved by %g", c.error, got)
		}
	}
}

func TestTheStrideOnlyShrinks(t *testing.T) {
	for _, c := range []struct {
		name                string
		before, round, want int
		step, fields        float64
	}{
		{"the fields are far off", 4, 2, 4, 0.001, 0.5},
		{"it was short already", 2, 2, 2, 0.001, 0.5},
		{"the longer step's error would be the larger", 4, 2, 2, 0.001, 0.01},
		{"the fields are nearly right", 4, 2, 1, 0, Aim / 2},
		{"four rounds have passed", 4, 5, 2, 0, 0.5},
		{"eight have", 4, 9, 1, 0, 0.5},
		{"hundreds have", 4, 999, 1, 0, 0.5},
		{"the error is no number", 4, 2, 1, 0.001, math.NaN()},
	} {
		if got := Stride(c.before, c.round, c.step, c.fields); got != c.want {
			t.Errorf("%s: got %d, want %d", c.name, got, c.want)
		}
	}
}
