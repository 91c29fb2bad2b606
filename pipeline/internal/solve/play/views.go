package play

import (
	"errors"
	"fmt"
	"slices"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/particle"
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
	if g.problem.Dims.W0 == 0 {
		return history.Paths{}, errors.New("the problem has no common noise, so there is no common path to give")
	}
	return g.readNoise(noise)
}

func (g *Game) checkRows(paths, each, steps int) error {
	d := g.problem.Dims
	rows := float64(paths) * float64(each) * float64(steps)
	if each < 1 || paths < 1 {
		return fmt.Errorf("there must be at least one path and one particle, not %d and %d", paths, each)
	}
	if rows >= mostRows || 4*rows*float64(4+d.X+d.Y*(1+d.W+d.W0)) > mostBytes {
		return fmt.Errorf("%d paths with %d particles each make %.3g rows, which is past the limit; ask for fewer", paths, each, rows)
	}
	return nil
}

func columnsOf(q measure.Quantity) []string {
	switch q.Kind {
	case measure.Entry:
		return entryNames(q.Name, q.Shape)
	case measure.Output, measure.Common:
		return valueNames(q.Name, q.Shape)
	}
	return names(q.Name, q.Shape...)
}

// Paths follows a solution with each particles under every path of noise, or with one under
// every held-out path if noise is nil.
func (g *Game) Paths(s Solution, noise *frame.Frame, each int) (Trajectories, error) {
	each = max(1, each)
	model, err := g.open(s)
	if err != nil {
		return Trajectories{}, err
	}
	common, err := g.common(noise, g.settings.Paths)
	if err == nil {
		err = g.checkRows(common.Count, each, g.coder.Steps+1)
	}
	if err != nil {
		return Trajectories{}, err
	}
	models, d := measure.WithExact(model.Model), g.problem.Dims
	var quantities []measure.Quantity
	simulator, err := particle.New(particle.Plan{
		Models: models, Coder: g.coder, Each: each,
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
	cloud, err := simulator.Record(common, g.heldOut().Own, particle.Every(g.coder.Steps, 1))
	if err != nil {
		return Trajectories{}, err
	}
	for _, column := range cloud.Values[0] {
		accumulate(column, g.coder.Steps+1, each)
	}

	t := Trajectories{Paths: g.cloudTable(&particle.Cloud{Each: each, Snapshots: cloud.Snapshots})}
	if each == 1 {
		t.Paths.Columns = slices.DeleteFunc(t.Paths.Columns, func(c *frame.Column) bool { return c.Name == "particle" })
	}
	exact := &frame.Frame{Columns: slices.Clone(t.Paths.Columns)}
	addColumns(t.Paths, names("w", d.W), cloud.Values[0])
	addColumns(t.Paths, names("w0", d.W0), cloud.Values[1])
	for i, q := range quantities {
		addColumns(t.Paths, columnsOf(q), cloud.Values[2+2*i])
		if addColumns(exact, columnsOf(q), cloud.Values[3+2*i]); q.Exact != nil {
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
	_, curves, err := measure.Measure(model.Model, model.Model, g.coder, g.heldOut())
	if err != nil || len(curves) == 0 {
		return nil, err
	}
	grid := gridTable(len(curves), g.coder.Steps, g.coder.Time)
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
		err = g.checkRows(common.Count, each, g.coder.Steps/every+2)
	}
	if err != nil {
		return nil, err
	}
	plan := particle.Plan{Each: each, Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node {
		return law.Values(g.problem, m.Points[0], false)
	}}
	return g.clouds(model, plan, common, g.heldOut().Own, particle.Every(g.coder.Steps, every))
}
