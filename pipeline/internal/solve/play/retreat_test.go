package play

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/solve/reference"
)

// noted returns what a game has said so far.
func noted(g *Game) *strings.Builder {
	var notes strings.Builder
	g.Note = func(text string) { notes.WriteString(text + "\n") }
	return &notes
}

// Uncontrolled, this game's state runs into the end of its range, and the first control that training finds is far too hard.
func TestAHardFirstRoundRetreatsAndSaysSo(t *testing.T) {
	trains(t)
	r := reference.RandomNonlinear(225)
	g := newGame(string(r.Source()), "default", "")
	notes, noise := noted(g), must(g.Noise(1))
	if _, err := g.Particles(1, noise, must(g.Features(noise)), Solution{}); err != nil || !strings.Contains(notes.String(), "the clouds overflowed") {
		t.Fatalf("got %v, with the notes %q", err, notes)
	}
	if *full {
		s, _ := g.solve(t, math.MaxInt, 4)
		if atMost(t, referenced(r).errors(g, s), map[string]float64{"y": 0.01}); !strings.Contains(notes.String(), "1/32 of the horizon") {
			t.Errorf("the notes are %q", notes)
		}
	}
}

const cliff = `
horizon = 1
[params]
edge = 1000
[dims]
x = 1
w = 1
w0 = 0
[controls]
a = {}
[law]
m = "mean(other.x)"
[equations]
initial = "normal()"
drift = "a + 1000*max(x - edge, 0)^3"
sigma = 0.3
[costs]
running = "a^2/2 + (x - m)^2/2"
`

// The fields are trained far from the edge. Beyond it a few agents in a thousand run away.
func TestTheFenceHoldsARareAgentWhoRunsAway(t *testing.T) {
	trains(t)
	before, _ := newGame(cliff, "quick", "grid.steps=40").solve(t, math.MaxInt, 1)
	g := newGame(cliff, "quick", "grid.steps=40 edge=2.7")
	notes, noise := noted(g), must(g.Noise(2))
	particles, err := g.Particles(2, noise, must(g.Features(noise)), before)
	if err != nil || !strings.Contains(notes.String(), "kept to the region of the training paths") {
		t.Fatalf("got %v, with the notes %q", err, notes)
	}
	x := column(particles, "x_0")
	slices.Sort(x)
	if median := x[len(x)/2]; !(math.Abs(float64(median)) < 0.05) || !(x[len(x)-1] < 50) {
		t.Errorf("the median is %g, and the greatest is %g", median, x[len(x)-1])
	}
}

func TestTrainingRetreatsTwiceAtMost(t *testing.T) {
	overflow := errors.New("the first failure")
	for _, c := range []struct {
		set             string
		round, failures int
		want            work // of the last try
		note            string
	}{
		{"", 1, 0, work{stride: 2, caution: 1, shortening: 1}, ""},
		{"", 1, 1, work{stride: 1, caution: 1, shortening: 32}, "1/32 of the horizon"},
		{"", 1, 2, work{stride: 1, caution: 4, shortening: 32}, "solver.rate/4"},
		{"solver.shortening=1", 1, 1, work{stride: 1, caution: 4, shortening: 1}, "solver.rate/4"},
		{"", 2, 2, work{stride: 1, caution: 16, shortening: 1}, "solver.rate/16"},
		{"", 2, 3, work{stride: 1, caution: 16, shortening: 1}, ""},
	} {
		g := newGame(cliff, "quick", "solver.start=terminal "+c.set)
		notes, w, tries := noted(g), work{stride: 2, caution: 1, shortening: 1}, 0
		_, err := g.retreat("training", func() (*frame.Frame, error) {
			if tries++; tries > c.failures {
				return &frame.Frame{}, nil
			} else if tries > 1 {
				return nil, errors.New("a later failure")
			}
			return nil, overflow
		}, func() string { return g.calmFields(c.round, &w) })
		if w != c.want || errors.Is(err, overflow) != (c.failures > 2) || !strings.Contains(notes.String(), c.note) || (c.note == "") != (notes.Len() == 0) {
			t.Errorf("%+v: got %+v and %v, with the notes %q", c, w, err, notes)
		}
	}
}
