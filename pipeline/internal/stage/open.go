package stage

import (
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/solve/choose"
	"sigplay/pipeline/internal/solve/play"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/store/run"
)

// RequestFlags name the problem and the seed of a run.
func RequestFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "problem", Usage: "solve `PROBLEM`, a built-in name or a file", DefaultText: run.DefaultProblem},
		&cli.StringFlag{Name: "seed", Usage: "draw every random number from seed `N`", DefaultText: run.DefaultSeed},
		&cli.StringFlag{Name: "from", Usage: "start from the solution of `RUN`, and without --problem take its problem too"},
	}
}

// ChoiceFlags choose its settings and parameters.
func ChoiceFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "preset", Usage: "start from the settings of `PRESET`: default, quick, paper, or one of the problem's"},
		&cli.StringSliceFlag{Name: "set", Usage: "set `NAME=VALUE`: a bare name is a parameter, a dotted name a setting", KeepSpace: true},
	}
}

// Resolve returns the run that the flags ask for, once it is known to be playable.
func Resolve(c *cli.Context, dir, problem string) (*run.Run, *play.Game, error) {
	set, err := run.ParseSet(c.StringSlice("set")...)
	if err != nil {
		return nil, nil, command.Usagef("%w", err)
	}
	done := command.While(c, 4*time.Second, "reading the problem, and trying it to choose the settings")
	r, err := run.Request{
		Dir: dir, Problem: problem, Preset: c.String("preset"), Seed: c.String("seed"), Set: set, Choose: choose.Settings, From: c.String("from"), Carry: Carry,
	}.Resolve()
	if done(); err != nil {
		return nil, nil, err
	}
	if !run.Exists(r.Dir) { // a run that exists has been warned of
		for _, note := range r.Problem.Notes {
			command.Warner(c)(note)
		}
		for _, note := range r.Notes {
			command.Warner(c)("FROM=" + c.String("from") + ": " + note)
		}
	}
	game, err := play.New(r.Problem, r.Settings, r.Seed)
	return r, game, err
}

// OpenVaried opens a run and applies --set.
func OpenVaried(c *cli.Context, dir string) (*run.Run, error) {
	r, err := run.Open(dir)
	if err != nil {
		return nil, err
	}
	return Vary(r, c.StringSlice("set"))
}

// Vary applies the words of --set to a run.
func Vary(r *run.Run, words []string) (*run.Run, error) {
	set, err := run.ParseSet(words...)
	if err == nil {
		r, err = r.Vary(set)
	}
	if err != nil {
		return nil, command.Usagef("--set: %w", err)
	}
	return r, nil
}

// FinishedRound returns k if the run has come that far, or for k = 0 the last round that it has finished.
func FinishedRound(r *run.Run, k int) (int, error) {
	last, gap := r.Survey().Finished()
	switch {
	case k > 0 && k <= last:
		return k, nil
	case gap != nil:
		return 0, gap
	case k > 0 || last == 0:
		return 0, fmt.Errorf("%s has not finished round %d; play it with: make iterate RUN=%s K=%[2]d", r.Dir, max(k, 1), run.Quote(r.Dir))
	}
	return last, nil
}
