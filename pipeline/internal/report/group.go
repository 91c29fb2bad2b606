package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/play"
)

// Run is what a report shows of one run.
type Run struct {
	Problem  *problem.Problem
	Settings settings.Settings
	Chosen   []string // the settings that the solver chose
	Seed     uint64
	Metrics  []string             // their names, in the order to show them
	Rounds   []map[string]float64 // the metrics of rounds 1, 2, ...
	Curves   []Curve
	// Simulate lends the last round's solution to a function. Few of many runs are asked to.
	Simulate func(func(*play.Game, play.Solution) error) error
}

// centred is Simulate with each parameter that has a range at its middle, unless it is fixed: a picture is of one game.
func (r *Run) centred(f func(*play.Game, play.Solution) error) error {
	return r.Simulate(func(g *play.Game, s play.Solution) error { return f(g.Centred(), s) })
}

// whose names the seed, and the values of the parameters with a range, that a picture is of.
func (r *Run) whose() string {
	values := map[string]float64{}
	for _, param := range r.Problem.Ranged() {
		values[param.Name] = param.Range.At(0.5)
	}
	maps.Copy(values, r.Settings.Fixed)
	return join(fmt.Sprintf("seed %d", r.Seed), extentOfRanges(r.Problem, values))
}

func (r *Run) glimpse(at play.Glimpse) (sample *play.Sample, err error) {
	err = r.centred(func(g *play.Game, s play.Solution) error {
		sample, err = g.Sample(s, at)
		return err
	})
	return sample, err
}

// Curve is an error over time, after one round.
type Curve struct {
	Metric        string
	Round         int
	Times, Values []float64
}

// fact is one thing in which runs may differ.
type fact struct {
	Name, Value string
	setting     bool // and not the problem or one of its parameters
}

const problemFact = "problem"

// group holds runs that differ only by seed, by rising seed. The first stands for all.
type group struct {
	*Run
	runs  []*Run
	facts []fact
	// label tells it from all other groups. It is facet, which picks its panel, and series, which picks its line.
	label, facet, series string
}

func (g *group) value(name string) string {
	if i := slices.IndexFunc(g.facts, func(f fact) bool { return f.Name == name }); i >= 0 {
		return g.facts[i].Value
	}
	return ""
}

// valuesOf lists the values that a fact takes among some groups.
func valuesOf(groups []*group, name string) string {
	return strings.Join(distinct(each(groups, func(g *group) string { return shorten(readable(g.value(name), 4), 200) })), " | ")
}

func sameProblem(a, b *problem.Problem) bool {
	sameTable := func(a, b problem.Table) bool { return slices.Equal(a.Values, b.Values) }
	dims := b.Dims
	if a.Game != nil { // a planner may have more adjoints
		dims.Y = a.Dims.Y
	}
	return a.Title == b.Title && slices.Equal(a.Equations, b.Equations) && slices.EqualFunc(a.Data, b.Data, sameTable) &&
		(!slices.Equal(a.Params, b.Params) || a.Horizon == b.Horizon && a.Dims == dims)
}

// titles gives each run's problem a name that no other problem has.
func titles(runs []*Run) []string {
	names, taken := make([]string, len(runs)), map[string]int{}
	for i, r := range runs {
		if j := slices.IndexFunc(runs[:i], func(o *Run) bool { return sameProblem(o.Problem, r.Problem) }); j >= 0 {
			names[i] = names[j]
			continue
		}
		names[i] = r.Problem.Title
		if taken[names[i]]++; taken[names[i]] > 1 {
			names[i] += fmt.Sprintf(" (%d)", taken[names[i]])
		}
	}
	return names
}

func factsOf(r *Run, title string) []fact {
	facts := []fact{{Name: problemFact, Value: title}}
	for _, p := range r.Problem.Params {
		name := p.Name
		if name == problemFact {
			name = "params." + name
		}
		if value, fixed := r.Settings.Fixed[p.Name]; fixed {
			p.Value = strconv.FormatFloat(value, 'g', -1, 64)
		}
		facts = append(facts, fact{Name: name, Value: p.Value})
	}
	for _, entry := range r.Settings.List() {
		facts = append(facts, fact{entry.Name, entry.String(), true})
	}
	return facts
}

