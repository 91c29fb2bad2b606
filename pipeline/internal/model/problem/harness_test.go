package problem

import (
	"slices"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/model/formula/formulatest"
)

type (
	lanes   = formulatest.Lanes
	session = formulatest.Session
)

var (
	newSession, onBackends, reference = formulatest.NewSession, formulatest.OnBackends, formulatest.Reference
	near, nearLanes, wave             = formulatest.Near, formulatest.NearLanes, formulatest.Wave
)

func parse(t *testing.T, source string, params map[string]string) *Problem {
	t.Helper()
	p, err := twoByTwo.Parse("game.toml", []byte(source), params)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func builtinSource(t testing.TB, name string) string {
	t.Helper()
	_, source, err := Read(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(source)
}

func pointOf(s *session, p *Problem, n int, phase float64) Point {
	at := Point{
		T: s.Input(wave(n, 1, phase)), X: s.Input(wave(n, p.Dims.X, phase+1)), Y: s.Input(wave(n, p.Dims.Y, phase+2)),
		Z: s.Input(wave(n, p.Dims.Y*p.Dims.W, phase+3)), Z0: s.Input(wave(n, p.Dims.Y*p.Dims.W0, phase+4)),
	}
	if p.Exits() {
		at.Alive = graph.OnesLike(at.T)
	}
	if p.Game != nil {
		at.Value = s.Input(wave(n, 1, phase+0.3))
	}
	for i := range p.Events {
		at.Gains = append(at.Gains, s.Input(wave(n, 1, phase+0.6+float64(i))))
	}
	for i, entry := range p.Law {
		at.Law = append(at.Law, s.Input(wave(n, entry.Size, phase+5+float64(i))))
	}
	return at
}

// buildAll builds every graph of a problem with its gradient, and checks the shapes.
func buildAll(t *testing.T, p *Problem) {
	t.Helper()
	const n = 3
	s := newSession(reference())
	defer s.Graph.Finalize()
	at, other, w0 := pointOf(s, p, n, 0), pointOf(s, p, n, 0.5), s.Input(wave(n, p.Dims.W0, 0))
	total := graph.ReduceAllSum(at.X)
	expect := func(node *graph.Node, size int) {
		if node == nil && size == 0 {
			return
		}
		if err := node.Shape().CheckDims(size, n); err != nil {
			t.Fatal(err)
		}
		total = graph.Add(total, graph.ReduceAllSum(node))
	}
	expect(p.Initial(s.Graph, n, s.Input(wave(n, p.Normals, 0)), s.Input(wave(n, p.Uniforms, 0))), p.Dims.X)
	expect(p.Drift(at), p.Dims.X)
	expect(p.Diffuse(at, s.Input(wave(n, p.Dims.W, 0))), p.Dims.X)
	expect(p.DiffuseCommon(at, w0), p.Dims.X)
	expect(p.Driver(at), p.Dims.Y)
	expect(p.Terminal(Point{X: at.X, Law: at.Law}), p.Dims.Y)
	one := func(present bool) int { return int(truth(present)) }
	for i, w := range p.walls {
		expect(p.WallCost(i, at), one(w.cost != nil))
	}
	for i, e := range p.events {
		expect(p.Rate(i, at), one(e.Trigger == Rate))
		expect(p.Margin(i, at), one(e.Trigger == When))
		expect(p.After(i, at, s.Input(wave(n, e.Normals, 0)), s.Input(wave(n, e.Uniforms, 0))), p.Dims.X)
		expect(p.Payment(i, at), one(e.payment != nil))
		expect(p.ExitTerminal(i, at), p.Dims.Y)
	}
	if p.Game != nil {
		expect(p.Control(at), p.ControlRows())
		expect(p.HamiltonianSlope(at), p.ControlRows())
		expect(p.ValueDriver(at), 1)
		expect(p.ValueTerminal(Point{X: at.X, Law: at.Law}), 1)
		expect(p.Discount(at), 1)
	}
	exact := at
	if p.Exact() != nil {
		exact = p.Exact().At(at, w0)
	}
	expect(exact.Y, p.Dims.Y)
	expect(exact.Z, p.Dims.Y*p.Dims.W)
	expect(exact.Z0, p.Dims.Y*p.Dims.W0)
	for i, entry := range p.Law {
		expect(p.Integrand(i, at, other), entry.Size)
		expect(exact.Law[i], entry.Size)
	}
	for i, output := range p.Outputs {
		expect(p.Output(i, at), output.Size)
		if p.Exact() != nil {
			expect(p.Exact().Output(i, at, w0), output.Size)
		}
	}
	var averages lanes
	for i, a := range p.Averages {
		expect(p.Averaged(i, at), a.Size)
		averages = append(averages, wave(1, a.Size, 1)[0])
	}
	for i := range p.Statistics {
		p.Statistic(i, averages)
	}
	graph.Gradient(total, at.X)
}

// sourceOf returns the text of a built-in problem, or of a file of testdata.
func sourceOf(t *testing.T, name string) string {
	t.Helper()
	if !slices.Contains(Builtins(), name) {
		name = "testdata/" + name + ".toml"
	}
	return builtinSource(t, name)
}

func load(t *testing.T, name string, params map[string]string) *Problem {
	t.Helper()
	return parse(t, sourceOf(t, name), params)
}
