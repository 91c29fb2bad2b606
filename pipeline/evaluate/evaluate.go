package evaluate

import (
	"fmt"
	"io"
	"time"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/play"
	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/stage/replay"
	"sigplay/pipeline/internal/stage/results"
	"sigplay/pipeline/internal/store/run"
)

// Main runs evaluate on the arguments that follow its name, and returns the exit status: 0 done, 1 failed, 2 wrong call.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	return command.Main(app(), args, stdin, stdout, stderr)
}

func app() *cli.App {
	return &cli.App{
		Name:  "evaluate",
		Usage: "measure a round, or give the solution along your own common path",
		UsageText: "evaluate ROUND [flags]\nevaluate RUN [--common FILE] [--points FILE] -o FILE\nevaluate RUN --players LIST -o FILE\n" +
			"evaluate RUN --impulse NOISE=SIZE [--at TIME] -o FILE\nevaluate RUN --statistics -o FILE\nevaluate fit RUN --targets FILE -o FILE\nevaluate report RUN [flags]",
		Description: command.Describe("With ROUND, writes `metrics.parquet`: errors and diagnostics on held-out paths. With RUN,\n"+
			"writes the run's last solution along the common paths in `--common`: on simulated\n"+
			"agents, or at the times and states in `--points`. With `--players`, lets that many agents play\n"+
			"a game's policy among themselves, and writes their cost and its figure. With `--impulse`, writes the\n"+
			"mean response to a jump of the common noise, and its figure. With `--statistics`, writes those\n"+
			"of the problem. `--with` holds a parameter that has a range at one value, in any of these.",
			"evaluate runs/sine/k007", "evaluate runs/sine --common crash.csv -o solution.csv",
			"evaluate runs/sine --common crash.csv --points grid.csv -o values.csv",
			"evaluate runs/trade-crowding --players 10,100,1000 -o players.csv",
			"evaluate runs/trade-crowding --impulse w0_0=1 --at 0.25 -o response.csv"),
		Flags: stage.Flags(run.Metrics, append(replay.Flags(1),
			&cli.StringFlag{Name: "points", Usage: "evaluate at the rows of `FILE`, which has t and the states, by name or as x_0, x_1, ..."},
			&cli.StringSliceFlag{Name: "impulse", Usage: "move a common noise at once, by `NOISE=SIZE` such as w0_0=1, or make a common event happen, by its name; the figure goes beside the output", KeepSpace: true},
			&cli.Float64Flag{Name: "at", Usage: "give the impulse at `TIME`"},
			&cli.BoolFlag{Name: "statistics", Usage: "write the problem's statistics, with their noise and error"},
			&cli.StringFlag{Name: "players", Usage: "play the policy with each number of agents in `LIST`; the figure goes beside the output, as .svg"})...),
		Commands: []*cli.Command{reportCommand(), fitCommand()},
		Action: func(c *cli.Context) error {
			switch {
			case c.IsSet("at") && !c.IsSet("impulse"):
				return command.Usagef("--at needs --impulse")
			case c.IsSet("players"):
				return playersCommand(c)
			case c.IsSet("impulse"):
				return impulseCommand(c)
			case c.Bool("statistics"):
				return statisticsCommand(c)
			case replay.Wanted(c, "points"):
				return replay.Call(c, replaySolution)
			}
			return stage.Stage{Kind: run.Metrics, Compute: measureRound, Announce: announceRound}.Call(c)
		},
	}
}

func measureRound(g *play.Game, k int, in stage.Inputs) (*frame.Frame, error) {
	return g.Evaluate(k, in.Now(), in.Before())
}

func announceRound(c *cli.Context, k int, metrics *frame.Frame, start time.Time) error {
	_, values, err := results.MetricValues(metrics)
	if err == nil {
		fmt.Fprintf(c.App.ErrWriter, "round %3d  %s  %.1f s\n", k, measure.Summary(values), time.Since(start).Seconds())
	}
	return err
}

func replaySolution(c *cli.Context, scene replay.Scene) (string, *frame.Frame, error) {
	if !c.IsSet("points") {
		all, err := scene.Game.Paths(scene.Solution, scene.Noise, c.Int("each"))
		return "paths", all.Paths, err
	}
	if err := command.RefuseFlags(c, "has no meaning with --points", "each"); err != nil {
		return "", nil, err
	}
	values, err := replay.AtPoints(c, scene)
	return "points", values, err
}
