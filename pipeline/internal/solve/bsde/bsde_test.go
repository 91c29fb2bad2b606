package bsde

import (
	"math"
	"slices"
	"testing"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/signature"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestHermiteIsTheSquareOfTheNoiseAlongZLessItsMean(t *testing.T) {
	const dt, lanes = 0.25, 4
	f := must(nn.Compile("test", func(b *nn.Builder) []*nn.Node {
		in := nn.Split(b.Input(7, lanes), 1, 1, 2, 2, 1)
		return []*nn.Node{hermite(dynamics.Noise{Own: in[0], Common: in[1]}, in[2], in[3], in[4], dt)}
	}))
	out := f.NewOutputs()
	f.Run(0, out, []float32{
		0.5, 0.5, -0.5, -0.5, // the four corners have the moments of two Brownian increments
		0.5, -0.5, 0.5, -0.5,
		30, 30, 30, 30, // Z: the first element of Y has the direction (0.6, 0.8), and the second has none
		0, 0, 0, 0,
		40, 40, 40, 40, // Z0
		0, 0, 0, 0,
		1, 1, 1, 1,
	})
	for i, want := range []float64{0.12, -0.12, -0.12, 0.12, 0, 0, 0, 0} {
		if !(math.Abs(float64(out[0][i])-want) < 1e-6) {
			t.Errorf("element %d, lane %d: got %v, want %v", i/lanes, i%lanes, out[0][i], want)
		}
	}
}

const coupled = `horizon = 1
[dims]
x = 1
y = 1
w = 1
w0 = 1
[equations]
initial = "normal(1)"
drift = "-y - z0"
sigma = "1 + 0.3*tanh(z)"
sigma0 = 0.5
driver = "sin(x) - y + z"
terminal = "cos(x)"
`

func TestShootingDifferentiatesThroughTheForwardEquation(t *testing.T) {
	p, s := must(problem.Parse("test.toml", []byte(coupled), nil)), settings.FirstFormat()
	s.Method, s.Solver.Layers, s.Solver.Steps, s.Solver.Batch = settings.Shooting, []int{8}, 40, 16
	coder := must(history.NewCoder(history.Grid{Horizon: 1, Steps: 6, Refine: 1}, 1, 2, signature.Log))
	fields := New(p, coder, s, 1).(*shooting)
	lesson := Lesson{Round: 1, Settings: s, Coder: coder, Model: dynamics.Model{Problem: p, Law: law.Empirical{Problem: p}}, Progress: func(int, int) {}}
	if _, _, err := Fit(fields, lesson); err != nil { // to move the last layers off zero
		t.Fatal(err)
	}

	trainer := must(nn.NewTrainer(fields.nets(), s.Solver, 2, nil))
	sh := &shot{shooting: fields, model: lesson.model(fields), lanes: 16, coupled: true, spaces: make([]*trail, 1)}
	must(0, sh.compile(trainer))
	paths, streams := make([]float32, 7*sh.height()*16), make([]brownian.Stream, 16)
	for l := range streams {
		streams[l] = brownian.Address{}.Stream(l, 0)
	}
	brownian.Normals(paths, 7*sh.height(), 16, streams, 0.4)
	for i := range 7 * 16 {
		paths[i/16*sh.height()*16+i%16] = float32(coder.Time(i / 16))
	}
	evaluate := func() [][]float32 {
		sums := sh.origin.NewOutputs()
		sums[0] = []float32{0}
		sh.add(0, paths, sums)
		return sums
	}

	gradients := evaluate()[1:]
	var weights []*nn.Tensor
	for _, n := range fields.nets() {
		weights = append(weights, n.Tensors()[4:]...) // after the four that standardise
	}
	for i, w := range weights {
		j := slices.Index(gradients[i], slices.Max(gradients[i]))
		const h = 1e-2
		w.Data[j] += h
		above := evaluate()[0][0]
		w.Data[j] -= 2 * h
		below := evaluate()[0][0]
		w.Data[j] += h
		if got, want := float64(gradients[i][j]), float64(above-below)/(2*h); math.Abs(got-want) > 0.01*math.Abs(want)+5e-5 {
			t.Errorf("%s[%d]: gradient %g, finite difference %g", w.Name, j, got, want)
		}
	}
}
