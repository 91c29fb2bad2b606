package play

import (
	"errors"
	"fmt"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/particle"
)

// names returns the columns of a value: name for a number, name_i for a vector, name_i_j for a matrix.
func names(name string, shape ...int) []string {
	if len(shape) == 0 {
		return []string{name}
	}
	var all []string
	for i := range shape[0] {
		all = append(all, names(fmt.Sprintf("%s_%d", name, i), shape[1:]...)...)
	}
	return all
}

func addColumns(table *frame.Frame, names []string, values [][]float32) {
	for i, column := range values {
		table.Add(&frame.Column{Name: names[i], Float32: column})
	}
}

func readColumns(table *frame.Frame, names []string) ([][]float32, error) {
	columns := make([][]float32, len(names))
	for i, name := range names {
		var err error
		if columns[i], err = table.Float32s(name); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// gridTable returns the columns path, step and t, for every step of so many paths.
func gridTable(paths, steps int, time func(step int) float64) *frame.Frame {
	points := steps + 1
	path, step, t := make([]int32, paths*points), make([]int32, paths*points), make([]float64, paths*points)
	for i := range min(points, len(step)) {
		step[i], t[i] = int32(i), time(i)
	}
	for p := 1; p < paths; p++ {
		copy(step[p*points:], step[:points])
		copy(t[p*points:], t[:points])
		for i := range points {
			path[p*points+i] = int32(p)
		}
	}
	return &frame.Frame{Columns: []*frame.Column{{Name: "path", Int32: path}, {Name: "step", Int32: step}, {Name: "t", Float64: t}}}
}

// readGrid returns the named columns and the number of paths of a table that has every step of each.
func readGrid(table *frame.Frame, what string, steps int, names []string) ([][]float32, int, error) {
	if table.Rows() == 0 {
		return nil, 0, fmt.Errorf("the table of %s is empty", what)
	}
	step, err := table.Int32s("step")
	if err != nil {
		return nil, 0, fmt.Errorf("%s: %w", what, err)
	}
	ordered := len(step)%(steps+1) == 0
	for first := 0; ordered && first < len(step); first += steps + 1 {
		for i, s := range step[first:][:steps+1] {
			ordered = ordered && int(s) == i
		}
	}
	if !ordered {
		return nil, 0, fmt.Errorf("%s: these settings need steps 0 to %d of each path, in order", what, steps)
	}
	columns, err := readColumns(table, names)
	if err != nil {
		return nil, 0, fmt.Errorf("%s: %w, which these settings need", what, err)
	}
	return columns, len(step) / (steps + 1), nil
}

func (g *Game) noiseTable(paths history.Paths) *frame.Frame {
	table := gridTable(paths.Count, g.coder.Fine(), g.coder.FineTime)
	addColumns(table, names("w0", g.problem.Dims.W0), paths.W0)
	return table
}

func (g *Game) readNoise(table *frame.Frame) (paths history.Paths, err error) {
	if g.problem.Dims.W0 > 0 {
		paths.W0, paths.Count, err = readGrid(table, "noise", g.coder.Fine(), names("w0", g.problem.Dims.W0))
	}
	return paths, err
}

func (g *Game) readFeatures(table *frame.Frame) (features [][]float32, paths int, err error) {
	if g.problem.Dims.W0 == 0 {
		return nil, 0, nil
	}
	return readGrid(table, "features", g.coder.Steps, g.coder.Names())
}

// cloudNames returns the columns of each of law.Values, and then of the memory's.
func (g *Game) cloudNames() [][]string {
	d := g.problem.Dims
	all := [][]string{g.stateNames(), names("y", d.Y), names("z", d.Y, d.W), names("z0", d.Y, d.W0)}
	for i, entry := range g.problem.Law {
		if all = append(all, nil); law.Read(g.problem, i) {
			all[len(all)-1] = entryNames(entry.Name, entry.Shape)
		}
	}
	if law.ReadsControl(g.problem) {
		var controls []string
		for _, u := range g.problem.Game.Controls {
			controls = append(controls, valueNames(u.Name, []int{u.Size})...)
		}
		all = append(all, controls)
	}
	if !law.Follows(g.problem, g.settings) {
		return all
	}
	titles := []string{"mean", "drift_excess", "sigma0_excess"}
	for i, shape := range law.NewMemory(g.problem, g.settings).Shapes() {
		switch {
		case shape == nil:
			all = append(all, nil)
		case i < len(titles):
			all = append(all, names(titles[i], shape...))
		default:
			all = append(all, valueNames("linear_"+g.problem.Law[i-len(titles)].Name, shape))
		}
	}
	return all
}

// bendNames returns the columns of each entry's law.Bends, which come last.
func (g *Game) bendNames() [][]string {
	all := make([][]string, len(g.problem.Law))
	for i, entry := range g.problem.Law {
		if law.Hedged(g.problem, g.settings, i) {
			all[i] = valueNames("bend_"+entry.Name, entry.Shape)
		}
	}
	return all
}

// readBends returns those that a table has. Particles from elsewhere need none.
func (g *Game) readBends(table *frame.Frame) (bends [][][]float32) {
	for _, columns := range g.bendNames() {
		values, _ := readColumns(table, columns)
		bends = append(bends, values)
	}
	return bends
}

// stateNames returns the columns of X: x_i for the agent's own states, then the common ones by name.
func (g *Game) stateNames() []string {
	all := names("x", g.problem.OwnStates())
	for _, state := range g.problem.Common {
		all = append(all, valueNames(state.Name, state.Shape)...)
	}
	return all
}

// entryNames returns the columns of a law entry: m_NAME if it is one number, and else m_NAME_i.
func entryNames(name string, shape []int) []string { return valueNames("m_"+name, shape) }

func valueNames(name string, shape []int) []string {
	size := 1
	for _, n := range shape {
		size *= n
	}
	if size == 1 {
		return names(name)
	}
	return names(name, size)
}

func (g *Game) cloudTable(c *particle.Cloud) *frame.Frame {
	rows := len(c.Snapshots) * c.Each
	path, index, step, t := make([]int32, rows), make([]int32, rows), make([]int32, rows), make([]float64, rows)
	for s, at := range c.Snapshots {
		time := g.coder.Time(at.Step)
		for j := range c.Each {
			r := s*c.Each + j
			path[r], index[r], step[r], t[r] = int32(at.Path), int32(j), int32(at.Step), time
		}
	}
	table := &frame.Frame{Columns: []*frame.Column{
		{Name: "path", Int32: path}, {Name: "particle", Int32: index}, {Name: "step", Int32: step}, {Name: "t", Float64: t},
	}}
	for v, columns := range append(g.cloudNames(), g.bendNames()...)[:len(c.Values)] {
		addColumns(table, columns, c.Values[v])
	}
	return table
}

// readCloud reads particles under so many common paths.
func (g *Game) readCloud(table *frame.Frame, paths int) (*particle.Cloud, error) {
	path, errPath := table.Int32s("path")
	index, errIndex := table.Int32s("particle")
	step, errStep := table.Int32s("step")
	if errors.Join(errPath, errIndex, errStep) != nil || len(index) == 0 {
		return nil, errors.New("particles: the table is empty, or lacks path, particle or step")
	}
	c := &particle.Cloud{Each: int(index[len(index)-1]) + 1}
	if c.Each < 2 || len(index)%c.Each != 0 {
		return nil, errors.New("particles: every common path needs the same number of particles, and at least 2")
	}
	c.Paired = g.paired(c.Each)
	for first := 0; first < len(index); first += c.Each {
		at := particle.Snapshot{Path: int(path[first]), Step: int(step[first])}
		if at.Step < 0 || at.Step > g.coder.Steps || at.Path < 0 || at.Path >= paths && g.problem.Dims.W0 > 0 {
			return nil, fmt.Errorf("particles: there are no features for step %d of path %d", at.Step, at.Path)
		}
		for j := range c.Each {
			if r := first + j; int(index[r]) != j || path[r] != path[first] || step[r] != step[first] {
				return nil, fmt.Errorf("particles: row %d is out of the order path, step, particle", r)
			}
		}
		c.Snapshots = append(c.Snapshots, at)
	}
	for _, columns := range g.cloudNames() {
		values, err := readColumns(table, columns)
		if err != nil {
			return nil, fmt.Errorf("particles: %w", err)
		}
		c.Values = append(c.Values, values)
	}
	return c, nil
}
