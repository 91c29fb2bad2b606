package evaluate

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/solve/ensemble"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/stage/replay"
	"sigplay/pipeline/internal/stage/results"
)

// statisticsCommand is `evaluate RUN --statistics`.
func statisticsCommand(c *cli.Context) error {
	if err := command.RefuseFlags(c, "has no meaning with --statistics", "common", "points", "pick", "each"); err != nil {
		return err
	}
	return replay.Call(c, func(c *cli.Context, scene replay.Scene) (string, *frame.Frame, error) {
		if err := needStatistics(scene); err != nil {
			return "", nil, err
		}
		found, err := scene.Game.Statistics(scene.Solution, nil)
		return "statistics", estimates(results.Defined(c, scene.Run.Problem, found)), err
	})
}

func needStatistics(scene replay.Scene) error {
	if p := scene.Run.Problem; len(p.Statistics) == 0 {
		return fmt.Errorf("%s has no [statistics]; add some to the problem, and solve it again", p.Place(""))
	}
	return nil
}

// estimates returns a table with a row for each.
func estimates(all []ensemble.Statistic) *frame.Frame {
	name := &frame.Column{Name: "name", Int32: make([]int32, len(all)), Labels: make([]string, len(all))}
	value, noise, miss := make([]float64, len(all)), make([]float64, len(all)), make([]float64, len(all))
	for i, s := range all {
		name.Int32[i], name.Labels[i], value[i], noise[i], miss[i] = int32(i), s.Name, s.Value, s.Noise, s.Error
	}
	return &frame.Frame{Columns: []*frame.Column{name, {Name: "value", Float64: value}, {Name: "noise", Float64: noise}, {Name: "error", Float64: miss}}}
}
