package nn

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/mat"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/model/settings"
)

const lanes = 64

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// batch returns times, a state near 100 and a signature term, as rows.
func batch(index int) []float32 {
	streams, data := make([]brownian.Stream, lanes), make([]float32, 3*lanes)
	for l := range streams {
		streams[l] = brownian.Address{Seed: 7}.Stream(index, l)
	}
	brownian.Normals(data, 3, lanes, streams, 1)
	for l := range lanes {
		data[l], data[lanes+l] = streams[l].Uniform(), 100+5*data[lanes+l]
	}
	return data
}

func apply(n *Net, b *Builder) (out, want *Node) {
	in := Split(b.Input(3, lanes), 1, 1, 1)
	wave := graph.Sin(graph.DivScalar(graph.AddScalar(in[1], -100), 5))
	return n.Apply(b, in[0], in[1], in[2]), graph.MulScalar(graph.Add(wave, graph.Mul(in[0], in[2])), 0.01)
}

func newNet(linear bool) *Net {
	return NewNet("net", Shape{States: 1, Levels: []int{1}, Outputs: 1, Layers: []int{16, 16}, Heads: 2, Linear: linear}, 1)
}

// train runs one round, and returns all that it would store, and its loss.
func train(n *Net, training settings.Training, round int, earlier Store) (Store, float64) {
	trainer := must(NewTrainer([]*Net{n}, training, round, earlier))
	trainer.Standardise(n, []Range{{100, 5}, {0, 1}}, []Range{{0, 0.01}})
	gradient := must(Compile("test", func(b *Builder) []*Node {
		out, want := apply(n, b)
		loss := graph.ReduceAllMean(graph.Square(graph.MulScalar(graph.Sub(out, want), 100)))
		sums, _ := trainer.Gradients(b, loss, loss)
		return sums
	}))
	for step := range training.Steps {
		must(0, trainer.Step(3, func(worker, tile int, sums [][]float32) {
			gradient.Accumulate(worker, sums, 0, batch(3*(round*training.Steps+step)+tile))
		}))
	}
	state, loss := trainer.Finish()
	return must(OpenStore(Table(append(n.Tensors(), state...)))), loss
}

func training(optimizer string) settings.Training {
	t := settings.Default().Embedding
	t.Optimizer, t.Steps, t.Rate = optimizer, 300, 1e-2
	return t
}

func TestOptimisersFitAFunctionOfAnyScale(t *testing.T) {
	for _, linear := range []bool{false, true} {
		_, soap := train(newNet(linear), training(settings.SOAP), 1, nil)
		_, adam := train(newNet(linear), training(settings.Adam), 1, nil)
		// The function's mean square is 0.77.
		if adam > 0.05 || soap > 0.01 {
			t.Errorf("linear %v: the loss is %.2g with SOAP and %.2g with Adam", linear, soap, adam)
		}
	}
}

func TestARoundResumesFromItsStore(t *testing.T) {
	kept := newNet(false)
	store, first := train(kept, training(settings.SOAP), 1, nil)
	loaded := newNet(false)
	must(0, store.Load(loaded.Tensors()))
	a, second := train(kept, training(settings.SOAP), 2, store)
	b, _ := train(loaded, training(settings.SOAP), 2, store)
	for name, tensor := range a {
		if !slices.Equal(tensor.Data, b[name].Data) {
			t.Errorf("%s differs after loading", name)
		}
	}
	if second >= first || a.Scalar("net/steps") != 600 {
		t.Errorf("the loss went from %.2g to %.2g, in %v steps", first, second, a.Scalar("net/steps"))
	}
}

func TestOnlyAVeryWideLayerHasNoBasis(t *testing.T) {
	for states, want := range map[int]bool{300: true, 600: false} {
		n := NewNet("net", Shape{States: states, Outputs: 1, Layers: []int{4}, Heads: 2}, 1)
		state, _ := must(NewTrainer([]*Net{n}, training(settings.SOAP), 1, nil)).Finish()
		if has := slices.ContainsFunc(state, func(t *Tensor) bool { return t.Rows > 300 && t.Rows == t.Cols }); has != want {
			t.Errorf("with %d states, has one: %v", states, has)
		}
	}
}

