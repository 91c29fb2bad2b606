package play

import (
	"flag"
	"math"
	"slices"
	"strings"
	"testing"

	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/reference"
)

var nonlinearGames = flag.Int("nonlinear", 60, "how many random games that are not linear -full solves")

// firstUntuned is the first seed of those on which no default was tuned.
const firstUntuned = 200

// worstOfEach returns the greatest error among X, Y and each law entry.
func (f finding) worstOfEach() float64 {
	worst := max(f.truth["x"], f.truth["y"])
	for name, miss := range f.truth {
		if strings.HasPrefix(name, "m_") {
			worst = max(worst, miss)
		}
	}
	return worst
}

func TestSomeNonlinearGamesWhenQuick(t *testing.T) {
	trains(t)
	for _, seed := range []uint64{30, 1, 5} {
		f := referenced(reference.RandomNonlinear(seed)).play(t, "quick", "", 4)[0]
		if !(f.worstOfEach() < 0.1) || f.worstOfEach() > 0.02 && f.verdict.State == measure.Converged {
			t.Errorf("%v: %s", f, f.verdict.State)
		}
	}
}

// Both games are linear in log x, and strongly controlled. In the first Y is the slope in x, and in the second it is that in log x.
func TestALognormalStateNeedsNoRetreat(t *testing.T) {
	trains(t)
	for _, seed := range []uint64{249, 234} {
		r := reference.RandomNonlinear(seed)
		g := newGame(string(r.Source()), "quick", "")
		notes := noted(g)
		s, _ := g.solve(t, math.MaxInt, 2)
		if atMost(t, referenced(r).errors(g, s), map[string]float64{"y": 0.15}); notes.Len() > 0 {
			t.Errorf("%s: the notes are %q", r.Name, notes)
		}
	}
}

func TestRandomNonlinearGames(t *testing.T) {
	skipUnlessFull(t)
	t.Parallel()
	found := make([]finding, *nonlinearGames)
	onAllCores(len(found), func(i int) {
		t.Run("", func(t *testing.T) {
			found[i] = referenced(reference.RandomNonlinear(uint64(firstUntuned+i))).play(t, "default", "", 20)[0]
		})
	})
	var right, judged, near int
	for _, f := range found {
		if f.truth != nil && f.worstOfEach() <= 0.01 {
			right++
		}
		if truth, estimate := f.truth["y"], f.estimate["error_y"]; truth > 0.001 {
			if judged++; truth <= 3*estimate && estimate <= 3*truth {
				near++
			}
		}
		if f.worstOfEach() > 0.02 && f.verdict.State == measure.Converged {
			t.Errorf("called converged: %v", f)
		}
	}
	t.Logf("%d of %d games are within 1%%, and %d of %d estimates within a factor of 3", right, len(found), near, judged)
	if 20*right < 19*len(found) || 10*near < 9*judged {
		t.Error("the aims are 95% and 90%")
	}
}

// Near the start synchrony's driver is linear in sin x, but the phases go all the way round.
func TestACoordinateTellsAllStatesApart(t *testing.T) {
	trains(t)
	for name, c := range map[string]struct {
		text string
		want bool
	}{"sin x": {source("synchrony"), false}, "log x": {string(reference.RandomNonlinear(228).Source()), true}} {
		g := newGame(c.text, "quick", "solver.steps=2 solver.warmup=1 embedding.steps=2")
		s, _ := g.solve(t, math.MaxInt, 1)
		if marks := must(g.open(s)).fields["coordinates"].Data; slices.ContainsFunc(marks, func(mark float32) bool { return mark != 0 }) != c.want {
			t.Errorf("%s: the marks are %v", name, marks)
		}
	}
}
