package measure

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/bsde"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/particle"
)

// Metric is one figure of a round.
type Metric struct {
	Name  string
	Value float64
}

// Curve is an error at each time step.
type Curve struct {
	Name   string
	Values []float64
}

// reading is a number that the graph computes for each path at each step.
type reading struct {
	name  string
	total bool        // summed along each path, and not over the paths at each step
	sums  [][]float64 // [tile][step][plain, squared], or if total [tile][lane][row]
}

// meter collects readings on the held-out paths.
type meter struct {
	steps, paths int
	quantities   []Quantity
	readings     []*reading
}

// Measure runs a solution on held-out noise, beside the last round's solution.
func Measure(now, before dynamics.Model, coder *history.Coder, job particle.Job) ([]Metric, []Curve, error) {
	models := append(WithExact(now), before)
	m := &meter{steps: coder.Steps, paths: job.Common.Count}
	simulator, err := particle.New(particle.Plan{
		Models: models, Coder: coder, Each: 1,
		Observe: func(b *nn.Builder, moment particle.Moment) (values []*nn.Node) {
			m.quantities = Quantities(models, moment)
			m.declare(b, now, coder.Grid, moment, func(name string, total bool, value *nn.Node) {
				m.readings, values = append(m.readings, &reading{name: name, total: total}), append(values, value)
			})
			return values
		},
	})
	if err != nil {
		return nil, nil, err
	}
	for _, r := range m.readings {
		r.sums = make([][]float64, simulator.Tiles(m.paths))
	}
	job.Visit = m.visit
	if err := simulator.Run(job); err != nil {
		return nil, nil, err
	}
	metrics, curves := m.errors()
	metrics = append(metrics, m.diagnostics()...)
	if field, ok := now.Fields.(*bsde.Field); ok && !now.Smooth() {
		err = probeResidual(field, now, job, metrics)
	}
	return metrics, curves, err
}

// probeResidual sets the residuals among some metrics to the root mean square of Newton's correction at time 0.
func probeResidual(field *bsde.Field, model dynamics.Model, job particle.Job, metrics []Metric) error {
	job.Common.Count = 8 * particle.Band
	found, err := field.Probe(model, job, false)
	size := 0.0
	for _, correction := range slices.Concat(found...) {
		size = math.Hypot(size, float64(correction)/math.Sqrt(float64(len(found))))
	}
	for i, m := range metrics {
		if m.Name == "residual" || m.Name == "residual_fine" {
			metrics[i].Value = size
		}
	}
	return err
}

// norm is Euclid's, in each lane. It does not overflow before the norm itself does.
func norm(x *nn.Node) *nn.Node {
	if nn.RowCount(x) == 1 {
		return graph.Abs(x)
	}
	greatest := graph.MaxScalar(graph.Reshape(graph.ReduceMax(graph.Abs(x), 0), 1, nn.LaneCount(x)), 1e-37)
	return graph.Mul(greatest, graph.Sqrt(nn.SumRows(graph.Square(graph.Div(x, greatest)))))
}

func distance(a, b *nn.Node) *nn.Node { return norm(graph.Sub(a, b)) }

func (m *meter) declare(b *nn.Builder, model dynamics.Model, grid history.Grid, moment particle.Moment, read func(string, bool, *nn.Node)) {
	for _, q := range m.quantities {
		if q.Kind == Process {
			if q.Name == "y" {
				read("size y", false, norm(dynamics.Judged(model.Problem, moment.Points[0])))
			} else {
				read("size "+q.Name, false, norm(q.Learnt))
			}
		}
		if q.Exact == nil {
			continue
		}
		miss := graph.Sub(q.Learnt, q.Exact)
		if q.Kind == Process {
			read("error "+q.Name, false, norm(miss))
		} else {
			read("error "+q.Name, false, graph.DivScalar(nn.SumRows(graph.Abs(miss)), float64(nn.RowCount(miss))))
		}
		read("miss "+q.Name, false, norm(miss))
		read("truth "+q.Name, false, norm(q.Exact))
	}
	at, earlier := moment.Points[0], moment.Points[len(moment.Points)-1]
	read("change x", false, distance(at.X, earlier.X))
	if at.Y == nil {
		return
	}
	read("change y", false, distance(dynamics.Judged(model.Problem, at), dynamics.Judged(model.Problem, earlier)))
	read("least y", false, leastY(b, model, moment.Sites[0], at))

	// Each step adds its part of terminal − Y(T), with Y stepped forward from Y(0).
	p, dt := model.Problem, grid.Dt()
	first := graph.OneMinus(graph.Sign(at.T))
	last := graph.MaxScalar(graph.Sign(graph.AddScalar(at.T, dt/2-grid.Horizon)), 0)
	if !p.Smooth() { // only the paths that train the fields have a residual
		read("start", true, graph.Mul(dynamics.Judged(p, at), first))
		read("terminal", true, graph.Mul(dynamics.Judged(p, at), last))
		return
	}
	terminal, to := p.Terminal(at), bsde.End{Y: at.Y, Z: at.Z, Z0: at.Z0}
	field, fine := model.Fields.(*bsde.Field)
	if fine {
		to = field.End(b, moment.Sites[0], at)
	}
	driver := func(start float64) *nn.Node {
		within := graph.MinScalar(graph.MaxScalar(graph.AddScalar(at.T, start), 0), grid.Horizon-dt)
		return model.Over(dynamics.Span{From: within, Dt: dt}, at, p.Driver)
	}
	to.Driver = driver(0)
	from := to.Map(moment.Before)
	to.Driver = driver(-dt)
	total := func(step *nn.Node) *nn.Node {
		return graph.Add(graph.Mul(step, graph.OneMinus(first)), graph.Mul(graph.Sub(terminal, at.Y), last))
	}
	residual := total(graph.Add(graph.Sub(to.Y, from.Y), bsde.NewResidual(from, from, moment.Last, dt).R))
	read("residual", true, residual)
	// The same by the trapezoid rule, which takes most of the time step's own error out of it.
	if to.Q = nn.Scaled(0.5, nn.Plus(from.Q, to.Q)); fine && p.Dims.W+p.Dims.W0 > 0 {
		r := bsde.NewResidual(from, to, moment.Last, dt)
		residual = total(graph.Sub(r.R, r.Milstein))
	}
	read("fine", true, residual)
	read("start", true, graph.Mul(at.Y, first))
	read("terminal", true, graph.Mul(terminal, last))
}

