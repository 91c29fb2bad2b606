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
