package evaluate

import (
	"fmt"
	"maps"
	"math"
	"strconv"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/report"
	"sigplay/pipeline/internal/solve/ensemble"
	"sigplay/pipeline/internal/solve/play"
	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/stage/replay"
	"sigplay/pipeline/internal/stage/results"
)

func fitCommand() *cli.Command {
	return &cli.Command{
		Name:      "fit",
		Usage:     "find the parameters, within their ranges, whose statistics come nearest to some targets",
		UsageText: "evaluate fit RUN --targets FILE -o FILE [flags]",
		Description: command.Describe("The simulated method of moments, with no training. It minimises the sum of squared misses,\n"+
			"each over its target's noise, or else over its value. The output has `name`, `value`, `noise` and\n"+
			"`error`, for each parameter and then each statistic. It prints the command that checks the fit.",
			"evaluate fit runs/study --targets targets.csv -o fit.csv"),
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "targets", Usage: "read the targets from `FILE`: statistic, value and perhaps noise"},
			stage.WithFlag(),
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, Usage: "write `FILE`: .parquet, .arrow, .csv, or - for an Arrow stream"},
		},
		Action: func(c *cli.Context) error {
			if c.String("targets") == "" {
				return command.Usagef("name the targets with --targets FILE, a table with the columns statistic and value")
			}
			if !c.IsSet("output") {
				return command.Usagef("name the output with -o FILE")
			}
			return replay.Call(c, fitTargets)
		},
	}
}

func fitTargets(c *cli.Context, scene replay.Scene) (string, *frame.Frame, error) {
	if scene.Game.Free() == nil {
		return "", nil, fmt.Errorf("%s has no parameter to fit: that needs a range, as from SET=NAME=FROM..TO, which --with does not hold", scene.Run.Dir)
	}
	if err := needStatistics(scene); err != nil {
		return "", nil, err
	}
	targets, err := replay.Targets(c, scene.Run.Problem)
	if err != nil {
		return "", nil, err
	}
	fitted, statistics, err := scene.Game.Fit(scene.Solution, targets)
	if err != nil {
		return "", nil, err
	}
	var rows []ensemble.Statistic
	values := map[string]float64{}
	maps.Copy(values, scene.Run.Settings.Fixed)
	for _, f := range fitted {
		rows = append(rows, ensemble.Statistic{Name: f.Name, Value: f.Value, Noise: f.Noise, Error: f.Error})
		values[f.Name], _ = strconv.ParseFloat(fmt.Sprintf("%.6g", f.Value), 64) // it was just written
	}
	rows = append(rows, results.Defined(c, scene.Run.Problem, statistics)...)
	for _, row := range rows {
		fmt.Fprintln(c.App.ErrWriter, report.EstimateLine(row))
	}
	warnOfFit(c, fitted, statistics, targets)
	fmt.Fprintf(c.App.ErrWriter, "check it by a plain run:\n  %s\n", scene.Run.Plain(values, scene.Round))
	return "fit", estimates(rows), nil
}

func warnOfFit(c *cli.Context, fitted []play.Fitted, statistics []ensemble.Statistic, targets []play.Target) {
	for _, f := range fitted {
		switch {
		case f.Undetermined:
			command.Notef(c, "warning: the targets do not determine %s; add a statistic that it moves, or hold it with --with %[1]s=VALUE", f.Name)
		case f.AtEdge:
			command.Notef(c, "warning: %s ends at the edge of its range, %g to %g; solve over a wider one", f.Name, f.Range.From, f.Range.To)
		}
	}
	for _, t := range targets {
		const deviations = 3
		if s := statistics[t.Statistic]; math.Abs(s.Value-t.Value) > deviations*math.Hypot(t.Noise, math.Hypot(s.Noise, s.Error))+math.Abs(t.Value)/1000 {
			command.Notef(c, "%s misses its target, %g, by %.2g", s.Name, t.Value, s.Value-t.Value)
		}
	}
}
