package play

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/particle"
	"sigplay/pipeline/internal/solve/tables"
)

// slack is the share of the horizon that rounding may take from a time in a user's file.
const slack = 1e-6

// Scenario puts a user's common paths on the finer grid, by straight lines between their
// points, and shifts them to start at 0. values[p] is [point][noise]. Two points at one time
// are a jump.
func (g *Game) Scenario(times, values [][]float64) (*frame.Frame, error) {
	noises, horizon, points := g.Problem.Dims.W0, g.Coder.Horizon, g.Coder.Fine()+1
	if !g.HasCommonPath() {
		return nil, errors.New("the problem has no common noise, so there is no common path to give")
	}
	paths := history.Paths{Count: len(times), W0: make([][]float32, noises)}
	for p, t := range times {
		switch {
		case len(t) == 0:
			return nil, errors.New("a common path needs a column t")
		case len(values[p]) != len(t)*noises:
			return nil, fmt.Errorf("want a column t and one for each common noise: dims.w0 is %d, but the other columns number %d", noises, len(values[p])/len(t))
		case math.Abs(t[0]) > slack*horizon:
			return nil, fmt.Errorf("path %d starts at t = %g, and must start at 0", p, t[0])
		case t[len(t)-1] < (1-slack)*horizon:
			return nil, fmt.Errorf("path %d ends at t = %g, before the horizon %g", p, t[len(t)-1], horizon)
		}
		next := 1
		for step := range points {
			now := g.Coder.FineTime(step)
			for next < len(t)-1 && t[next] < now {
				next++
			}
			share := 0.0
			if step > 0 {
				share = min(1, (now-t[next-1])/max(t[next]-t[next-1], math.SmallestNonzeroFloat64))
			}
			for i := range noises {
				from, to := values[p][(next-1)*noises+i], values[p][next*noises+i]
				paths.W0[i] = append(paths.W0[i], float32(from+share*(to-from)-values[p][i]))
			}
		}
	}
	return g.NoiseTable(paths), nil
}

// At evaluates a solution at points (t, x) along one common path. Every parameter with a range must be fixed.
func (g *Game) At(s Solution, noise, points *frame.Frame) (*frame.Frame, error) {
	model, err := g.open(s)
	if err != nil {
		return nil, err
	}
	if _, ok := model.Fields.(dynamics.Shooter); ok {
		return nil, errors.New("solver.method = shooting gives Y along paths only, and not at points; solve with solver.method=field")
	}
	own := g.Problem.OwnStates()
	if points, err = g.complete(points); err != nil {
		return nil, err
	}
	given := append([]string{"t"}, g.StateNames()...)
	columns, err := tables.ReadColumns(points, given)
	if err != nil {
		needed := append([]string{fmt.Sprintf("t and x_0 to x_%d", own-1)}, given[1+own:len(given)-g.Problem.SharedUniforms]...)
		if names := g.Problem.StateNames; names != nil {
			needed[0] = "t, " + strings.Join(names, ", ")
		}
		return nil, fmt.Errorf("%w; points need the columns %s", err, strings.Join(needed, ", and "))
	}
	if err := g.checkWalls(columns[1:]); err != nil {
		return nil, err
	}
	inputs, err := g.inputsAlong(model.Model, noise, columns[0])
	if err != nil {
		return nil, err
	}
	table := &frame.Frame{}
	for _, name := range given {
		table.Add(points.Column(name))
	}
	return table, g.addValues(table, model.Model, slices.Concat(columns, inputs))
}

// complete returns points with the states under the names of their columns, and a column for each parameter that is fixed.
func (g *Game) complete(points *frame.Frame) (*frame.Frame, error) {
	if free := g.Free(); free != nil {
		return nil, fmt.Errorf("%s has a range, so points need its value: give it as a column, or with --with %[1]s=VALUE", free[0].Name)
	}
	whole := &frame.Frame{}
	for _, param := range g.Problem.Ranged() {
		whole.Add(&frame.Column{Name: param.Name, Float64: slices.Repeat([]float64{g.Settings.Fixed[param.Name]}, points.Rows())})
	}
	whole.Add(points.Columns...)
	for row, column := range tables.Names("x", g.Problem.OwnStates()) {
		name := g.Problem.StateName(row)
		if named := points.Column(name); named == nil && points.Column(column) == nil && g.Problem.StateNames != nil {
			return nil, fmt.Errorf("there is no column %s; points need t and each state", name)
		} else if named != nil && points.Column(column) == nil {
			renamed := *named
			renamed.Name = column
			whole.Add(&renamed)
		}
	}
	return whole, nil
}

// addValues appends all that a model gives at some sites, whose columns are t, x and those of inputsAlong.
func (g *Game) addValues(table *frame.Frame, model dynamics.Model, sites [][]float32) error {
	const lanes = 256
	first := len(table.Columns)
	f, err := nn.Compile("points", func(b *nn.Builder) []*nn.Node {
		in := nn.Split(b.Input(len(sites), lanes), 1, g.Problem.Dims.X, g.Coder.Inputs(), len(sites)-1-g.Problem.Dims.X-g.Coder.Inputs())
		site := dynamics.Site{T: graph.MaxScalar(in[0], 0), State: dynamics.State{X: in[1], Summary: in[3]}, Signature: in[2], W0: b.Zeros(g.Problem.Dims.W0, lanes), Each: 1}
		moment := particle.Moment{Sites: []dynamics.Site{site}, Points: []problem.Point{model.At(b, site)}}
		var values []*nn.Node
		for _, q := range append(measure.Quantities([]dynamics.Model{model}, moment)[1:], measure.Acts(b, model, moment)...) {
			if q.Kind == measure.Common { // given, like x
				continue
			}
			values = append(values, q.Learnt)
			for _, name := range tables.ColumnsOf(q) {
				table.Add(&frame.Column{Name: name, Float32: []float32{}})
			}
		}
		return []*nn.Node{nn.Stack(append(values, in[0])...)}
	})
	if err != nil {
		return err
	}
	in, out := make([]float32, len(sites)*lanes), f.NewOutputs()
	for done, count := 0, len(sites[0]); done < count; done += lanes {
		for r, column := range sites {
			copy(in[r*lanes:][:lanes], column[done:])
		}
		f.Run(0, out, in)
		for r, column := range table.Columns[first:] {
			column.Float32 = append(column.Float32, out[0][r*lanes:][:min(lanes, count-done)]...)
		}
	}
	return nil
}

// Excesses returns one for each path in a table of noise that no Brownian motion would take.
func (g *Game) Excesses(noise *frame.Frame) ([]history.Excess, error) {
	paths, err := g.ReadNoise(noise)
	return g.Coder.Excesses(paths), err
}

// checkWalls refuses the first of some points that lies beyond a wall. states is [state][point].
func (g *Game) checkWalls(states [][]float32) error {
	for _, w := range g.Problem.Walls {
		if row := slices.IndexFunc(states[w.State], func(x float32) bool { return x < float32(w.Low) || x > float32(w.High) }); row >= 0 {
			return fmt.Errorf("point %d has %s = %g, beyond walls.%s", row+1, g.Problem.StateName(w.State), states[w.State][row], w.Name)
		}
	}
	return nil
}
