package problem

import (
	"slices"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/cpu"
)

func withLaw(entries string) string {
	return "horizon = 1\ndims = {x = 2, w = 0}\nequations = {initial = 0, drift = 0}\n[law]\n" + entries
}

// In float32, the mean square of numbers near 10,000 says nothing of a variance near 1.
func TestSpreadsOfACloudFarFromZero(t *testing.T) {
	p := parse(t, withLaw("s = \"std(other.x)\"\nv = \"var(2 * other.x[1])\"\n"), nil)
	at, s := settle(p, lanes{{9999, 1}, {9999, 2}, {10001, 4}, {10001, 9}})
	law := s.Run(at.Law...)
	near(t, "std", law[0][0], vector{1, stat.PopStdDev(vector{1, 2, 4, 9}, nil)}, 1e-6)
	near(t, "var", law[1][0], vector{38}, 1e-6)
}

func TestSpreadsAddOnlyTheEntriesThatAreMissing(t *testing.T) {
	for entries, want := range map[string][]string{
		`s = "std(other.x)"`: {"s", "s_var", "s_mean"},
		"s = \"std(other.x)\"\nm = \"mean( other.x )\"\nv = \"var(other.x)\"": {"s", "m", "v"},
		"v = \"var(other.x)\"\nv_mean = \"mean(other.x^2)\"":                  {"v", "v_mean", "v_mean_"},
	} {
		var names []string
		for _, entry := range parse(t, withLaw(entries), nil).Law {
			names = append(names, entry.Name)
		}
		if !slices.Equal(names, want) {
			t.Errorf("%s gives the entries %v, want %v", entries, names, want)
		}
	}
	for _, entry := range parse(t, withLaw(`s = "std(x * other.x)"`), nil).Law {
		if !entry.Own.X {
			t.Errorf("%s does not depend on the agent's own x", entry.Name)
		}
	}
}

// At a law that fits its cloud, a planner who pays for the spread s feels each agent's slope (x − mean) / s.
func TestAPlannerPaysForASpread(t *testing.T) {
	p := planner(t, parse(t, stocksWith(`m = "mean(other.x)"`, `s = "std(other.x)"`, "q/2*(x - theta*m)^2", "s"), nil))
	at, s := settle(p, lanes{{1}, {1}, {5}, {5}})
	near(t, "the driver", slices.Concat(s.Run(p.Driver(at))[0]...), vector{-1, -1, 1, 1}, 1e-6)
}

// settle returns a cloud of four agents with the entries that are its own means.
func settle(p *Problem, cloud lanes) (Point, *session) {
	law := make([]vector, len(p.Law))
	for i, entry := range p.Law {
		law[i] = slices.Repeat(vector{1}, entry.Size)
	}
	for round := 0; ; round++ {
		s := newSession(cpu.New())
		at := Point{X: s.Input(cloud)}
		for _, value := range law {
			at.Law = append(at.Law, s.Input(slices.Repeat(lanes{value}, len(cloud))))
		}
		if round == len(law) {
			return at, s
		}
		var integrands []*graph.Node
		for i := range law {
			integrands = append(integrands, p.Integrand(i, at, at))
		}
		for i, values := range s.Run(integrands...) {
			for j := range law[i] {
				law[i][j] = stat.Mean(vector{values[0][j], values[1][j], values[2][j], values[3][j]}, nil)
			}
		}
	}
}