func TestStandardisingAgainKeepsTheFunction(t *testing.T) {
	n := newNet(false)
	store, _ := train(n, training(settings.SOAP), 1, nil)
	f := must(Compile("test", func(b *Builder) []*Node {
		out, _ := apply(n, b)
		return []*Node{out}
	}))
	before, after := f.NewOutputs(), f.NewOutputs()
	f.Run(0, before, batch(0))
	trainer := must(NewTrainer([]*Net{n}, training(settings.SOAP), 2, store))
	trainer.Standardise(n, []Range{{80, 30}, {1, 0.2}}, []Range{{0.05, 0.1}})
	trainer.Finish()
	if n.scale.Data[0] != 0.1 || n.centre.Data[clockInputs] != 80 {
		t.Fatal("the ranges did not move")
	}
	f.Run(0, after, batch(0))
	for l := range lanes {
		if math.Abs(float64(after[0][l]-before[0][l])) > 1e-6 {
			t.Fatalf("lane %d went from %v to %v", l, before[0][l], after[0][l])
		}
	}
}

func TestBasisFindsEigenvectorsOfASingularCovariance(t *testing.T) {
	const size, rank = 20, 3
	b := must(newBasis("b", size))
	factor, covariance := mat.NewDense(size, rank, nil), &mat.Dense{}
	factor.Apply(func(i, j int, _ float64) float64 { return math.Sin(float64(i*i+3*j*i)) / float64(1+2*j) }, factor)
	covariance.Mul(factor, factor.T())
	for i, v := range covariance.RawMatrix().Data {
		b.covariance.Data[i] = float32(v)
	}
	for range 30 {
		b.iterate(0)
	}
	vectors := mat.NewDense(size, size, nil)
	vectors.Apply(func(i, j int, _ float64) float64 { return float64(b.vectors.Row(i)[j]) }, vectors)
	var gram, rotated mat.Dense
	gram.Mul(vectors, vectors.T())
	rotated.Product(vectors, covariance, vectors.T())
	for i := range size {
		gram.Set(i, i, gram.At(i, i)-1)
		rotated.Set(i, i, 0)
	}
	if skew, off := mat.Norm(&gram, 2), mat.Norm(&rotated, 2); skew > 1e-5 || off > 1e-4 {
		t.Errorf("the vectors are %.1g from orthonormal and leave %.1g off the diagonal", skew, off)
	}
}

func TestStaircaseIsThePapersSchedule(t *testing.T) {
	paper := settings.Training{Schedule: settings.Staircase, Rate: 2.5e-4, Drop: 0.3, DropAt: []int{1000, 1500}, Decay: 0.9, DecayFrom: 20}
	for _, c := range []struct {
		round, step int
		want        float64
	}{{1, 999, 2.5e-4}, {20, 1000, 7.5e-5}, {20, 1999, 2.25e-5}, {22, 0, 2.025e-4}} {
		if got := learningRate(paper, c.round, c.step); math.Abs(got/c.want-1) > 1e-12 {
			t.Errorf("round %d, step %d: rate %g, want %g", c.round, c.step, got, c.want)
		}
	}
}

func TestBadStoresAreNamed(t *testing.T) {
	table := Table([]*Tensor{NewTensor("a", 2, 3)})
	if err := must(OpenStore(table)).Load([]*Tensor{NewTensor("a", 3, 2)}); err == nil || !strings.Contains(err.Error(), "2 by 3") {
		t.Errorf("a wrong shape gave %v", err)
	}
	slices.Reverse(table.Column("j").Int32[:2])
	if _, err := OpenStore(table); err == nil || !strings.Contains(err.Error(), "in order") {
		t.Errorf("rows out of order gave %v", err)
	}
}

func TestMomentsKeepASmallSpreadBesideALargeMean(t *testing.T) {
	var a, b Moments
	a.Add(1e4-1, 1e4+1)
	b.Add(1e4+3, 1e4+5)
	a.Merge(b)
	if r := a.Range(); r.Mean != 1e4+2 || math.Abs(r.Spread-math.Sqrt(5)) > 1e-12 {
		t.Errorf("got %+v", r)
	}
}

