package stage

import (
	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/store/run"
)

// WithFlag fixes parameters that have a range.
func WithFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "with", Usage: "hold a parameter that has a range at `NAME=VALUE`; may be repeated", KeepSpace: true}
}

// With applies WithFlag to a run.
func With(c *cli.Context, r *run.Run) (*run.Run, error) {
	set, err := run.ParseSet(c.StringSlice("with")...)
	if err == nil {
		r, err = r.Fix(set)
	}
	if err != nil {
		return nil, command.Usagef("--with: %w", err)
	}
	return r, nil
}
