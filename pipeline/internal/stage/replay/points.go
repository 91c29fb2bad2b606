package replay

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/stage/command"
)

// AtPoints evaluates the solution at the rows of --points, and marks those that training did not cover in a last column.
func AtPoints(c *cli.Context, scene Scene) (*frame.Frame, error) {
	points, place, err := readPoints(c, scene)
	if err != nil {
		return nil, err
	}
	name, outside := stage.DisplayName(c.String("points")), &frame.Column{Name: "outside"}
	values, marks, err := byParameters(scene, points, place)
	if outside.Int32 = marks; err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for values.Column(outside.Name) != nil { // the problem has taken the word
		outside.Name += "_"
	}
	values.Add(outside)
	if first := slices.Index(outside.Int32, 1); first >= 0 {
		count := len(slices.DeleteFunc(slices.Clone(outside.Int32), func(mark int32) bool { return mark == 0 }))
		command.Warner(c)(fmt.Sprintf("%s: outside the region that training covered: %d of %d rows, the first on %s; no agent goes there at that time, so the values may be far off. The column %s marks them",
			name, count, values.Rows(), place(first), outside.Name))
	}
	return values, nil
}

// readPoints reads --points. Without a header, its first column is time.
func readPoints(c *cli.Context, scene Scene) (points *frame.Frame, place func(row int) string, err error) {
	p := scene.Run.Problem
	points, place, err = scene.reading.Points(c.String("points"), c.App.Reader, command.Warner(c), slices.Concat(p.StateNames, commonColumns(p))...)
	if err = cmp.Or(scene.reading.Unused(), err); err != nil {
		return nil, nil, err
	}
	unnamed := numbered("x", p.OwnStates()+1)
	if len(p.Common) == len(p.Ranged()) && slices.EqualFunc(points.Columns, unnamed, func(c *frame.Column, name string) bool { return c.Name == name }) {
		command.Warner(c)(stage.DisplayName(c.String("points")) + ": there is no column t, so the first column is taken as time")
		for i, name := range append([]string{"t"}, unnamed[:p.OwnStates()]...) {
			points.Columns[i].Name = name
		}
	}
	return points, place, nil
}

// commonColumns returns the names of the common states' columns, as the problem spells them.
func commonColumns(p *problem.Problem) (names []string) {
	for _, state := range p.Common {
		if state.Size == 1 {
			names = append(names, state.Name)
		} else {
			names = append(names, numbered(state.Name, state.Size)...)
		}
	}
	return names
}