func TestAWideSignatureAndGroupsOfOutputsChangeNoValue(t *testing.T) {
	const terms, paths = 300, 8
	n := NewNet("net", Shape{States: 1, Levels: slices.Repeat([]int{1}, terms), Outputs: 3, Layers: []int{8}, Heads: 2}, 1)
	random, signature := brownian.Address{Seed: 3}.Stream(0, 0), NewTensor("", terms, paths)
	for _, tensor := range append(n.Tensors(), signature) {
		for i := range tensor.Data {
			tensor.Data[i] = random.Uniform() - 0.5
		}
	}
	f := must(Compile("test", func(b *Builder) []*Node {
		in := Split(b.Input(3, lanes), 1, 1)
		return []*Node{
			n.Apply(b, in[0], in[1], Repeated(b.Bind(signature), lanes/paths)),
			Stack(n.ApplyApart(b, []int{2, 1}, in[0], in[1], b.Bind(signature))...),
		}
	}))
	out := f.NewOutputs()
	f.Run(0, out, batch(0))
	for i, want := range out[0] {
		if got := out[1][i]; math.Abs(float64(got-want)) > 1e-4*(1+math.Abs(float64(want))) || want == 0 {
			t.Fatalf("value %d: got %g, want %g", i, got, want)
		}
	}
}

func TestATapeChangesNoGradient(t *testing.T) {
	for _, activation := range []string{settings.Tanh, settings.SiLU} {
		shape := newNet(false).Shape
		shape.Activation = activation
		n := NewNet("net", shape, 1)
		store, _ := train(n, training(settings.Adam), 1, nil)
		trainer := must(NewTrainer([]*Net{n}, training(settings.Adam), 2, store))
		run := func(tape *Tape, in ...[]float32) [][]float32 {
			f := must(Compile("test", func(b *Builder) []*Node {
				b.Tape = tape
				out, _ := apply(n, b)
				if tape != nil && !tape.Replay {
					return tape.Layers
				}
				loss := graph.ReduceAllSum(graph.Square(graph.MulScalar(out, 100)))
				sums, _ := trainer.Gradients(b, loss, loss)
				return sums
			}))
			out := f.NewOutputs()
			f.Run(0, out, append([][]float32{batch(0)}, in...)...)
			return out
		}
		layers, replay := run(&Tape{Nets: []*Net{n}}), &Tape{Nets: []*Net{n}, Replay: true}
		want, got := slices.Concat(run(nil)...), slices.Concat(run(replay, layers...)...)
		for i := range want {
			if math.Abs(float64(got[i]-want[i])) > 1e-5*(1+math.Abs(float64(want[i]))) {
				t.Fatalf("%s: value %d is %g, want %g", activation, i, got[i], want[i])
			}
		}
		if clear(layers[1]); run(replay, layers...)[0][0] == want[0] {
			t.Errorf("%s: the tape was not read", activation)
		}
	}
}

func TestRecentWeightsAreTheMeanOfTheSecondHalfOfARound(t *testing.T) {
	n, plan := newNet(false), training(settings.Adam)
	plan.Steps = 7
	trainer, bias, want := must(NewTrainer([]*Net{n}, plan, 1, nil)), n.biases[0].Data, 0.0
	for step := range plan.Steps {
		must(0, trainer.Step(1, func(_, _ int, sums [][]float32) { sums[2][0] = 1 }))
		if step >= 3 {
			want += float64(bias[0]) / 4
		}
	}
	state, _ := trainer.Finish()
	average := bias[0]
	must(OpenStore(Table(state))).LoadVersion(Recent, n.Tensors())
	if math.Abs(float64(bias[0])-want) > 1e-6 || bias[0] == average {
		t.Errorf("got %v, want %v; the average is %v", bias[0], want, average)
	}
}

func TestAFunctionPausesForItsCaller(t *testing.T) {
	f, err := Compile("test", func(b *Builder) []*Node {
		x := b.Input(1, 3)
		square := graph.Square(x)
		b.Pause()
		return []*Node{square, Lanes(x, 1, 2), graph.Mul(square, b.Input(1, 3))}
	})
	if err != nil {
		t.Fatal(err)
	}
	out, late := f.NewOutputs(), make([]float32, 3)
	out[2][0] = 100
	f.Interleave(0, out, 2, func() { copy(late, []float32{out[0][2], out[0][1], out[1][0]}) }, []float32{1, 2, 3}, late)
	if want := []float32{109, 16, 18}; !slices.Equal(out[2], want) {
		t.Errorf("got %v, want %v", out[2], want)
	}
}
