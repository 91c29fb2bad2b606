package replay

import (
	"cmp"
	"errors"
	"slices"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/solve/play"
	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/store/pathtable"
	"sigplay/pipeline/internal/store/run"
	"sigplay/pipeline/internal/store/table"
)

// Flags are those of every replay. each is the default number of agents.
func Flags(each int) []cli.Flag {
	return append([]cli.Flag{
		&cli.StringFlag{Name: "common", Usage: "follow the common paths in `FILE`: t, then a column for each common noise"},
		&cli.StringSliceFlag{Name: "pick", Usage: "of those, follow only the path called `LABEL`; may be repeated"},
		&cli.IntFlag{Name: "each", Value: each, Usage: "simulate `N` agents under each common path"},
		stage.WithFlag(),
	}, stage.ReadingFlags()...)
}

// Wanted tells a call on a finished run from a call on one stage. more are the command's own flags for a replay.
func Wanted(c *cli.Context, more ...string) bool {
	return command.AnySet(c, slices.Concat(more, stage.ReadingNames(), []string{"common", "pick", "each", "with"})...) || c.Args().Present() && run.Exists(c.Args().First())
}

// Scene is a finished run's solution, and the common paths to follow it along.
type Scene struct {
	Run      *run.Run
	Round    int
	Game     *play.Game
	Solution play.Solution
	Noise    *frame.Frame // nil for the held-out paths
	reading  pathtable.Reading
}

// Call writes a table of the solution of a run's last round, or of the round that is named.
func Call(c *cli.Context, compute func(*cli.Context, Scene) (name string, result *frame.Frame, err error)) error {
	command.CollectRarely()
	reading, err := stage.Reading(c)
	if err != nil {
		return err
	}
	if c.IsSet("common") && c.IsSet("points") {
		reading.Shared = map[string]error{}
	}
	r, k, err := openFinished(c)
	if err != nil {
		return err
	}
	game, erase, err := stage.NewGame(c, r, "simulating")
	if err != nil {
		return err
	}
	defer erase()
	weights, err := stage.LoadSolution(c, r, k)
	if err != nil {
		return err
	}
	scene := Scene{Run: r, Round: k, Game: game, Solution: weights.Now(), reading: reading}
	if c.IsSet("common") {
		if scene.Noise, err = readScenario(c, reading, game, r.Problem); err != nil {
			return errors.Join(err, reading.Unused())
		}
	}
	stage.NoteMachine(c)
	name, result, err := compute(c, scene)
	if err != nil {
		return err
	}
	for name, value := range r.Settings.Fixed { // the simulation has it to float32's last digit
		if column := result.Column(name); column != nil && column.Float32 != nil {
			column.Float32 = slices.Repeat([]float32{float32(value)}, column.Len())
		}
	}
	footer := r.StampResult(name, k)
	for in, loaded := range weights {
		footer[run.InputKey+in.Role()] = loaded.Footer[table.DigestKey]
	}
	if scene.Noise != nil {
		footer[run.InputKey+"common"] = table.Digest(scene.Noise)
	}
	return stage.Save(c, c.String("output"), result, footer)
}

func openFinished(c *cli.Context) (r *run.Run, k int, err error) {
	dir, err := command.Argument(c, "a finished run's directory, such as runs/sine")
	if err = cmp.Or(err, checkFlags(c)); err != nil {
		return nil, 0, err
	}
	if parent, round, ok := run.SplitRound(dir); ok && !run.Exists(dir) {
		dir, k = parent, round
	}
	if r, err = stage.OpenVaried(c, dir); err == nil {
		r, err = stage.With(c, r)
	}
	if err == nil && k == 0 {
		k, err = stage.FinishedRound(r, 0)
	}
	return r, k, err
}

func checkFlags(c *cli.Context) error {
	const most = 100_000_000
	output := c.String("output")
	if !c.IsSet("output") {
		return command.Usagef("name the output with -o FILE; for one stage of a round, name the round's directory, such as runs/sine/k007")
	}
	for _, name := range []string{"common", "points", "targets"} {
		if output != stage.Stream && c.IsSet(name) && stage.SamePath(c.String(name), output) {
			return command.Usagef("-o %s would overwrite --%s", output, name)
		}
	}
	var exclusive error
	if c.IsSet("common") {
		exclusive = command.RefuseFlags(c, "counts held-out paths; with --common, use --pick", "paths")
	} else if exclusive = command.RefuseFlags(c, "needs --common", "pick", "layout"); exclusive == nil && !c.IsSet("points") {
		exclusive = command.RefuseFlags(c, "says how to read a table; name one with --common", stage.ReadingNames()...)
	}
	return cmp.Or(exclusive,
		command.RefuseFlags(c, "is for one stage of a round", "noise", "features", "previous-embedding", "previous-fields"),
		command.Within(c, 1, most, "each", "paths", "every"),
		stage.OneStream(c, "common", "points", "targets", "embedding", "fields"),
		stage.CheckOutput(c, output))
}
