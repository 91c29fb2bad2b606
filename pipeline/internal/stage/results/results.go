package results

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/report"
	"sigplay/pipeline/internal/report/chart"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/play"
	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/store/run"
	"sigplay/pipeline/internal/store/table"
)

// Results are the files at the top of a run, as of one round.
type Results struct {
	c       *cli.Context
	run     *run.Run
	last    int
	dir     string // where they go
	history History
	// appraised says that the last round of history has its appraisal.
	appraised bool
	// sources holds the digests of what they are made from, by role.
	sources map[string]string
	weights stage.Inputs  // of the last round; read only if something is stale
	paint   chart.Painter // given to Write
}

// Load returns the results of r as of round last, to be written into dir.
func Load(c *cli.Context, r *run.Run, last int, dir string) (*Results, error) {
	top := &Results{c: c, run: r, last: last, dir: dir, sources: map[string]string{}}
	for range last {
		if err := top.history.Extend(r); err != nil {
			return nil, err
		}
	}
	top.sources[run.Metrics.Name] = run.Hash(top.history.digests...)
	survey := r.Survey()
	for _, in := range stage.SolutionInputs {
		top.sources[in.Role()] = survey.Footer(run.File{Round: last, Kind: in.Kind})[table.DigestKey]
	}
	return top, nil
}

// product is one or more of the files at the top of a run.
type product struct {
	current func(*Results) bool
	write   func(*Results) error
}

// products are written in this order, so each may read those before it. run.ResultFiles has their names.
var products = []product{
	{func(top *Results) bool { return top.intact("metrics") != nil }, writeMetrics},
	{pathsCurrent, writePaths},
	{func(top *Results) bool { return top.intact("cloud") != nil }, writeCloud},
	{viewsCurrent, writeViews},
	{pageCurrent, writeOwnPage},
}

func (top *Results) path(name string) string { return filepath.Join(top.dir, name) }

// Current reports whether every file is up to date.
func (top *Results) Current() bool {
	return !slices.ContainsFunc(products, func(p product) bool { return !p.current(top) })
}

// Write remakes the files that are not.
func (top *Results) Write(paint chart.Painter) error {
	top.paint = paint
	if err := os.MkdirAll(top.dir, 0o777); err != nil {
		return err
	}
	for _, p := range products {
		if p.current(top) {
			continue
		}
		if err := p.write(top); err != nil {
			return err
		}
	}
	return nil
}

// Announce gives the verdict and names the files.
func (top *Results) Announce() error {
	rounds, err := top.Rounds()
	if err != nil {
		return err
	}
	verdict := measure.Judge(top.run.Problem, rounds, top.run.Settings)
	w := top.c.App.ErrWriter
	fmt.Fprintf(w, "%s after round %d: %s\n", verdict.State, top.last, verdict.Reason)
	if verdict.Advice != "" {
		fmt.Fprintln(w, verdict.Advice)
	}
	if line := report.CostLine(top.run.Problem, rounds[top.last-1]); line != "" {
		fmt.Fprintln(w, line)
	}
	for _, line := range report.StatisticLines(top.run.Problem, rounds[top.last-1], top.run.Settings.Fixed) {
		fmt.Fprintln(w, line)
	}
	var written []string
	for _, name := range run.ResultFiles {
		if _, err := os.Stat(top.path(name)); !errors.Is(err, os.ErrNotExist) {
			written = append(written, top.path(name))
		}
	}
	fmt.Fprintf(w, "results:\n  %s\n", strings.Join(written, "\n  "))
	return nil
}

// simulate calls f with the numerics and the last round's solution.
func (top *Results) simulate(label string, f func(*play.Game, play.Solution) error) (err error) {
	if top.weights == nil {
		if top.weights, err = stage.LoadSolution(top.c, top.run, top.last); err != nil {
			return err
		}
	}
	game, erase, err := stage.NewGame(top.c, top.run, label)
	if err != nil {
		return err
	}
	defer erase()
	if err := f(game, top.weights.Now()); err != nil {
		return fmt.Errorf("%s of round %d: %w", label, top.last, err)
	}
	return nil
}
