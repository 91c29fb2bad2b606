package study

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/choose"
	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/store/run"
)

// maxRuns is well above real use, and stops a slip of the keyboard from filling a disk.
const maxRuns = 10_000

// Study is every combination of some values, each with every seed.
type Study struct {
	Problem, Preset string
	From            string            // the run whose solution each starts from, if any
	Set             map[string]string // common to all runs
	Axes            []Axis
	Seeds           []string
	Rounds          int
}

// Case is one combination of values.
type Case struct {
	Values []string // one for each axis
	Jobs   []*Job   // one for each seed
}

// Job is one run of a study.
type Job struct {
	Name    string
	Request run.Request
	Run     *run.Run // nil if the request is unsound
	Err     error    // why the run is left out of the tables
	// Curves holds the metrics of rounds 1, 2, ... once the run has ended well.
	Curves []map[string]float64
}

// Words returns assignments as NAME=VALUE, in the order of their names.
func Words(set map[string]string) []string {
	var words []string
	for _, name := range slices.Sorted(maps.Keys(set)) {
		words = append(words, name+"="+set[name])
	}
	return words
}

// VaryHidden adds an axis over the embedding's number of hidden layers. They keep the width that the first has.
func (s *Study) VaryHidden(counts string) error {
	r, err := run.Request{Problem: s.Problem, Preset: s.Preset, Set: s.Set}.Resolve()
	if err != nil {
		return err
	}
	width := strconv.Itoa(append(r.Settings.Embedding.Layers, settings.UsualWidth)[0]) + ","
	word := "embedding.layers="
	for _, text := range List(counts) {
		n, err := strconv.ParseUint(text, 10, 8)
		if err != nil || n == 0 {
			return fmt.Errorf("LAYERS must list numbers of hidden layers, such as \"2 3\", not %q", text)
		}
		word += "[" + strings.Repeat(width, int(n)) + "] "
	}
	axis, err := ParseAxis(word)
	s.Axes = append(s.Axes, axis)
	return err
}

// Plan lists the cases, the last axis changing fastest, with their runs in dir. It touches no file.
// A combination that cannot be played is a job that has failed already.
func (s *Study) Plan(dir string) ([]*Case, error) {
	cases := []*Case{{}}
	for _, axis := range s.Axes {
		if len(cases)*len(axis.Values)*len(s.Seeds) > maxRuns {
			return nil, fmt.Errorf("the sweep has more than %d runs; split it", maxRuns)
		}
		var next []*Case
		for _, c := range cases {
			for _, value := range axis.Values {
				next = append(next, &Case{Values: append(slices.Clone(c.Values), value)})
			}
		}
		cases = next
	}
	for _, c := range cases {
		for _, seed := range s.Seeds {
			c.Jobs = append(c.Jobs, s.job(dir, c, seed))
		}
	}
	return cases, nil
}

func (s *Study) job(dir string, c *Case, seed string) *Job {
	set := map[string]string{}
	for i, axis := range s.Axes {
		set[axis.Name] = c.Values[i]
	}
	name := Slug(append(Words(set), "seed"+seed)...)
	maps.Copy(set, s.Set)
	j := &Job{Name: name, Request: run.Request{
		Dir: filepath.Join(dir, name), Problem: s.Problem, Preset: s.Preset,
		Seed: seed, Set: set, Choose: choose.Settings, Whole: true, From: s.From, Carry: stage.Carry,
	}}
	j.Run, j.Err = j.Request.Resolve()
	return j
}

// Jobs lists the runs seed by seed, so that a study that is stopped early has some of every case.
func Jobs(cases []*Case) []*Job {
	var jobs []*Job
	for seed := range cases[0].Jobs {
		for _, c := range cases {
			jobs = append(jobs, c.Jobs[seed])
		}
	}
	return jobs
}

// Describe returns what a table's footer says of the study.
func (s *Study) Describe() map[string]string {
	return map[string]string{
		"problem": s.Problem, "preset": s.Preset, "set": strings.Join(Words(s.Set), " "),
		"seeds": strings.Join(s.Seeds, " "), "rounds": strconv.Itoa(s.Rounds),
	}
}
