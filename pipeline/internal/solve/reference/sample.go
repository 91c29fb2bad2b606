package reference

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sigplay/pipeline/internal/engine/frame"
)

// sample is a paths table, by step and path, in the units in which its game is solved.
type sample struct {
	table   *frame.Frame
	columns map[string]*frame.Column
	form    form
	times   []float64
	rows    [][]int // [step][path]
}

func newSample(table *frame.Frame, horizon float64, f form) (*sample, error) {
	path, step, t := table.Column("path"), table.Column("step"), table.Column("t")
	if path == nil || step == nil || t == nil || table.Rows() == 0 {
		return nil, errors.New("the paths need rows, and the columns path, step and t")
	}
	p := &sample{table: table, columns: map[string]*frame.Column{}, form: f}
	for _, c := range table.Columns {
		p.columns[c.Name] = c
	}
	for row := range table.Rows() {
		i := int(step.At(row))
		if i < 0 || i >= table.Rows() {
			return nil, fmt.Errorf("the paths have a step %d", i)
		}
		for len(p.rows) <= i {
			p.rows = append(p.rows, nil)
		}
		p.rows[i] = append(p.rows[i], row)
	}
	if last := p.rows[len(p.rows)-1]; f.endless {
		horizon = t.At(last[0])
	}
	even := true
	share := func(i int) float64 { return horizon * float64(i) / float64(len(p.rows)-1) }
	for i, rows := range p.rows {
		slices.SortFunc(rows, func(a, b int) int { return cmp.Compare(path.At(a), path.At(b)) })
		if len(rows) == 0 || !slices.EqualFunc(rows, p.rows[0], func(a, b int) bool { return path.At(a) == path.At(b) }) {
			return nil, fmt.Errorf("step %d does not hold every path", i)
		}
		p.times = append(p.times, t.At(rows[0]))
		if i > 0 && !(p.times[i] > p.times[i-1]) {
			return nil, fmt.Errorf("t does not grow at step %d", i)
		}
		even = even && math.Abs(p.times[i]-share(i)) < 1e-6*horizon
	}
	if last := p.times[len(p.times)-1]; p.times[0] != 0 || math.Abs(last-horizon) > 1e-5*horizon {
		return nil, fmt.Errorf("the paths run from %g to %g, and the game from 0 to %g", p.times[0], last, horizon)
	}
	if even { // undo the table's rounding
		for i := range p.times {
			p.times[i] = share(i)
		}
	}
	floats.Scale(1/f.unit("t"), p.times)
	return p, nil
}

func (p *sample) paths() int { return len(p.rows[0]) }

func (p *sample) column(name string) (*frame.Column, error) {
	if p.columns[name] == nil {
		return nil, fmt.Errorf("the paths have no column %s", name)
	}
	return p.columns[name], nil
}

// counts returns whether a column is judged in a row: the law always, and the rest until the agent leaves.
func (p *sample) counts(column string) func(row int) bool {
	alive := p.columns["alive"]
	if alive == nil || strings.HasPrefix(column, "m_") {
		return func(int) bool { return true }
	}
	return func(row int) bool { return !(alive.At(row) < 0.5) }
}

// series is a column by step and path.
type series [][]float64

// read returns some columns.
func (p *sample) read(names ...string) ([]series, error) {
	all := make([]series, len(names))
	for k, name := range names {
		column, err := p.column(name)
		if err != nil {
			return nil, err
		}
		for step := range p.times {
			all[k] = append(all[k], vector{p, []*frame.Column{column}, 1}.at(step).RawRowView(0))
		}
	}
	return all, nil
}

// derive adds a column that follows from the table's own, so that it can be judged like them.
func (p *sample) derive(name string, values series) {
	column := make([]float64, p.table.Rows())
	for step, rows := range p.rows {
		for path, row := range rows {
			column[row] = values[step][path]
		}
	}
	p.columns[name] = &frame.Column{Name: name, Float64: column}
}

// vector is some columns of a sample. A nil column is 0.
type vector struct {
	*sample
	elements []*frame.Column
	unit     float64
}

// vector returns the columns NAME_0, NAME_1, ...
func (p *sample) vector(name string, size int) (v vector, err error) {
	v = vector{p, make([]*frame.Column, size), p.form.unit(quantity(name))}
	for i := 0; i < size && err == nil && !p.form.lacks(name); i++ {
		v.elements[i], err = p.column(fmt.Sprintf("%s_%d", name, i))
	}
	return v, err
}

func (v vector) element(i int) vector { return vector{v.sample, v.elements[i : i+1], v.unit} }

// inputs are what drives a path: X at step 0, [size, paths], and the two noises.
type inputs struct {
	start *mat.Dense
	w, w0 vector
}

func (p *sample) inputs(states, noises, commonNoises int) (inputs, error) {
	x, errX := p.vector("x", states)
	w, errW := p.vector("w", noises)
	w0, errW0 := p.vector("w0", commonNoises)
	return inputs{x.at(0), w, w0}, cmp.Or(errX, errW, errW0)
}

// at returns the values at a step, [size, paths].
func (v vector) at(step int) *mat.Dense {
	values := zeros(len(v.elements), v.paths())
	for i, column := range v.elements {
		if column == nil {
			continue
		}
		into := values.RawRowView(i)
		for path, row := range v.rows[step] {
			into[path] = column.At(row) / v.unit
		}
	}
	return values
}

// rise returns the change from a step to the next, [size, paths].
func (v vector) rise(step int) *mat.Dense {
	change := v.at(step + 1)
	change.Sub(change, v.at(step))
	return change
}
