package main

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// errorNames are the metrics of X, Y, Z and Z0.
var errorNames = [4]string{"mee_x", "mee_y", "mee_z", "mee_z0"}

// played is a finished `make iterate`.
type played struct {
	outcome
	dir    string
	stages []stageTimes
	busy   float64 // seconds in which some stage was between its loading and its saving
	rounds float64 // seconds from the call of make to the end of the last round; the report follows
}

// stageTimes are the seconds of one stage, summed over the rounds.
type stageTimes struct {
	name                         string
	load, compile, compute, save float64
}

func (b *bench) make(env []string, args ...string) (outcome, error) {
	return b.execute(env, b.makeProgram, append([]string{"-f", filepath.Join(b.root, "Makefile"), "BIN=" + b.bin}, args...)...)
}

// play runs some rounds in a fresh directory.
func (b *bench) play(rounds int, variables ...string) (*played, error) {
	dir, err := os.MkdirTemp(b.scratch, "")
	if err != nil {
		return nil, err
	}
	p, times := &played{dir: filepath.Join(dir, "run")}, filepath.Join(dir, "times")
	variables = append([]string{"iterate", "K=" + strconv.Itoa(rounds), "PRESET=" + b.preset, "RUN=" + p.dir}, variables...)
	if p.outcome, err = b.make([]string{"SIGPLAY_TIMES=" + times}, variables...); err != nil {
		return nil, err
	}
	text, err := os.ReadFile(times)
	if err != nil {
		return nil, err
	}
	var end float64
	var spans []span
	p.stages, spans, end, err = sumTimes(string(text))
	p.busy, p.rounds = covered(spans), end-float64(p.began.UnixMicro())/1e6
	return p, err
}

// span is a stretch of Unix time.
type span struct{ from, to float64 }

// covered returns the length of the union of the spans.
func covered(spans []span) (seconds float64) {
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	reached := 0.0
	for _, s := range spans {
		seconds += max(0, s.to-max(s.from, reached))
		reached = max(reached, s.to)
	}
	return seconds
}

// sumTimes reads what the stages wrote to SIGPLAY_TIMES. end is the Unix time at which the last ended.
func sumTimes(text string) (stages []stageTimes, working []span, end float64, err error) {
	for line := range strings.Lines(text) {
		name, rest, _ := strings.Cut(line, " ")
		seconds, err := lastNumbers(rest, 5)
		if err != nil {
			return nil, nil, 0, fmt.Errorf("times of %s: %w", name, err)
		}
		i := slices.IndexFunc(stages, func(s stageTimes) bool { return s.name == name })
		if i < 0 {
			i, stages = len(stages), append(stages, stageTimes{name: name})
		}
		stages[i].add(stageTimes{load: seconds[0], compile: seconds[1], compute: seconds[2], save: seconds[3]})
		computed := seconds[4] - seconds[3]
		working, end = append(working, span{computed - seconds[2] - seconds[1], computed}), max(end, seconds[4])
	}
	return stages, working, end, nil
}

func (s *stageTimes) add(other stageTimes) {
	s.load += other.load
	s.compile += other.compile
	s.compute += other.compute
	s.save += other.save
}

func (p *played) round(k int) string { return filepath.Join(p.dir, fmt.Sprintf("k%03d", k)) }

func (p *played) disk() (bytes float64, err error) {
	err = filepath.WalkDir(p.dir, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			bytes += float64(info.Size())
		}
		return err
	})
	return bytes, err
}

// discard frees the disk early; the scratch directory goes in the end anyway.
func (p *played) discard() { _ = os.RemoveAll(p.dir) }

// errorsAt returns the four errors of round k.
func (b *bench) errorsAt(p *played, k int) (values [4]float64, err error) {
	path := filepath.Join(b.scratch, "metrics.csv")
	if _, err := b.execute(nil, filepath.Join(b.bin, "evaluate"), p.round(k), "-o", path); err != nil {
		return values, err
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return values, err
	}
	return readErrors(string(text))
}

// readErrors takes a table of k, metric and value.
func readErrors(text string) (values [4]float64, err error) {
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		return values, err
	}
	for i, name := range errorNames {
		row := slices.IndexFunc(rows, func(row []string) bool { return len(row) == 3 && row[1] == name })
		if row < 0 {
			return values, errors.New("the metrics have no " + name)
		}
		if values[i], err = strconv.ParseFloat(rows[row][2], 64); err != nil {
			return values, err
		}
	}
	return values, nil
}

func formatErrors(e [4]float64) string {
	return fmt.Sprintf("X %.2e  Y %.2e  Z %.2e  Z0 %.2e", e[0], e[1], e[2], e[3])
}
