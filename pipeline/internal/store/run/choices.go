package run

import (
	"maps"
	"slices"

	"sigplay/pipeline/internal/model/settings"
)

// Chosen returns the names of the settings whose values the solver chose.
func (r *Run) Chosen() []string { return slices.Sorted(maps.Keys(r.chosen)) }

// decide completes the settings, and notes which were left to the solver. A run that has begun
// keeps its choices, whichever release made them.
func (q Request) decide(r *Run) (err error) {
	var earlier map[string]string
	if old, err := Open(r.Dir); err == nil && old.problemHash == r.problemHash {
		earlier = old.chosen
	}
	var open []string
	for _, entry := range r.Settings.List() {
		if !entry.Open() {
			continue
		}
		open = append(open, entry.Name)
		if value, ok := earlier[entry.Name]; ok {
			if err := r.Settings.Set(entry.Name, value); err != nil {
				return err
			}
		}
	}
	if q.Choose != nil {
		if r.Settings, err = q.Choose(r.Problem, r.Settings, r.Seed); err != nil {
			return err
		}
	}
	r.own, r.chosen = r.Settings, valuesOf(r.Settings)
	maps.DeleteFunc(r.chosen, func(name, _ string) bool { return !slices.Contains(open, name) })
	r.Settings.Free = r.Chosen()
	return nil
}

// recall returns the choices that run.toml records, less those that were edited since.
func (r *Run) recall(file stored) map[string]string {
	if file.Format == 1 {
		return r.firstChoices()
	}
	chosen, _ := ParseSet(file.Chosen) // if unreadable, all is the user's
	if chosen == nil {
		chosen = map[string]string{}
	}
	now, written := valuesOf(r.Settings), flatten("", file.Settings)
	for name, value := range now { // nor can a user have given a setting that is younger than the run
		if _, has := written[name]; !has {
			chosen[name] = value
		}
	}
	maps.DeleteFunc(chosen, func(name, value string) bool { return now[name] != value })
	return chosen
}

// firstChoices stands in for the record that format 1 lacks: of the settings that are now the
// solver's, it returns those that the run has as its release would have set them.
func (r *Run) firstChoices() map[string]string {
	chosen, first, now := map[string]string{}, valuesOf(settings.FirstFormat()), valuesOf(r.Settings)
	defaults := settings.Default()
	for _, entry := range defaults.List() {
		name := entry.Name
		if reset, err := r.Settings.With(r.Problem, map[string]string{name: first[name]}); err == nil && entry.Open() && valuesOf(reset)[name] == now[name] {
			chosen[name] = now[name]
		}
	}
	return chosen
}

func valuesOf(s settings.Settings) map[string]string {
	values := map[string]string{}
	for _, entry := range s.List() {
		values[entry.Name] = entry.String()
	}
	return values
}
