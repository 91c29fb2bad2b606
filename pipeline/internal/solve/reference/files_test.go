package reference

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"regexp"
	"slices"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/model/problem"
)

// A reference and its problem file state a game twice. The true paths must obey the file's equations.
func TestTruthObeysTheFile(t *testing.T) {
	t.Parallel()
	all := append([]Game{Linear(1, 5, 2), Builtin("spread", nil), Builtin("kuramoto", params{"beta": 0.5, "kappa": 1})}, games...)
	all = append(all,
		Builtin("graphon", params{"T": 1.5, "q": 2, "c": 3, "theta": 2.2, "sigma": 0.2, "sigma0": 0.5, "start": -2, "spread": 0.1}),
		Builtin("two-populations", params{
			"T": 3, "share": 0.4, "lambda0": 0.5, "lambda1": 0.9, "epsilon0": 4, "epsilon1": 1.5, "q": 0.7, "c": 2,
			"sigma": 0.2, "sigma0": 0.6, "exposure": -0.5, "lead": 1.2,
		}))
	for seed := range uint64(6) {
		all = append(all, RandomLinear(seed))
	}
	for seed := range uint64(len(families)) {
		all = append(all, Variant(seed))
	}
	for seed := range uint64(either(24, 300)) {
		if g := RandomNonlinear(seed); *full || regexp.MustCompile(`-d[1-4]\b`).MatchString(g.Name) {
			all = append(all, g)
		}
	}
	for i, g := range all {
		all[i] = Game{} // so that its grids are freed
		t.Run(g.Name, func(t *testing.T) { checkFile(t, g) })
	}
}

func checkFile(t *testing.T, g Game) {
	p := must(problem.Parse(g.Name, g.Source(), g.Set))
	near(t, "the horizon", g.Horizon, p.Horizon, 0)
	checkEquations(t, g, p)
	checkLaw(t, g, p)
}

// checkEquations sums what is left of each equation along one path of many steps.
func checkEquations(t *testing.T, g Game, p *problem.Problem) {
	steps := either(1500, 3000)
	times := make([]float64, steps+1)
	for i := range times {
		times[i] = grid{horizon: g.Horizon, steps: steps}.time(i)
	}
	table := solved(g, orthogonal(walks(times, initial(p, 1), p.Dims.W, p.Dims.W0, false)))
	if table.Column("m_push") != nil { // the second state is the shift, x_0 - r, which the reference leaves out
		e := newEvaluation()
		sigma0 := e.run(p.DiffuseCommon(e.point(p, table, steps+1, every), e.input(filled(1, steps+1, func(_, _ int) float64 { return 1 }))))[0]
		floats.ScaleTo(table.Column("x_1").Float64, sigma0.At(1, 0), table.Column("w0_0").Float64)
	}
	rises := func(name string, size int) *mat.Dense {
		w := gather(table, names(name, size), steps+1, every)
		return filled(size, steps+1, func(i, step int) float64 { return w.At(i, min(step+1, steps)) - w.At(i, step) })
	}
	e := newEvaluation()
	at := e.point(p, table, steps+1, every)
	shockX, noises := graph.ZerosLike(at.X), map[string]*mat.Dense{}
	if p.Dims.W > 0 {
		noises["z"] = rises("w", p.Dims.W)
		shockX = graph.Add(shockX, p.Diffuse(at, e.input(noises["z"])))
	}
	if p.Dims.W0 > 0 {
		noises["z0"] = rises("w0", p.Dims.W0)
		shockX = graph.Add(shockX, p.DiffuseCommon(at, e.input(noises["z0"])))
	}
	got := e.run(p.Drift(at), shockX, p.Driver(at), p.Terminal(at))
	shockY := zeros(p.Dims.Y, steps+1)
	for name, dw := range noises {
		for i := range p.Dims.Y {
			for j, z := range names(fmt.Sprint(name, "_", i), dw.RawMatrix().Rows) {
				floats.Add(shockY.RawRowView(i), floats.MulTo(make([]float64, steps+1), table.Column(z).Float64, dw.RawRowView(j)))
			}
		}
	}
	check := func(name string, size int, rate, shock *mat.Dense) {
		change := rises(name, size)
		for i := range size {
			var left, worst, moved float64
			for step := range steps {
				drifted := (times[step+1] - times[step]) * (rate.At(i, step) + rate.At(i, step+1)) / 2
				left += change.At(i, step) - drifted - shock.At(i, step)
				worst, moved = max(worst, math.Abs(left)), moved+math.Abs(drifted)+math.Abs(shock.At(i, step))/math.Sqrt(float64(steps))
			}
			near(t, fmt.Sprintf("what is left of the equation of %s_%d", name, i), worst, 0, 0.01*moved+rounding*g.form.unit(name))
		}
	}
	check("x", p.Dims.X, got[0], got[1])
	check("y", p.Dims.Y, scaled(-1, got[2]), shockY)
	for i, name := range names("y", p.Dims.Y) {
		y := table.Column(name).Float64
		near(t, name+" at the end", y[steps], got[3].At(i, steps), 1e-3*floats.Norm(y, math.Inf(1))+rounding*g.form.unit("y"))
	}
	checkControls(t, g, p, table)
}

