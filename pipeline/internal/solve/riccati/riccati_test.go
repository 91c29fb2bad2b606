package riccati

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

func guide(t *testing.T, horizon float64, driver string) *Guide {
	t.Helper()
	text := fmt.Appendf(nil, "horizon = %g\n[dims]\nx = 1\ny = 1\nw = 1\nw0 = 1\n[law]\nm = 'mean(other.x)'\n[equations]\n"+
		"initial = 'normal(1)'\ndrift = '-y'\nsigma = 1\nsigma0 = 0.5\nterminal = 0\ndriver = '%s'", horizon, driver)
	p, err := problem.Parse("test.toml", text, nil)
	if err != nil {
		t.Fatal(err)
	}
	return NewGuide(p, true)
}

// With the driver 4x − 3m, Y is 2 tanh(2(T − t))·(x − m) + tanh(T − t)·m.
func TestAGuideSolvesALinearGame(t *testing.T) {
	g := guide(t, 10, "4*x - 3*m")
	if misfit, err := g.Solve(); err != nil || misfit > 1e-3 {
		t.Fatalf("the misfit is %v, with %v", misfit, err)
	}
	times, x, m := []float32{0, 5, 9, 9.7, 10}, []float32{1, -2, 3, 0.5, 1}, []float32{2, 1, -1, 0, 3}
	f, err := nn.Compile("test", func(b *nn.Builder) []*nn.Node {
		site := dynamics.Site{T: b.Input(1, len(x)), State: dynamics.State{X: b.Input(1, len(x)), Summary: b.Input(1, len(x))}, Each: 1}
		return []*nn.Node{g.At(b, site.T).Y(site)}
	})
	if err != nil {
		t.Fatal(err)
	}
	out := f.NewOutputs()
	f.Run(0, out, times, x, m)
	for i, got := range out[0] {
		left := 10 - float64(times[i])
		if want := 2*math.Tanh(2*left)*float64(x[i]-m[i]) + math.Tanh(left)*float64(m[i]); !(math.Abs(float64(got)-want) < 1e-3) {
			t.Errorf("at t = %v, Y is %v, want %v", times[i], got, want)
		}
	}
}

// With the driver −x, Y's slope is −tan(T − t).
func TestABlowUpIsTimed(t *testing.T) {
	var blown BlowUp
	if _, err := guide(t, 2, "-x").Solve(); !errors.As(err, &blown) || math.Abs(blown.Time-(2-math.Pi/2)) > 0.01 {
		t.Errorf("got %v", err)
	}
	if _, err := guide(t, 1.5, "-x").Solve(); err != nil {
		t.Errorf("short of the blow-up, got %v", err)
	}
}

func TestACurvedGameHasAMisfitAndNoBlowUp(t *testing.T) {
	if misfit, err := guide(t, 2, "x + sin(3*x)").Solve(); err != nil || misfit < 0.01 {
		t.Errorf("the misfit is %v, with %v", misfit, err)
	}
	if _, err := guide(t, 20, "-tanh(x)").Solve(); !errors.Is(err, ErrNoGuide) {
		t.Errorf("a bounded driver has a solution, but got %v", err)
	}
}
