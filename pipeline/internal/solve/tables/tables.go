package tables

import (
	"errors"
	"fmt"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/particle"
)

// Names returns the columns of a value: name for a number, name_i for a vector, name_i_j for a matrix.
func Names(name string, shape ...int) []string {
	if len(shape) == 0 {
		return []string{name}
	}
	var all []string
	for i := range shape[0] {
		all = append(all, Names(fmt.Sprintf("%s_%d", name, i), shape[1:]...)...)
	}
	return all
}

// AddColumns appends values under their names.
func AddColumns(table *frame.Frame, names []string, values [][]float32) {
	for i, column := range values {
		table.Add(&frame.Column{Name: names[i], Float32: column})
	}
}

// ReadColumns returns the named columns.
func ReadColumns(table *frame.Frame, names []string) ([][]float32, error) {
	columns := make([][]float32, len(names))
	for i, name := range names {
		var err error
		if columns[i], err = table.Float32s(name); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// Grid returns the columns path, step and t, for every step of so many paths.
func Grid(paths, steps int, time func(step int) float64) *frame.Frame {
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
	columns, err := ReadColumns(table, names)
	if err != nil {
		return nil, 0, fmt.Errorf("%s: %w, which these settings need", what, err)
	}
	return columns, len(step) / (steps + 1), nil
}

// NoiseTable returns the table of some common paths.
func (l Layout) NoiseTable(paths history.Paths) *frame.Frame {
	table := Grid(paths.Count, l.Coder.Fine(), l.Coder.FineTime)
	AddColumns(table, Names("w0", l.Problem.Dims.W0), paths.W0)
	return table
}

// ReadNoise reads what NoiseTable wrote, and the counts of the common events that the table has a column for.
func (l Layout) ReadNoise(table *frame.Frame) (paths history.Paths, err error) {
	if p := l.Problem; p.Dims.W0 > 0 || p.HasCommonEvents() && table != nil && table.Rows() > 0 {
		paths.W0, paths.Count, err = readGrid(table, "noise", l.Coder.Fine(), Names("w0", p.Dims.W0))
	}
	for i, e := range l.Problem.Events {
		if err != nil || !e.Common || paths.Count == 0 || table.Column(e.Name) == nil {
			continue
		}
		if paths.Counts == nil {
			paths.Counts = make([][]float32, len(l.Problem.Events))
		}
		paths.Counts[i], err = table.Float32s(e.Name)
	}
	return paths, err
}

// FeatureTable returns the signature of every prefix of the paths that ends on the solver's grid.
func (l Layout) FeatureTable(paths history.Paths) *frame.Frame {
	table := Grid(paths.Count, l.Coder.Steps, l.Coder.Time)
	AddColumns(table, l.Written.Names(), l.Written.Features(paths))
	return table
}

// ReadFeatures returns those that the networks read, and the number of paths.
func (l Layout) ReadFeatures(table *frame.Frame) (features [][]float32, paths int, err error) {
	if l.Problem.Dims.W0 == 0 {
		return nil, 0, nil
	}
	return readGrid(table, "features", l.Coder.Steps, l.Coder.Names())
}

// cloudNames returns the columns of each of law.Values, and then of the memory's.
func (l Layout) cloudNames() [][]string {
	d := l.Problem.Dims
	all := [][]string{l.StateNames(), Names("y", d.Y), Names("z", d.Y, d.W), Names("z0", d.Y, d.W0)}
	if l.Problem.ByValue() {
		all[2], all[3] = nil, nil
	}
	for i, entry := range l.Problem.Law {
		if all = append(all, nil); law.Read(l.Problem, i) {
			all[len(all)-1] = entryNames(entry.Name, entry.Shape)
		}
	}
	if law.ReadsControl(l.Problem) {
		var controls []string
		for _, u := range l.Problem.Game.Controls {
			controls = append(controls, valueNames(u.Name, []int{u.Size})...)
		}
		all = append(all, controls)
	}
	if l.Problem.Exits() {
		all = append(all, Names("alive"))
	}
	if l.Problem.Valued() {
		all = append(all, Names(l.Problem.ValueColumn))
	}
	if !law.Follows(l.Problem, l.Settings) {
		return all
	}
	titles := []string{"mean", "drift_excess", "sigma0_excess"}
	for i, shape := range law.NewMemory(l.Problem, l.Settings).Shapes() {
		switch {
		case shape == nil:
			all = append(all, nil)
		case i < len(titles):
			all = append(all, Names(titles[i], shape...))
		default:
			all = append(all, valueNames("linear_"+l.Problem.Law[i-len(titles)].Name, shape))
		}
	}
	return all
}

// hermiteNames returns the columns of each entry's law.Hermite, which come last.
func (l Layout) hermiteNames() [][]string {
	all := make([][]string, len(l.Problem.Law))
	for i, entry := range l.Problem.Law {
		if law.HasVariate(l.Problem, l.Settings, i) {
			all[i] = valueNames("bend_"+entry.Name, entry.Shape)
		}
	}
	return all
}

// ReadHermites returns those that a table has. Particles from elsewhere need none.
func (l Layout) ReadHermites(table *frame.Frame) (bends [][][]float32) {
	for _, columns := range l.hermiteNames() {
		values, _ := ReadColumns(table, columns)
		bends = append(bends, values)
	}
	return bends
}

// StateNames returns the columns of X: x_i for the agent's own states, then the common ones by name.
func (l Layout) StateNames() []string {
	all := Names("x", l.Problem.OwnStates())
	for _, state := range l.Problem.Common {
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
		return Names(name)
	}
	return Names(name, size)
}

// CloudTable returns the table of some clouds.
func (l Layout) CloudTable(c *particle.Cloud) *frame.Frame {
	rows := len(c.Snapshots) * c.Each
	path, index, step, t := make([]int32, rows), make([]int32, rows), make([]int32, rows), make([]float64, rows)
	for s, at := range c.Snapshots {
		time := l.Coder.Time(at.Step)
		for j := range c.Each {
			r := s*c.Each + j
			path[r], index[r], step[r], t[r] = int32(at.Path), int32(j), int32(at.Step), time
		}
	}
	table := &frame.Frame{Columns: []*frame.Column{
		{Name: "path", Int32: path}, {Name: "particle", Int32: index}, {Name: "step", Int32: step}, {Name: "t", Float64: t},
	}}
	for v, columns := range append(l.cloudNames(), l.hermiteNames()...)[:len(c.Values)] {
		AddColumns(table, columns, c.Values[v])
	}
	return table
}

// ReadCloud reads particles under so many common paths.
func (l Layout) ReadCloud(table *frame.Frame, paths int) (*particle.Cloud, error) {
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
	c.Paired = l.Paired(c.Each)
	for first := 0; first < len(index); first += c.Each {
		at := particle.Snapshot{Path: int(path[first]), Step: int(step[first])}
		if at.Step < 0 || at.Step > l.Coder.Steps || at.Path < 0 || at.Path >= paths && l.Problem.Dims.W0 > 0 {
			return nil, fmt.Errorf("particles: there are no features for step %d of path %d", at.Step, at.Path)
		}
		for j := range c.Each {
			if r := first + j; int(index[r]) != j || path[r] != path[first] || step[r] != step[first] {
				return nil, fmt.Errorf("particles: row %d is out of the order path, step, particle", r)
			}
		}
		c.Snapshots = append(c.Snapshots, at)
	}
	for _, columns := range l.cloudNames() {
		values, err := ReadColumns(table, columns)
		if err != nil {
			return nil, fmt.Errorf("particles: %w", err)
		}
		c.Values = append(c.Values, values)
	}
	return c, nil
}

// ColumnsOf returns the columns of a quantity.
func ColumnsOf(q measure.Quantity) []string {
	switch q.Kind {
	case measure.Entry:
		return entryNames(q.Name, q.Shape)
	case measure.Output, measure.Common:
		return valueNames(q.Name, q.Shape)
	}
	return Names(q.Name, q.Shape...)
}
