package reference

import (
	"fmt"
	"math"
	"strings"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/problems"
)

// Game is a problem with its true solution. Changing its fields does not change the solution:
// Builtin makes a game with other parameters. It is safe for concurrent use.
type Game struct {
	Name    string
	Problem string            // a built-in problem's name, or the text of a problem file
	Set     map[string]string // the parameters that differ from the file's
	Horizon float64           // or the span of a game with no horizon, whose paths may be of any length

	solution solution
	form     form
}

// A solution passes its true columns on the noise of p to a sink.
type solution func(p *sample, put sink) error

// form says how a file differs from the terms in which its game is solved.
type form struct {
	units           map[string]float64 // by quantity, and 1 if left out
	noOwn, noCommon bool               // the file has no W, or no W0, which the solution then finds to be 0
	endless         bool               // the game has no horizon
}

func (f form) unit(quantity string) float64 {
	if unit, ok := f.units[quantity]; ok {
		return unit
	}
	return 1
}

// lacks reports whether a column belongs to a noise that the file does not have.
func (f form) lacks(column string) bool {
	stem, _, _ := strings.Cut(column, "_")
	return f.noOwn && (stem == "w" || stem == "z") || f.noCommon && (stem == "w0" || stem == "z0")
}

// quantity returns what a column is an element of: x for x_3, m_flow for m_flow_0, and z for z0_1_0.
func quantity(column string) string {
	for {
		stem, indexed := strings.CutSuffix(strings.TrimRight(column, "0123456789"), "_")
		if !indexed {
			break
		}
		column = stem
	}
	if column == "z0" || column == "w0" {
		return column[:1]
	}
	return column
}

// Source returns the text of the game's problem file.
func (g Game) Source() []byte {
	if text, err := problems.Files.ReadFile(g.Problem + ".toml"); err == nil {
		return text
	}
	return []byte(g.Problem)
}

// Truth returns path, step and t, and the true values of the columns that Errors judges, in the rows of a paths table.
// Of that table it reads the noise and X at step 0, or all the states where Builtin says so. An agent who has left has the control and the value 0.
func (g Game) Truth(paths *frame.Frame) (*frame.Frame, error) {
	p, err := newSample(paths, g.Horizon, g.form)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", g.Name, err)
	}
	truth, columns := &frame.Frame{}, map[string][]float64{}
	truth.Add(paths.Column("path"), paths.Column("step"), paths.Column("t"))
	err = g.solution(p, func(name string, step int, values ...float64) {
		if strings.HasPrefix(name, integrand) || g.form.lacks(name) {
			return
		}
		if columns[name] == nil {
			columns[name] = make([]float64, paths.Rows())
			truth.Add(&frame.Column{Name: name, Float64: columns[name]})
		}
		column, unit, counts := columns[name], g.form.unit(quantity(name)), p.counts(name)
		for i, row := range p.rows[step] {
			if counts(row) {
				column[row] = unit * values[min(i, len(values)-1)]
			}
		}
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", g.Name, err)
	}
	return truth, nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
