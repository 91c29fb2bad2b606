package drive

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/solve/play"
	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/stage/results"
	"sigplay/pipeline/internal/store/run"
)

// Command is the Makefile's other half, and not for people: it takes make's variables as typed.
func Command() *cli.Command {
	flags := append(stage.RequestFlags(), stage.ChoiceFlags()...)
	for _, name := range []string{"make", "makefile", "run", "rounds", "prune", "goal"} {
		flags = append(flags, &cli.StringFlag{Name: name})
	}
	flags = append(flags, &cli.BoolFlag{Name: stage.NotedFlag})
	return &cli.Command{Name: "drive", Hidden: true, Flags: flags, Action: drive}
}

// driver has make bring a run up to date, batch after batch, under one lock.
type driver struct {
	c      *cli.Context
	run    *run.Run
	game   *play.Game
	survey *run.Survey
	make   *submake
	noted  sync.Once // of the machine, when there first is work for it
}

func drive(c *cli.Context) error {
	g, err := parseGoal(c)
	if err != nil {
		return err
	}
	for _, name := range strayVariables(os.Getenv("MAKEFLAGS")) {
		command.Warner(c)(name + `= does nothing: make's variables are in capitals, and parameters and settings go in SET, as in SET="d=10"`)
	}
	if err := c.Set("from", expandHome(c.String("from"))); err != nil {
		return err
	}
	r, game, err := stage.Resolve(c, g.dir, expandHome(c.String("problem")))
	if err != nil {
		return err
	}
	if c.String("goal") == "prune" {
		return Prune(c, r.Dir, 1, os.Getppid())
	}
	d := &driver{c: c, run: r, game: game, survey: r.Survey(), make: newSubmake(c, r.Dir)}
	if d.make.dry {
		if err := r.Vacancy(); err != nil {
			return err
		}
		return d.reach(g)
	}
	held, release, err := stage.Claim(c, r, "make "+cmp.Or(c.String("goal"), "iterate"), os.Getppid())
	if err != nil {
		return err
	}
	defer release()
	tidy, err := command.Undoable(func() (func(), error) {
		r.Sweep()
		return func() { d.make.stop(); r.Sweep() }, nil
	})
	if err != nil {
		return err
	}
	defer tidy()
	d.make.pass = held.Pass()
	return d.reach(g)
}

func (d *driver) reach(g goal) error {
	if g.file != nil {
		return d.makeFile(*g.file)
	}
	if rounds := d.run.Rounds(); g.rounds == 0 && len(rounds) > 0 {
		g.rounds = slices.Max(rounds)
	}
	d.warnOfDisk(cmp.Or(g.rounds, defaultRounds), g.prune)
	played, err := d.playRounds(cmp.Or(g.rounds, defaultRounds), g.prune)
	if played == 0 {
		return err
	}
	return cmp.Or(err, d.conclude(played))
}

func (d *driver) makeFile(f run.File) error {
	wanted := f.Lineage()
	if err := d.survey.Inspect(wanted); err != nil {
		return err
	}
	if err := d.update(wanted); err != nil {
		return err
	}
	return d.makeBatch(d.survey.Restore(f))
}

func (d *driver) update(wanted []run.File) error {
	for len(wanted) > 0 {
		var batch run.Batch
		batch, wanted = d.survey.Next(wanted)
		if err := d.makeBatch(batch); err != nil {
			return err
		}
	}
	return nil
}

func (d *driver) makeBatch(batch run.Batch) error {
	if len(batch.Files) == 0 {
		return nil
	}
	if batch.Why != nil {
		command.Notef(d.c, "%v; remaking it", batch.Why)
	}
	if d.make.dry {
		d.survey.Assume(batch)
		return d.make.files(batch.Files)
	}
	d.noted.Do(func() { stage.NoteMachine(d.c) })
	if err := d.make.files(batch.Files); err != nil {
		return err
	}
	if missing, ok := d.run.Await(run.Promised, batch.Files...); !ok {
		return notMade(d.run.Path(missing))
	}
	d.survey.Made(batch)
	return nil
}

func notMade(what string) error {
	return fmt.Errorf("%s was not made; does LAUNCH run its command and wait for it?", what)
}

// conclude brings the files at the top of the run up to date. They describe all its current rounds, even those past K.
func (d *driver) conclude(played int) error {
	if d.make.pretended {
		return d.make.results(played)
	}
	last, gap := d.survey.Finished()
	if last < played {
		return cmp.Or(gap, notMade(fmt.Sprintf("round %d of %s", last+1, d.run.Dir)))
	}
	if last > played {
		command.Notef(d.c, "%s already holds %d rounds, and its results are of the last; for round %d: evaluate report %s --round %[3]d -o DIR",
			d.run.Dir, last, played, run.Quote(d.run.Dir))
	}
	if gap != nil {
		command.Notef(d.c, "the rounds after %d are out of date; a larger K remakes them", last)
	}
	top, err := results.Load(d.c, d.run, last, d.run.Dir)
	if err == nil && !d.make.dry {
		err = top.Relocate()
	}
	if err != nil {
		return err
	}
	if top.Current() {
		return top.Announce()
	}
	return d.make.results(last)
}
