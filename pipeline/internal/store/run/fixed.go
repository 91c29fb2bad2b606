package run

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/model/suggest"
)

// Fix returns the run with some parameters held at values within their ranges, for a replay.
func (r *Run) Fix(set map[string]string) (*Run, error) {
	if len(set) == 0 {
		return r, nil
	}
	var names []string
	for _, param := range r.Problem.Ranged() {
		names = append(names, param.Name)
	}
	fixed := *r
	fixed.Settings.Fixed = map[string]float64{}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		at := slices.Index(names, name)
		if at < 0 {
			return nil, r.notRanged(name, names)
		}
		value, err := strconv.ParseFloat(set[name], 64)
		if err != nil {
			return nil, fmt.Errorf("%s must be a number, not %q", name, set[name])
		}
		if err := r.Within(r.Problem.Ranged()[at], value); err != nil {
			return nil, err
		}
		fixed.Settings.Fixed[name] = value
	}
	return &fixed, nil
}

// Within refuses a value of a parameter that training did not cover.
func (r *Run) Within(param problem.Common, value float64) error {
	if span := param.Range; !(float32(value) >= float32(span.From) && float32(value) <= float32(span.To)) {
		return fmt.Errorf("%s=%g is outside the range that %s was solved for, %g to %g", param.Name, value, r.Dir, span.From, span.To)
	}
	return nil
}

func (r *Run) notRanged(name string, ranged []string) error {
	_, plain := r.params()[name]
	switch near := suggest.Nearest(name, ranged); {
	case plain:
		return fmt.Errorf("%s has no range in %s; solve over one with SET=%[1]s=FROM..TO", name, r.Dir)
	case near != "":
		return fmt.Errorf("%s is no parameter with a range; did you mean %s?", name, near)
	case ranged == nil:
		return fmt.Errorf("%s is no parameter with a range, and %s has none", name, r.Dir)
	}
	return fmt.Errorf("%s is no parameter with a range; choose from %s", name, strings.Join(ranged, ", "))
}

func spellValues(values map[string]float64) map[string]string {
	set := map[string]string{}
	for name, value := range values {
		set[name] = strconv.FormatFloat(value, 'g', -1, 64)
	}
	return set
}

// Plain returns the command that plays so many rounds of the run's problem, with one value for each parameter that has a range.
func (r *Run) Plain(values map[string]float64, rounds int) string {
	file, set := filepath.Join(r.Dir, problemFile), spellValues(values)
	// SET needs only what the file would not give by itself.
	bare := &Run{grammar: r.grammar, numerics: r.numerics}
	_ = bare.parse(file, r.source, set, r.ownData()) // if it fails, SET has it all
	for name, value := range r.params() {
		if _, given := set[name]; !given && (bare.Problem == nil || bare.params()[name] != value) {
			if text, err := strconv.Unquote(value); err == nil {
				value = text
			}
			set[name] = strings.Join(strings.Fields(value), "")
		}
	}
	usual, _ := settings.Resolve(r.Problem, defaultPreset, nil) // likewise
	defaults := valuesOf(usual)
	for name, value := range valuesOf(r.own) {
		if _, chosen := r.chosen[name]; !chosen && defaults[name] != value {
			set[name] = value
		}
	}
	line := fmt.Sprintf("make iterate K=%d PROBLEM=%s SET=%s", rounds, Quote(file), Quote(formatSet(set)))
	if seed := strconv.FormatUint(r.Seed, 10); seed != DefaultSeed {
		line += " SEED=" + seed
	}
	return line
}
