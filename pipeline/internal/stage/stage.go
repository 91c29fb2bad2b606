package stage

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/solve/play"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/store/run"
	"sigplay/pipeline/internal/store/table"
)

// Stage is one call of one stage of a round.
type Stage struct {
	Kind    *run.Kind
	Compute func(g *play.Game, k int, in Inputs) (*frame.Frame, error)
	// Announce, if not nil, is called once the result is saved. start is when work on the round began.
	Announce func(c *cli.Context, k int, result *frame.Frame, start time.Time) error
}

// Call loads, computes and saves, for the round that the command line names.
func (s Stage) Call(c *cli.Context) error {
	start := time.Now()
	watch := &stopwatch{began: start}
	command.CollectRarely()
	r, f, err := s.locate(c)
	if err != nil {
		return err
	}
	output, own, err := s.output(c, r, f)
	if err != nil {
		return err
	}
	underMake := false
	if own {
		held, release, err := Lock(c, r.Dir, r.Remake(f), 0)
		if err != nil {
			return err
		}
		defer release()
		if underMake = held.Inherited(); underMake {
			start = roundStart(r, f.Round, held.Since())
		}
		if held.Remote() && f == (run.File{Round: 1, Kind: run.Fields}) { // make spoke only of its own host
			noteProcessor(c)
		}
	}
	result, footer, err := s.produce(c, r, f, underMake, watch)
	if err == nil && own {
		err = os.MkdirAll(filepath.Dir(output), 0o777)
	}
	if err == nil {
		err = Save(c, output, result, footer)
	}
	if err == nil {
		err = watch.record(s.Kind.Name)
	}
	if underMake && (err != nil || s.Announce != nil) {
		command.ClearLine(c.App.ErrWriter)
	}
	if err != nil || s.Announce == nil {
		return err
	}
	return s.Announce(c, f.Round, result, start)
}

func (s Stage) locate(c *cli.Context) (*run.Run, run.File, error) {
	path, err := command.Argument(c, "a round's directory, such as runs/sine/k007")
	if err != nil {
		return nil, run.File{}, err
	}
	dir, k, ok := run.SplitRound(path)
	if !ok {
		return nil, run.File{}, command.Usagef("%s is not a round's directory, such as runs/sine/k007", path)
	}
	var roles []string
	for _, in := range s.Kind.Inputs {
		if roles = append(roles, in.Role()); in.Previous && k == 1 && c.IsSet(in.Role()) {
			return nil, run.File{}, command.Usagef("--%s has no meaning in round 1", in.Role())
		}
	}
	if err := OneStream(c, roles...); err != nil {
		return nil, run.File{}, err
	}
	r, err := OpenVaried(c, dir)
	return r, run.File{Round: k, Kind: s.Kind}, err
}

// output returns where the result goes, and whether that is the run's own file.
func (s Stage) output(c *cli.Context, r *run.Run, f run.File) (path string, own bool, err error) {
	path = c.String("output")
	switch {
	case !c.IsSet("output") && r.Variation() != "":
		return "", false, unasked(r, f, r.Variation()+" is not the run's setting")
	case !c.IsSet("output") || path != Stream && SamePath(path, r.Path(f)):
		return r.Path(f), true, nil
	}
	return path, false, CheckOutput(c, path)
}

func unasked(r *run.Run, f run.File, why string) error {
	return command.Usagef("%s: name another output with -o FILE, or ask to replace the run's with -o %s", why, run.Quote(r.Path(f)))
}

func (s Stage) produce(c *cli.Context, r *run.Run, f run.File, underMake bool, watch *stopwatch) (*frame.Frame, table.Footer, error) {
	game, erase, err := NewGame(c, r, fmt.Sprintf("round %d, %s", f.Round, s.Kind.Name))
	if err != nil {
		return nil, nil, err
	}
	defer erase()
	awaitInputs(c, r, f, underMake)
	in, err := loadInputs(c, r, f, f.Inputs())
	if err == nil && !c.IsSet("output") {
		err = keepsToRun(r, f, in)
	}
	if err != nil {
		return nil, nil, err
	}
	if !underMake && s.Kind != run.Noise && s.Kind != run.Features { // those two have no networks
		NoteMachine(c)
	}
	if why := game.Idle(s.Kind.Stage); why != "" && (f.Round == 1 || !underMake) {
		command.Notef(c, "nothing to do for the %s: %s", s.Kind.Name, why)
	}
	footer := r.Footer(f, in.Footers())
	k, in, err := warmed(r, f, in)
	if err != nil {
		return nil, nil, err
	}
	watch.loaded = time.Now()
	result, err := s.Compute(game, k, in)
	watch.computed = time.Now()
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", filepath.Join(r.Dir, run.RoundName(f.Round)), err)
	}
	return result, footer, nil
}

// keepsToRun refuses to overwrite f with what was made from a table that is not the run's.
func keepsToRun(r *run.Run, f run.File, all Inputs) error {
	if _, err := os.Stat(r.Path(f)); os.IsNotExist(err) {
		return nil
	}
	for _, in := range f.Inputs() {
		if all[in].flagged && all[in].Footer[table.DigestKey] != r.Survey().Footer(f.Input(in))[table.DigestKey] {
			return unasked(r, f, fmt.Sprintf("%s is not the run's %s", all[in].Name, in.Kind.Name))
		}
	}
	return nil
}

// NewGame returns the numerics of a run, with a progress bar, and the function that erases the bar.
func NewGame(c *cli.Context, r *run.Run, label string) (game *play.Game, erase func(), err error) {
	if game, err = play.New(r.Problem, r.Settings, r.Seed); err != nil {
		return nil, nil, err
	}
	game.Progress, erase = command.Progress(c.App.ErrWriter, label)
	game.Note = func(text string) {
		command.ClearLine(c.App.ErrWriter)
		command.Notef(c, "%s: %s", label, text)
	}
	return game, erase, nil
}

// roundStart is when the round before k ended, if this make made it, and else when the make began.
func roundStart(r *run.Run, k int, began time.Time) time.Time {
	info, err := os.Stat(r.Path(run.File{Round: k - 1, Kind: run.Metrics}))
	if err == nil && info.ModTime().After(began) && info.ModTime().Before(time.Now()) {
		return info.ModTime()
	}
	return began
}
