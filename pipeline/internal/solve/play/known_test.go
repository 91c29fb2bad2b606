package play

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/reference"
)

// known is a problem whose true errors can be found.
type known struct {
	name, text string
	// errors returns those of "x", "y", "z" and "law" that it can, and maybe others, each relative to its size.
	errors func(g *Game, s Solution) map[string]float64
}

// referenced judges by the solution in continuous time.
func referenced(r reference.Game) known {
	return known{r.Name, string(r.Source()), func(g *Game, s Solution) map[string]float64 {
		return must(r.Errors(must(g.Paths(s, nil, 1)).Paths))
	}}
}

func builtin(name string) known { return referenced(reference.Builtin(name, nil)) }

// closed judges by a problem's [exact], whose X takes the solver's own steps.
func closed(name string) known {
	return known{name, source(name), func(g *Game, s Solution) map[string]float64 {
		metrics := g.metrics(1, s, s)
		errors := relative(metrics)
		for name, miss := range metrics {
			if strings.HasPrefix(name, "rel_") {
				errors[name] = miss
			}
		}
		if len(g.Problem.Law) == 1 {
			if miss, ok := metrics["rel_"+g.Problem.Law[0].Name]; ok {
				errors["law"] = miss
			}
		}
		return errors
	}}
}

// finding is the truth about one round, and what the solver says of it.
type finding struct {
	game, preset    string
	round           int
	truth, estimate map[string]float64
	verdict         measure.Verdict
}

func (f finding) worst() float64 { return max(f.truth["x"], f.truth["y"], f.truth["law"]) }

func (f finding) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s, %s, round %d, in percent:", f.game, f.preset, f.round)
	for _, name := range slices.Sorted(maps.Keys(f.truth)) {
		fmt.Fprintf(&text, " %s %.3g", name, 100*f.truth[name])
		if estimate, ok := f.estimate["error_"+name]; ok {
			fmt.Fprintf(&text, " (estimated %.3f)", 100*estimate)
		}
	}
	return text.String()
}

// played keeps the findings of runs that several tests want.
var played sync.Map

type outcome struct {
	sync.Once
	found []finding
}

// play returns a finding for each of some rounds, in rising order.
func (c known) play(t *testing.T, preset, set string, rounds ...int) []finding {
	t.Helper()
	entry, _ := played.LoadOrStore(fmt.Sprint(c.name, preset, set, rounds), &outcome{})
	o, _ := entry.(*outcome)
	if o.Do(func() { o.found = c.find(t, preset, set, rounds) }); o.found == nil {
		t.Fatalf("%s failed in another test", c.name)
	}
	return o.found
}

func (c known) find(t *testing.T, preset, set string, rounds []int) (found []finding) {
	t.Helper()
	g := newGame(c.text, preset, set)
	var s Solution
	var playing time.Duration
	for k := 1; k <= rounds[len(rounds)-1]; k++ {
		var err error
		began := time.Now()
		if s, err = g.playRound(k, s); err != nil {
			t.Fatalf("%s, round %d: %v", c.name, k, err)
		}
		if playing += time.Since(began); slices.Contains(rounds, k) {
			f := finding{game: c.name, preset: preset, round: k, truth: c.errors(g, s)}
			began = time.Now()
			f.estimate = g.estimate(s, map[string]float64{})
			f.verdict = measure.Judge(g.Problem, []map[string]float64{f.estimate}, g.Settings)
			t.Logf("%v; %s, %d steps, %.0f s and %.1f s for the estimate", f, f.verdict.State, g.Settings.Steps, playing.Seconds(), time.Since(began).Seconds())
			found = append(found, f)
		}
	}
	return found
}

func (c known) quick(t *testing.T) []finding {
	t.Helper()
	if newGame(c.text, "quick", "").Settings.Start == settings.Linear { // later rounds would repeat the first
		return c.play(t, "quick", "", 1)
	}
	return c.play(t, "quick", "", 2, 8)
}

func (c known) atDefaults(t *testing.T) []finding {
	t.Helper()
	return c.play(t, "default", "", 1, 3, 20)
}

func final(found []finding) map[string]float64 { return found[len(found)-1].truth }