func (m *meter) visit(t *particle.Tile) {
	for i, r := range m.readings {
		values := t.Values[i]
		rows := len(values) / t.Lanes
		if t.Step == 0 && r.total {
			r.sums[t.Index] = make([]float64, rows*t.Paths)
		} else if t.Step == 0 {
			r.sums[t.Index] = make([]float64, 2*(m.steps+1))
		}
		sums := r.sums[t.Index]
		if !r.total {
			var plain, square float64
			for _, v := range values[:t.Paths] {
				plain, square = plain+float64(v), square+float64(v)*float64(v)
			}
			sums[2*t.Step], sums[2*t.Step+1] = plain, square
			continue
		}
		for row := range rows {
			for l, v := range values[row*t.Lanes:][:t.Paths] {
				sums[l*rows+row] += float64(v)
			}
		}
	}
}

func (m *meter) find(name string) *reading {
	for _, r := range m.readings {
		if r.name == name {
			return r
		}
	}
	return &reading{}
}

// curve returns the mean over the paths, at each step, of a reading to the power 1 or 2.
func (m *meter) curve(name string, power int) []float64 {
	curve := make([]float64, m.steps+1)
	for _, sums := range m.find(name).sums {
		for step := range curve {
			curve[step] += sums[2*step+power-1] / float64(m.paths)
		}
	}
	return curve
}

// mean returns the mean of a curve over time.
func (m *meter) mean(name string, power int) (mean float64) {
	for _, v := range m.curve(name, power) {
		mean += v / float64(m.steps+1)
	}
	return mean
}

// totals returns the range over the paths of each row of a reading.
func (m *meter) totals(name string) []nn.Range {
	var all []float64
	for _, sums := range m.find(name).sums {
		all = append(all, sums...)
	}
	moments := make([]nn.Moments, len(all)/m.paths)
	for i, v := range all {
		moments[i%len(moments)].Add(float32(v))
	}
	return nn.Ranges(moments)
}

func (m *meter) errors() (metrics []Metric, curves []Curve) {
	var relative []Metric
	for _, q := range m.quantities {
		if q.Exact == nil {
			continue
		}
		name := "mae_" + q.Name
		if q.Kind == Process {
			name = "mee_" + q.Name
		}
		metrics = append(metrics, Metric{name, m.mean("error "+q.Name, 1)})
		curves = append(curves, Curve{name, m.curve("error "+q.Name, 1)})
		if truth := m.mean("truth "+q.Name, 2); truth > 0 {
			relative = append(relative, Metric{"rel_" + q.Name, math.Sqrt(m.mean("miss "+q.Name, 2) / truth)})
		}
	}
	return append(metrics, relative...), curves
}

func (m *meter) diagnostics() []Metric {
	size := func(name string) (size float64) {
		for _, r := range m.totals(name) {
			size = math.Hypot(size, r.Size())
		}
		return size
	}
	metrics := []Metric{
		{"change_x", m.mean("change x", 1)}, {"change_y", m.mean("change y", 1)},
		{"residual", size("residual")}, {"residual_fine", size("fine")},
	}
	for _, q := range m.quantities {
		if q.Kind == Process {
			metrics = append(metrics, Metric{"size_" + q.Name, m.mean("size "+q.Name, 1)})
		}
	}
	if starts := m.totals("start"); len(starts) > 0 {
		// How far Y travels: a field that has collapsed to a constant leaves a residual of this size.
		travel := 0.0
		for i, end := range m.totals("terminal") {
			travel = math.Hypot(travel, math.Hypot(end.Mean-starts[i].Mean, math.Hypot(end.Spread, starts[i].Spread)))
		}
		metrics = append(metrics, Metric{"travel_y", travel}, Metric{"y0", starts[0].Mean}, Metric{"resolution_y", m.mean("least y", 1)})
	}
	return metrics
}