// orthogonal gives each noise of one path the steps of the first, with the signs of a Walsh function. Products of two noises then
// cancel within a few steps. In Euler's sums they would leave an error of order √dt, where a volatility depends on the state.
func orthogonal(path *frame.Frame) *frame.Frame {
	noises := slices.DeleteFunc(slices.Clone(path.Columns), func(c *frame.Column) bool { return quantity(c.Name) != "w" })
	for k := 1; k < len(noises); k++ {
		first, w := noises[0].Float64, noises[k].Float64
		for step := 1; step < len(w); step++ {
			w[step] = w[step-1] + float64(1-2*(bits.OnesCount(uint(k&step))%2))*(first[step]-first[step-1])
		}
	}
	return path
}

// rounding is what float32 leaves of a quantity that is 0, in its unit.
const rounding = 1e-5

// checkControls compares the controls that the reference gives with those that the file finds from Y.
func checkControls(t *testing.T, g Game, p *problem.Problem, table *frame.Frame) {
	for k, output := range p.Outputs {
		e := newEvaluation()
		got := e.run(p.Output(k, e.point(p, table, table.Rows(), every)))[0]
		want := gather(table, columnNames(output.Name, output.Size), table.Rows(), every)
		gap := floats.Distance(got.RawMatrix().Data, want.RawMatrix().Data, math.Inf(1))
		near(t, "the gap in "+output.Name, gap, 0, 1e-4*floats.Norm(want.RawMatrix().Data, math.Inf(1))+rounding*g.form.unit(output.Name))
	}
}

// checkLaw compares the law entries in mid-horizon with means over agents that share a common path.
func checkLaw(t *testing.T, g Game, p *problem.Problem) {
	const agents, steps = 500, 60
	table := solved(g, walks(evenTimes(g.Horizon, steps), initial(p, agents), p.Dims.W, p.Dims.W0, true))
	for k, entry := range p.Law {
		if entry.Derived != "" {
			continue
		}
		e := newEvaluation()
		own := e.point(p, table, agents, func(int) int { return steps / 2 })
		others := e.point(p, table, agents, func(agent int) int { return agent*(steps+1) + steps/2 })
		values := e.run(p.Integrand(k, own, others))[0]
		for i, name := range entryNames(entry) {
			mean, deviation := stat.MeanStdDev(values.RawRowView(i), nil)
			near(t, name, table.Column(name).At(steps/2), mean, 4*deviation/math.Sqrt(agents)+rounding*(math.Abs(mean)+g.form.unit(quantity(name))))
		}
	}
}

func initial(p *problem.Problem, n int) *mat.Dense {
	e, random := newEvaluation(), rand.New(rand.NewPCG(3, 4))
	draws := func(count int, draw func() float64) *graph.Node {
		if count == 0 {
			return nil
		}
		return e.input(filled(count, n, func(_, _ int) float64 { return draw() }))
	}
	return e.run(p.Initial(e.g, n, draws(p.Normals, random.NormFloat64), draws(p.Uniforms, random.Float64)))[0]
}

func every(row int) int { return row }

func names(stem string, size int) (all []string) {
	for i := range size {
		all = append(all, fmt.Sprintf("%s_%d", stem, i))
	}
	return all
}

func columnNames(stem string, size int) []string {
	if size == 1 {
		return []string{stem}
	}
	return names(stem, size)
}

func entryNames(entry problem.Entry) []string { return columnNames("m_"+entry.Name, entry.Size) }

// gather returns n rows of some columns, [columns, n].
func gather(table *frame.Frame, columns []string, n int, row func(int) int) *mat.Dense {
	values := zeros(len(columns), n)
	for i, name := range columns {
		column := table.Column(name)
		for lane := range n {
			values.Set(i, lane, column.At(row(lane)))
		}
	}
	return values
}

// evaluation is a graph that runs once.
type evaluation struct {
	g      *graph.Graph
	inputs []any
}

func newEvaluation() *evaluation { return &evaluation{g: graph.NewGraph(cpu.New(), "test")} }

func (e *evaluation) input(values *mat.Dense) *graph.Node {
	var flat []float32
	for _, v := range values.RawMatrix().Data {
		flat = append(flat, float32(v))
	}
	size, n := values.Dims()
	tensor := tensors.FromFlatDataAndDimensions(flat, size, n)
	e.inputs = append(e.inputs, tensor)
	return graph.Parameter(e.g, fmt.Sprint("input", len(e.inputs)), tensor.Shape())
}

func (e *evaluation) point(p *problem.Problem, table *frame.Frame, n int, row func(int) int) problem.Point {
	read := func(columns []string) *graph.Node { return e.input(gather(table, columns, n, row)) }
	at := problem.Point{T: read([]string{"t"}), X: read(names("x", p.Dims.X)), Y: read(names("y", p.Dims.Y))}
	matrix := func(name string, noises int) *graph.Node {
		var columns []string
		for _, row := range names(name, p.Dims.Y) {
			columns = append(columns, names(row, noises)...)
		}
		if columns == nil {
			return nil
		}
		return read(columns)
	}
	at.Z, at.Z0 = matrix("z", p.Dims.W), matrix("z0", p.Dims.W0)
	for _, entry := range p.Law {
		if entry.Derived != "" { // the slope of a graphon in the type, which no equation reads
			at.Law = append(at.Law, e.input(zeros(entry.Size, n)))
			continue
		}
		at.Law = append(at.Law, read(entryNames(entry)))
	}
	return at
}

func (e *evaluation) run(outputs ...*graph.Node) (results []*mat.Dense) {
	defer e.g.Finalize()
	e.g.Compile(outputs...)
	for _, tensor := range e.g.Run(e.inputs...) {
		rows := tensor.Value().([][]float32)
		results = append(results, filled(len(rows), len(rows[0]), func(i, j int) float64 { return float64(rows[i][j]) }))
	}
	return results
}
