package replay

import (
	"fmt"
	"maps"
	"slices"

	"sigplay/pipeline/internal/engine/frame"
)

// mostValues bounds the values of the parameters among some points. Each takes a simulation of its own.
const mostValues = 200

// batch is the rows of some points that give the parameters the same values.
type batch struct {
	values map[string]float64
	rows   []int
}

// batches splits points by their columns for parameters with a range.
func batches(scene Scene, points *frame.Frame, place func(row int) string) (all []batch, err error) {
	for row := range points.Rows() {
		values := map[string]float64{}
		for _, param := range scene.Run.Problem.Ranged() {
			column := points.Column(param.Name)
			if column == nil {
				continue
			}
			values[param.Name] = column.At(row)
			if fixed, ok := scene.Run.Settings.Fixed[param.Name]; ok && float32(fixed) != float32(column.At(row)) {
				return nil, fmt.Errorf("%s has %s=%g, and --with has %g; give it in one place", place(row), param.Name, column.At(row), fixed)
			}
			if err := scene.Run.Within(param, column.At(row)); err != nil {
				return nil, fmt.Errorf("%s: %w", place(row), err)
			}
		}
		at := slices.IndexFunc(all, func(b batch) bool { return maps.Equal(b.values, values) })
		if at < 0 {
			if at, all = len(all), append(all, batch{values: values}); at == mostValues {
				return nil, fmt.Errorf("the parameters take over %d different values, each of which needs a simulation; split the file", mostValues)
			}
		}
		all[at].rows = append(all[at].rows, row)
	}
	return all, nil
}

// byParameters returns the solution at some points, in their order, and 1 for each that training did not cover.
func byParameters(scene Scene, points *frame.Frame, place func(row int) string) (values *frame.Frame, outside []int32, err error) {
	all, err := batches(scene, points, place)
	if err != nil {
		return nil, nil, err
	}
	values, outside = &frame.Frame{}, make([]int32, points.Rows())
	for _, b := range all {
		some, game := &frame.Frame{}, scene.Game.With(b.values)
		for _, c := range points.Columns {
			column := &frame.Column{Name: c.Name}
			for _, row := range b.rows {
				column.Float64 = append(column.Float64, c.At(row))
			}
			some.Add(column)
		}
		found, err := game.At(scene.Solution, scene.Noise, some)
		if err != nil {
			return nil, nil, err
		}
		marks, err := game.Outside(scene.Solution, scene.Noise, found)
		if err != nil {
			return nil, nil, err
		}
		outside = scatter(outside, marks, b.rows, points.Rows())
		for i, c := range found.Columns {
			if i == len(values.Columns) {
				values.Add(&frame.Column{Name: c.Name})
			}
			to := values.Columns[i]
			to.Float32, to.Float64 = scatter(to.Float32, c.Float32, b.rows, points.Rows()), scatter(to.Float64, c.Float64, b.rows, points.Rows())
		}
	}
	return values, outside, nil
}

// scatter puts some values at their rows of a column of a length, which it makes when it first has any.
func scatter[T any](column, values []T, rows []int, length int) []T {
	for i, value := range values {
		if column == nil {
			column = make([]T, length)
		}
		column[rows[i]] = value
	}
	return column
}
