package drive

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/drive/study"
	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/store/run"
)

// SweepCommand is the other half of mk/sweep.mk and mk/paper.mk, and not for people.
// An --experiment has an --axis for each thing it varies, and --rows for the rounds that its table shows.
func SweepCommand() *cli.Command {
	flags := append(stage.ChoiceFlags(), &cli.StringSliceFlag{Name: "axis", KeepSpace: true})
	for _, name := range []string{
		"make", "makefile", "bin", "launch", "problem", "rounds", "prune", "run", "seed",
		"seeds", "from", "vary", "out", "experiment", "hidden", "rows",
	} {
		flags = append(flags, &cli.StringFlag{Name: name})
	}
	return &cli.Command{Name: "sweep", Hidden: true, Flags: flags, Action: sweep}
}

// sweepPlan is what a sweep will play, and where.
type sweepPlan struct {
	study.Study
	cases []*study.Case
	jobs  []*study.Job
	out   string // holds the tables and the report
	prune bool
	rows  []int
}

func planSweep(c *cli.Context) (*sweepPlan, error) {
	g, err := parseGoal(c)
	if err != nil {
		return nil, err
	}
	if g.dir != "" || c.String("seed") != "" {
		return nil, command.Usagef("a study is many runs: it takes OUT in place of RUN, and SEEDS in place of SEED")
	}
	p := &sweepPlan{prune: g.prune, Study: study.Study{
		Problem: cmp.Or(expandHome(c.String("problem")), run.DefaultProblem), Preset: cmp.Or(c.String("preset"), "default"), Rounds: g.rounds,
		From: expandHome(c.String("from")),
	}}
	if p.Set, err = run.ParseSet(c.StringSlice("set")...); err != nil {
		return nil, command.Usagef("SET: %w", err)
	}
	if p.Seeds, err = study.ParseSeeds(c.String("seeds")); err != nil {
		return nil, command.Usagef("SEEDS: %w", err)
	} else if len(p.Seeds) == 0 {
		return nil, command.Usagef(`SEEDS is empty; list some, such as SEEDS="1 2 3"`)
	}
	layOut := p.layOutSweep
	if c.IsSet("experiment") {
		layOut = p.layOutExperiment
	}
	runs, err := layOut(c)
	if err != nil {
		return nil, command.Usagef("%w", err)
	}
	if p.cases, err = p.Plan(runs); err != nil {
		return nil, err
	}
	p.jobs = study.Jobs(p.cases)
	return p, p.check()
}

// label spells a name with the preset and SET, so that two studies do not collide.
func (p *sweepPlan) label(names ...string) string {
	if p.Preset != "default" {
		names = append(names, p.Preset)
	}
	if p.From != "" {
		names = append(names, "from", filepath.Base(p.From))
	}
	return study.Slug(append(names, study.Words(p.Set)...)...)
}

// layOutSweep reads the axes, names the output, and returns the directory of the runs.
func (p *sweepPlan) layOutSweep(c *cli.Context) (runs string, err error) {
	if p.Axes, err = study.ParseVary(c.String("vary")); err != nil {
		return "", fmt.Errorf("VARY: %w", err)
	}
	names := []string{"sweep", p.Problem}
	for _, axis := range p.Axes {
		if _, fixed := p.Set[axis.Name]; fixed {
			return "", fmt.Errorf("%s is in both VARY and SET; leave it in one", axis.Name)
		}
		names = append(names, axis.Name)
	}
	p.out = cmp.Or(expandHome(c.String("out")), filepath.Join("runs", p.label(names...)))
	return p.out, nil
}

// layOutExperiment is layOutSweep for an experiment. Those on one problem share their runs, and SET pins an axis.
func (p *sweepPlan) layOutExperiment(c *cli.Context) (runs string, err error) {
	if c.String("vary") != "" {
		return "", fmt.Errorf("VARY is for `make sweep`; `make paper` lists the variables of an experiment")
	}
	for _, word := range c.StringSlice("axis") {
		axis, err := study.ParseAxis(word)
		if err != nil {
			return "", err
		}
		p.Axes = append(p.Axes, axis)
	}
	if c.IsSet("hidden") {
		if err := p.VaryHidden(c.String("hidden")); err != nil {
			return "", err
		}
	}
	p.Axes = slices.DeleteFunc(p.Axes, func(axis study.Axis) bool { return p.Set[axis.Name] != "" })
	for _, text := range study.List(c.String("rows")) {
		k, err := strconv.Atoi(text)
		if err != nil || k < 1 {
			return "", fmt.Errorf("--rows must list rounds, not %q", text)
		}
		p.rows = append(p.rows, k)
	}
	top := cmp.Or(expandHome(c.String("out")), filepath.Join("runs", "paper"))
	p.out = filepath.Join(top, p.label(c.String("experiment")))
	return filepath.Join(top, "runs", p.label(p.Problem)), nil
}

// check refuses a sweep with no sound run, or one that would mix its runs with another's.
func (p *sweepPlan) check() error {
	if !slices.ContainsFunc(p.jobs, func(j *study.Job) bool { return j.Err == nil }) {
		return p.jobs[0].Err
	}
	if run.Exists(p.out) {
		return fmt.Errorf("%s is a run, whose report a study would overwrite; choose another OUT", p.out)
	}
	for _, j := range p.jobs {
		// A run that cannot be opened is damaged, and fails alone.
		if _, damage := run.Open(j.Request.Dir); j.Err == nil && damage == nil {
			if err := j.Run.Vacancy(); err != nil {
				return aboutOut(err)
			}
		}
	}
	return nil
}