// admits reports whether a run differs from the group only by its seed, and by what the solver chose with it.
func (g *group) admits(r *Run, facts []fact) bool {
	return slices.EqualFunc(g.facts, facts, func(a, b fact) bool {
		return a == b || a.Name == b.Name && slices.Contains(g.runs[0].Chosen, a.Name) && slices.Contains(r.Chosen, a.Name)
	})
}

// gather sorts runs into labelled groups. Of two runs with one seed, the longer counts.
func gather(runs []*Run) []*group {
	var groups []*group
	for i, title := range titles(runs) {
		facts := factsOf(runs[i], title)
		at := slices.IndexFunc(groups, func(g *group) bool { return g.admits(runs[i], facts) })
		if at < 0 {
			at, groups = len(groups), append(groups, &group{facts: facts})
		}
		groups[at].runs = append(groups[at].runs, runs[i])
	}
	for _, g := range groups {
		slices.SortStableFunc(g.runs, func(a, b *Run) int { return cmp.Or(cmp.Compare(a.Seed, b.Seed), len(b.Rounds)-len(a.Rounds)) })
		g.runs = slices.CompactFunc(g.runs, func(a, b *Run) bool { return a.Seed == b.Seed })
		g.Run = g.runs[0]
	}
	slices.SortStableFunc(groups, func(a, b *group) int {
		return slices.CompareFunc(a.facts, b.facts, func(a, b fact) int { return compareValues(a.Value, b.Value) })
	})
	label(groups)
	return groups
}

func compareValues(a, b string) int {
	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	if errX == nil && errY == nil {
		return cmp.Compare(x, y)
	}
	return strings.Compare(a, b)
}

// telling returns the facts that tell groups apart. It leaves out one that follows from
// those before it, as a chosen depth follows from the dimension.
func telling(groups []*group) (facts []fact) {
	keys, count := make([]string, len(groups)), 1
	for _, g := range groups {
		for _, f := range g.facts {
			finer := slices.Clone(keys)
			for i, other := range groups {
				finer[i] += strconv.Quote(other.value(f.Name))
			}
			if n := len(distinct(finer)); n > count {
				keys, count, facts = finer, n, append(facts, f)
			}
			if count == len(groups) {
				return facts
			}
		}
	}
	return facts
}

// label gives each problem its own panels and, if settings differ too, each value of the parameters.
func label(groups []*group) {
	facts := telling(groups)
	bySetting := slices.ContainsFunc(facts, func(f fact) bool { return f.setting })
	for _, g := range groups {
		var facet, series []string
		for _, f := range facts {
			value := g.value(f.Name)
			switch {
			case value == "" && !f.setting: // a parameter of another problem
			case f.Name == problemFact:
				facet = append(facet, shorten(value, 40))
			case bySetting && !f.setting:
				facet = append(facet, f.Name+" = "+brief(value))
			default:
				series = append(series, f.Name+" = "+brief(value))
			}
		}
		g.facet, g.series = join(facet...), join(series...)
		g.label = join(g.facet, g.series)
	}
}

// join lists the parts that are not empty.
func join(parts ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(parts), func(s string) bool { return s == "" }), ", ")
}

func shorten(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return text
}

// distinct drops repeats and keeps the order.
func distinct[T comparable](all []T) (unique []T) {
	seen := map[T]bool{}
	for _, v := range all {
		if !seen[v] {
			seen[v], unique = true, append(unique, v)
		}
	}
	return unique
}

func each[T, U any](all []T, f func(T) U) []U {
	out := make([]U, len(all))
	for i, v := range all {
		out[i] = f(v)
	}
	return out
}

func where[T any](all []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(v T) bool { return !keep(v) })
}

// thin returns at most so many elements, evenly spread from the first to the last.
func thin[T any](all []T, most int) []T {
	if len(all) <= most {
		return all
	}
	kept := make([]T, most)
	for i := range kept {
		kept[i] = all[i*(len(all)-1)/(most-1)]
	}
	return kept
}
