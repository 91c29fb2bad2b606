package evaluate

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/report/drawing"
	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/stage/results"
	"sigplay/pipeline/internal/store/run"
)

func reportCommand() *cli.Command {
	return &cli.Command{
		Name:      "report",
		Usage:     "write the results at the top of a run, or one report over several runs",
		UsageText: "evaluate report RUN [flags]\nevaluate report RUN... -o DIR/report.html [flags]",
		Description: command.Describe("Gathers the metrics of all rounds, simulates the last round's solution on held-out paths,\n"+
			"gives the verdict on convergence, and writes `report.html`, `figures/` and `views.sql`.\n"+
			"Files that are current are left as they are. Given several runs, it writes one page and its\n"+
			"figures: runs that differ only by seed are averaged.",
			"evaluate report runs/sine", "evaluate report runs/sine --round 10 -o early", "evaluate report runs/flocking-* -o study/report.html"),
		Flags: []cli.Flag{
			&cli.IntFlag{Name: "round", Usage: "report as of round `K`", DefaultText: "the last finished"},
			stage.WithFlag(),
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, Usage: "write into `DIR` in place of RUN; a name that ends in .html gets the page and its figures alone"},
		},
		Action: reportRun,
	}
}

func reportRun(c *cli.Context) error {
	command.CollectRarely()
	if c.NArg() > 1 || c.NArg() == 1 && isPage(c.String("output")) {
		return compareCommand(c)
	}
	dir, err := command.Argument(c, "a run's directory, such as runs/sine")
	if err = cmp.Or(err, command.Within(c, 1, run.MaxRounds, "round")); err != nil {
		return err
	}
	output := cmp.Or(c.String("output"), dir)
	if output == stage.Stream {
		return command.Usagef("a report is several files: -o names a directory")
	}
	r, err := openWith(c, dir)
	if err != nil {
		return err
	}
	if stage.SamePath(output, dir) {
		if err := command.RefuseFlags(c, "needs -o DIR, since the run's own results are of the whole range", "with"); err != nil {
			return err
		}
		held, release, err := stage.Lock(c, dir, "evaluate report", 0)
		if err != nil {
			return err
		}
		defer release()
		if held.Inherited() { // other nodes may have just written the rounds
			r.Await(run.Promised, slices.DeleteFunc(run.Through(c.Int("round")), func(f run.File) bool { return f.Kind.Bulky })...)
		}
	}
	last, err := stage.FinishedRound(r, c.Int("round"))
	if err != nil {
		return err
	}
	top, err := results.Load(c, r, last, output)
	if err == nil {
		err = top.Write(drawing.SVG)
	}
	if err == nil {
		err = top.Announce()
	}
	return err
}

func openWith(c *cli.Context, dir string) (*run.Run, error) {
	r, err := run.Open(dir)
	if err != nil {
		return nil, err
	}
	return stage.With(c, r)
}

// isPage tells the name of a page from that of a directory.
func isPage(output string) bool {
	return slices.Contains([]string{".html", ".htm"}, strings.ToLower(filepath.Ext(output)))
}

// compareCommand is `evaluate report` for several runs, or with a page for its output.
func compareCommand(c *cli.Context) error {
	page := c.String("output")
	if page == "" || page == stage.Stream {
		return command.Usagef("a report over several runs needs a place: -o DIR/%s", results.PageName)
	}
	if !isPage(page) {
		page = filepath.Join(page, results.PageName)
	}
	if dir := filepath.Dir(page); run.Exists(dir) {
		return command.Usagef("%s is a run, and has its own report and figures; give -o another directory", dir)
	}
	if err := command.Within(c, 1, run.MaxRounds, "round"); err != nil {
		return err
	}
	if err := compareRuns(c, c.Args().Slice(), c.Int("round"), page); err != nil {
		return err
	}
	fmt.Fprintf(c.App.ErrWriter, "results:\n  %s\n", page)
	return nil
}

// compareRuns takes each run as of round k, or for k = 0 of its last, and writes in none.
func compareRuns(c *cli.Context, dirs []string, k int, page string) error {
	var all []*results.Results
	for _, dir := range dirs {
		r, err := openWith(c, dir)
		if err != nil {
			return err
		}
		last, err := stage.FinishedRound(r, k)
		if err != nil {
			return err
		}
		top, err := results.Load(c, r, last, dir)
		if err != nil {
			return err
		}
		all = append(all, top)
	}
	return results.Compare(page, all, drawing.SVG)
}
