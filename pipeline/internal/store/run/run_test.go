package run

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestParseSet(t *testing.T) {
	got, err := ParseSet("d=3  A=[[1, 2], [3, 4]]\tsolver.layers=8,8", "d=4")
	want := map[string]string{"d": "4", "A": "[[1, 2], [3, 4]]", "solver.layers": "8,8"}
	if err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
	for _, bad := range []string{"d", "=3", "d = 3"} {
		if _, err := ParseSet(bad); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}

func TestSplitRound(t *testing.T) {
	for path, want := range map[string]int{"r/k007": 7, "r/k007/": 7, "r/k1234": 1234, "r/k7": 0, "r/k000": 0, "r/k+07": 0, "r/007": 0} {
		if dir, k, ok := SplitRound(path); ok != (want > 0) || ok && (dir != "r" || k != want) {
			t.Errorf("%s gives %s, %d, %v", path, dir, k, ok)
		}
	}
}

func TestLineage(t *testing.T) {
	want := []File{{1, Noise}, {1, Features}, {1, Particles}, {1, Embedding}, {1, Fields}, {2, Noise}, {2, Features}, {2, Particles}}
	if got := (File{2, Particles}).Lineage(); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

const game = `horizon = 1.0
[params]
a = 1
A = 1
big = 1e30
m = [[1, 0.5], [-2.5e-7, 1]]
[dims]
x = 1
y = 0
w = 1
w0 = 1
[equations]
initial = 0
drift = "a * A"
sigma = 1
sigma0 = 1
`

func resolve(t *testing.T, q Request, text, set string) *Run {
	t.Helper()
	q.Problem = filepath.Join(t.TempDir(), "game.toml")
	if err := os.WriteFile(q.Problem, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	q.Set, _ = ParseSet(set)
	r, err := q.Resolve()
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestSavedRunOpensTheSame(t *testing.T) {
	r := resolve(t, Request{Dir: t.TempDir(), Preset: "paper", Seed: "9223372036854775807"}, game, "a=0.1 A=1.2345678901234567e20 solver.rate=1e-7")
	if err := r.Save(); err != nil {
		t.Fatal(err)
	}
	opened, err := Open(r.Dir)
	if err != nil {
		t.Fatal(err)
	}
	if list := r.differences(opened); len(list) > 0 || r.problemHash != opened.problemHash {
		t.Errorf("the run changed: %v", list)
	}
}

func TestEncodingIsNoPartOfAProblem(t *testing.T) {
	windows := "\xff\xfe"
	for _, r := range "# saved by Notepad\n" + game {
		if r == '\n' {
			windows += "\r\x00"
		}
		windows += string(r) + "\x00"
	}
	if a, b := resolve(t, Request{}, game, ""), resolve(t, Request{}, windows, ""); a.problemHash != b.problemHash || a.Dir != b.Dir {
		t.Errorf("%s and %s are one problem", a.Dir, b.Dir)
	}
}

func TestDefaultNamesDiffer(t *testing.T) {
	seen := map[string]string{}
	for _, set := range []string{"", "a=2", "A=2", "a=-2", "a=2 A=2", "a=.2", "solver.layers=8,8", "solver.layers=88"} {
		name := resolve(t, Request{}, game, set).Dir
		if other, taken := seen[name]; taken {
			t.Errorf("%q and %q share %s", set, other, name)
		}
		seen[name] = set
	}
}

// What Z means in a game depends on how its controls were found.
func TestAStoredGameKeepsItsNumerics(t *testing.T) {
	const concave = `horizon = 1
dims = { x = 1, w = 1 }
controls.u = { min = 0, max = 1 }
equations = { initial = 0, drift = 0, sigma = "u" }
costs = { running = "-u^2/4 - u", final = "x^2" }`
	text := string(resolve(t, Request{}, concave, "").encode())
	for stored, steered := range map[string]bool{text: true, strings.Replace(text, "numerics = 2\n", "", 1): false} {
		r, err := decode(runFile, []byte(stored), problemFile, []byte(concave), nil)
		if err != nil {
			t.Fatal(err)
		}
		if r.Problem.Steered() != steered || string(r.encode()) != stored {
			t.Errorf("steered is %v, and run.toml becomes\n%s", r.Problem.Steered(), r.encode())
		}
	}
}
