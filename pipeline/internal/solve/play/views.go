package play

import (
	"errors"
	"slices"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/particle"
	"sigplay/pipeline/internal/solve/tables"
)

// Trajectories is a solution along whole paths.
type Trajectories struct {
	Paths *frame.Frame
	// Exact has the rows of Paths, and those of its columns that [exact] gives. Errors has the
	// errors over time, on the held-out paths. Both are nil without [exact].
	Exact, Errors *frame.Frame
}

// common returns the paths of a table of noise, or else the first count held-out paths.
func (g *Game) common(noise *frame.Frame, count int) (history.Paths, error) {
	if noise == nil {
		paths := g.heldOut().Common
		paths.Count = count
		return paths, nil
	}
	if !g.HasCommonPath() {
		return history.Paths{}, errors.New("the problem has no common noise, so there is no common path to give")
	}
	return g.ReadNoise(noise)
}

// Paths follows a solution with each particles under every path of noise, or with one under
// every held-out path if noise is nil.
func (g *Game) Paths(s Solution, noise *frame.Frame, each int) (Trajectories, error) {
	each = max(1, each)
	model, err := g.open(s)
	if err != nil {
		return Trajectories{}, err
	}
	common, err := g.common(noise, g.Settings.Paths)
	if err == nil {
		err = g.CheckRows(common.Count, each, g.Coder.Steps+1)
	}
	if err != nil {
		return Trajectories{}, err
	}
	models, d := measure.WithExact(model.Model), g.Problem.Dims
	var quantities []measure.Quantity
	simulator, err := particle.New(particle.Plan{
		Models: models, Coder: g.Coder, Each: each,
		Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node {
			values := []*nn.Node{m.Last.Own, m.Sites[0].Spread(m.Sites[0].W0)}
			quantities = measure.Quantities(models, m)
			for _, q := range quantities {
				values = append(values, q.Learnt, q.Exact)
			}
			return values
		},
	})
	if err != nil {
		return Trajectories{}, err
	}
	cloud, err := simulator.Record(common, g.heldOut().Own, particle.Every(g.Coder.Steps, 1))
	if err != nil {
		return Trajectories{}, err
	}
	for _, column := range cloud.Values[0] {
		accumulate(column, g.Coder.Steps+1, each)
	}

	t := Trajectories{Paths: g.CloudTable(&particle.Cloud{Each: each, Snapshots: cloud.Snapshots})}
	if each == 1 {
		t.Paths.Columns = slices.DeleteFunc(t.Paths.Columns, func(c *frame.Column) bool { return c.Name == "particle" })
	}
	exact := &frame.Frame{Columns: slices.Clone(t.Paths.Columns)}
	tables.AddColumns(t.Paths, tables.Names("w", d.W), cloud.Values[0])
	tables.AddColumns(t.Paths, tables.Names("w0", d.W0), cloud.Values[1])
	for i, q := range quantities {
		tables.AddColumns(t.Paths, tables.ColumnsOf(q), cloud.Values[2+2*i])
		if tables.AddColumns(exact, tables.ColumnsOf(q), cloud.Values[3+2*i]); q.Exact != nil {
			t.Exact = exact
		}
	}
	if t.Exact != nil && noise == nil {
		t.Errors, err = g.Errors(s)
	}
	return t, err
}

// accumulate turns increments into positions. column is [path][step][particle].
func accumulate(column []float32, points, each int) {
	for first := 0; first < len(column); first += points * each {
		for j := range each {
			position := 0.0
			for step := range points {
				at := &column[first+step*each+j]
				position += float64(*at)
				*at = float32(position)
			}
		}
	}
}

// Errors returns the errors at each step on the held-out paths, or nil if [exact] gives none.
func (g *Game) Errors(s Solution) (*frame.Frame, error) {
	model, err := g.open(s)
	if err != nil {
		return nil, err
	}
	_, curves, err := measure.Measure(model.Model, model.Model, g.Coder, g.heldOut())
	if err != nil || len(curves) == 0 {
		return nil, err
	}
	grid := tables.Grid(len(curves), g.Coder.Steps, g.Coder.Time)
	name, value := &frame.Column{Name: "metric", Int32: grid.Columns[0].Int32}, &frame.Column{Name: "value"}
	for _, curve := range curves {
		name.Labels, value.Float64 = append(name.Labels, curve.Name), append(value.Float64, curve.Values...)
	}
	return &frame.Frame{Columns: append(grid.Columns[1:], name, value)}, nil
}

// Cloud simulates each independent particles under every path of noise, or under the first
// held-out paths if noise is nil. It keeps one step in every, and the last.
func (g *Game) Cloud(s Solution, noise *frame.Frame, paths, each, every int) (*frame.Frame, error) {
	every = max(1, every)
	model, err := g.open(s)
	if err != nil {
		return nil, err
	}
	common, err := g.common(noise, paths)
	if err == nil {
		err = g.CheckRows(common.Count, each, g.Coder.Steps/every+2)
	}
	if err != nil {
		return nil, err
	}
	plan := particle.Plan{Each: each, Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node {
		return law.Values(g.Problem, m.Points[0], false)
	}}
	return g.clouds(model, plan, common, g.heldOut().Own, particle.Every(g.Coder.Steps, every))
}
