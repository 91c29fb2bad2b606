package play

import (
	"flag"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/choose"
)

var (
	full = flag.Bool("full", false, "solve the problems at their default sizes")
	seed = flag.Uint64("seed", 1, "the seed of every game")
)

// TestMain gives each game one worker, and several play at once. Short tests keep all workers, to show their races.
func TestMain(m *testing.M) {
	if flag.Parse(); !testing.Short() {
		cores := runtime.GOMAXPROCS(1)
		cpu.Workers()
		runtime.GOMAXPROCS(cores)
	}
	m.Run()
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// source returns a file of testdata, or else a built-in problem.
func source(name string) string {
	if text, err := os.ReadFile(filepath.Join("testdata", name+".toml")); err == nil {
		return string(text)
	}
	_, text, err := problem.Read(name)
	return string(must(text, err))
}

func newGame(text, preset, set string) *Game {
	params, changes := map[string]string{}, map[string]string{}
	for word := range strings.FieldsSeq(set) {
		if name, value, _ := strings.Cut(word, "="); strings.Contains(name, ".") {
			changes[name] = value
		} else {
			params[name] = value
		}
	}
	p := must(problem.Parse("test.toml", []byte(text), params))
	p = must(p.ForPlanner(changes[settings.GoalName] == settings.Planner))
	return must(New(p, must(choose.Settings(p, must(settings.Resolve(p, preset, changes)), *seed)), *seed))
}

// playRound returns round k's solution.
func (g *Game) playRound(k int, before Solution) (now Solution, err error) {
	noise := must(g.Noise(k))
	features := must(g.Features(noise))
	particles, err := g.Particles(k, noise, features, before)
	if err == nil {
		now.Embedding, err = g.FitLaw(k, particles, features, before.Embedding)
	}
	if err == nil {
		now.Fields, err = g.FitFields(k, now.Embedding, before.Fields)
	}
	return now, err
}

// solve plays so many rounds. It returns the last solution and the metrics of every round from first on.
func (g *Game) solve(t *testing.T, first, rounds int) (last Solution, metrics []map[string]float64) {
	t.Helper()
	for k := 1; k <= rounds; k++ {
		now, err := g.playRound(k, last)
		if err != nil {
			t.Fatalf("round %d: %v", k, err)
		}
		if k >= first {
			metrics = append(metrics, g.metrics(k, now, last))
		}
		last = now
	}
	return last, metrics
}

func (g *Game) metrics(k int, now, before Solution) map[string]float64 {
	table, round := must(g.Evaluate(k, now, before)), map[string]float64{}
	for i, name := range table.Column("metric").Labels {
		round[name] = table.Column("value").Float64[i]
	}
	return round
}

// estimate adds a solution's estimated errors to its round's metrics.
func (g *Game) estimate(s Solution, round map[string]float64) map[string]float64 {
	for _, m := range must(g.Evidence(s)).Estimate(g.Problem) {
		round[m.Name] = m.Value
	}
	return round
}

// result plays so many rounds and returns the last one's metrics.
func (g *Game) result(t *testing.T, rounds int) map[string]float64 {
	t.Helper()
	_, metrics := g.solve(t, rounds, rounds)
	return metrics[0]
}

func column(table *frame.Frame, name string) []float32 { return must(table.Float32s(name)) }

// trains marks a test that takes some seconds.
func trains(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("trains for some seconds")
	}
	t.Parallel()
}

// onAllCores calls do with each index below count.
func onAllCores(count int, do func(i int)) {
	var group sync.WaitGroup
	slots := make(chan struct{}, runtime.GOMAXPROCS(0))
	for i := range count {
		slots <- struct{}{}
		group.Go(func() {
			defer func() { <-slots }()
			do(i)
		})
	}
	group.Wait()
}

func skipUnlessFull(t *testing.T) {
	t.Helper()
	if !*full {
		t.Skip("takes a minute or more; make test-full runs it")
	}
}

// atMost checks metrics against their limits.
func atMost(t *testing.T, metrics, limits map[string]float64) {
	t.Helper()
	for name, limit := range limits {
		value, ok := metrics[name]
		if t.Logf("%s %.2e", name, value); !ok || !(value <= limit) {
			t.Errorf("%s is %.3g, and the limit is %.3g", name, value, limit)
		}
	}
}
