package drive

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/drive/study"
	"sigplay/pipeline/internal/engine/cores"
	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/stage/results"
	"sigplay/pipeline/internal/store/run"
	"sigplay/pipeline/internal/store/safefile"
)

// sweeper plays the runs of a study, each as `make iterate` would.
type sweeper struct {
	*sweepPlan
	c         *cli.Context
	children  *submake
	launched  bool       // a launcher runs the stages
	speaking  sync.Mutex // keeps the lines of different runs apart
	computing sync.Mutex // gives this process's cores to one run at a time
}

func sweep(c *cli.Context) error {
	plan, err := planSweep(c)
	if err != nil {
		return err
	}
	s := &sweeper{sweepPlan: plan, c: c, children: newSubmake(c, ""), launched: strings.TrimSpace(c.String("launch")) != ""}
	if s.children.dry {
		for _, j := range s.jobs {
			fmt.Fprintln(c.App.Writer, j.Request.Dir)
		}
		return nil
	}
	if err := os.MkdirAll(s.out, 0o777); err != nil {
		return err
	}
	_, release, err := stage.Lock(c, s.out, "a study", 0)
	if err != nil {
		return aboutOut(err)
	}
	defer release()
	safefile.Sweep(s.out)
	stop, err := command.Undoable(func() (func(), error) { return s.children.stop, nil })
	if err != nil {
		return err
	}
	defer stop()
	s.playAll()
	if s.children.abandoned() {
		return command.ErrReported
	}
	return errors.Join(s.failures(), s.gather())
}

// aboutOut adapts the advice in an error of package run.
func aboutOut(err error) error {
	return errors.New(strings.ReplaceAll(err.Error(), "another RUN", "another OUT"))
}

func finished(j *study.Job) int {
	last, _ := j.Run.Survey().Finished() // a gap is for the run's own make to mend
	return last
}

func (s *sweeper) playAll() {
	var done, due []*study.Job
	for _, j := range s.jobs {
		switch {
		case j.Err != nil:
			s.say(j, j.Err.Error())
		case finished(j) >= s.Rounds:
			done = append(done, j)
		default:
			due = append(due, j)
		}
	}
	slots := study.Slots(os.Getenv("MAKEFLAGS"))
	// Only a launcher can find more cores than this machine has.
	if here := cores.Given(); !s.launched || slots == math.MaxInt {
		if os.Getenv("GOMAXPROCS") != "" {
			here = runtime.NumCPU() / here
		}
		slots = min(slots, max(here, 1))
	}
	command.Notef(s.c, "%d of %d runs to play, %d at a time", len(due), len(s.jobs), min(slots, len(due)))
	if len(due) > 0 {
		stage.NoteMachine(s.c)
	}
	// Finished runs are only checked, so they go apart and take no share from the rest.
	study.Spread(done, slots, cores.Given(), s.play)
	study.Spread(due, slots, cores.Given(), s.play)
}

func (s *sweeper) play(j *study.Job, threads int) {
	// A launched stage can be cancelled or lose its node, so a run gets a second try at each round.
	for failedAfter := -1; ; {
		if j.Err = s.drive(j, threads); j.Err == nil || !s.launched || s.children.abandoned() {
			break
		}
		last := finished(j)
		if last <= failedAfter {
			break
		}
		failedAfter = last
		s.say(j, "trying again")
	}
	if j.Err == nil {
		j.Err = command.Guard(func() error { return s.collect(j) })
	}
}

// drive returns the last things that the run said, as an error, if it fails.
func (s *sweeper) drive(j *study.Job, threads int) error {
	q := j.Request
	args := []string{
		"drive", "--" + stage.NotedFlag, "--make=" + s.c.String("make"), "--makefile=" + s.c.String("makefile"), "--rounds=" + strconv.Itoa(s.Rounds),
		"--prune=" + strconv.FormatBool(s.prune), "--run=" + q.Dir, "--problem=" + q.Problem, "--preset=" + q.Preset, "--seed=" + q.Seed, "--from=" + q.From,
	}
	for _, word := range study.Words(q.Set) {
		args = append(args, "--set="+word)
	}
	child := s.program("simulate", args)
	child.Env = append(os.Environ(), cores.Share(threads))
	reader, writer := io.Pipe()
	child.Stdout, child.Stderr = writer, writer
	said := make(chan []string)
	go func() { said <- s.relay(j, reader) }()
	err := s.children.run(child)
	writer.Close()
	if last := <-said; err != nil && len(last) > 0 {
		return errors.New(strings.Join(last, "; "))
	}
	return err
}

// program spells the path as the Makefile does: cleaning it could step out of a symbolic link.
func (s *sweeper) program(name string, args []string) *exec.Cmd {
	return exec.Command(s.c.String("bin")+"/"+name, args...)
}

var makeNoise = regexp.MustCompile(`^\S*make(\[\d+\])?: (\*\*\* )?(\[.*\] )?`)

// relay passes on a run's lines, but for its list of files, and returns the last few since its last round.
func (s *sweeper) relay(j *study.Job, output io.Reader) (last []string) {
	const kept = 4
	for lines := bufio.NewScanner(output); lines.Scan() && lines.Text() != "results:"; {
		line := lines.Text()
		s.say(j, line)
		switch {
		case strings.HasPrefix(line, "round "):
			last = nil
		case !makeNoise.MatchString(line) || !strings.Contains(line, "] Error ") || len(last) == 0:
			last = append(last[max(0, len(last)-kept+1):], makeNoise.ReplaceAllString(line, ""))
		}
	}
	_, _ = io.Copy(io.Discard, output) // a pipe in memory ends only when it is closed
	return last
}

func (s *sweeper) say(j *study.Job, line string) {
	s.speaking.Lock()
	defer s.speaking.Unlock()
	fmt.Fprintf(s.c.App.ErrWriter, "%s: %s\n", j.Name, line)
}

// collect reads the metrics of a run that has ended well.
func (s *sweeper) collect(j *study.Job) error {
	last := finished(j)
	rounds, err := s.metrics(j, min(last, s.Rounds))
	if err != nil {
		return err
	}
	// A run alone keeps its last round whole, which over a study's many runs would fill a disk.
	if s.prune {
		held, err := run.Acquire(j.Run.Dir, "a study", 0)
		if err != nil {
			return err
		}
		defer held.Release()
		if _, err := j.Run.Prune(last); err != nil {
			return err
		}
	}
	j.Curves = rounds
	return nil
}

// metrics computes nothing, unless the run holds later rounds than k and so has not appraised that one.
func (s *sweeper) metrics(j *study.Job, k int) ([]map[string]float64, error) {
	top, err := results.Load(s.c, j.Run, k, j.Run.Dir)
	if err != nil {
		return nil, err
	}
	s.computing.Lock()
	defer s.computing.Unlock()
	return top.Rounds()
}

func (s *sweeper) failures() error {
	var list []string
	for _, j := range s.jobs {
		if j.Err != nil {
			list = append(list, fmt.Sprintf("  %s: %v", j.Request.Dir, j.Err))
		}
	}
	if list == nil {
		return nil
	}
	return fmt.Errorf("%d of %d runs failed and are left out; the same command tries them again:\n%s", len(list), len(s.jobs), strings.Join(list, "\n"))
}
