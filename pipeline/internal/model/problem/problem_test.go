package problem

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const rich = `title = "Crème brûlée"
horizon = "T"
outputs = ["control", "gap"]
[params]
T = 2.5
p = 0.25
A = [[1, 0], [0.5, "2*p"]]
[dims]
x = 2
y = 1
w = 2
w0 = 1
[law]
flow = "mean(other.control)"
centre = "mean(other.x)"
near = "mean(t * sumsq(x - other.x))"
crowd = "mean(near * other.y)"
low = "quantile(other.z, p)"
idle = "mean(other.z0 + other.near)"
[let]
shift = "2 * w0"
control = "matmul(A, flow) + flow[1] - z[0]"
gap = "x - centre"
start = "normal(1)"
[equations]
initial = "[start + t, start + normal() + uniform(2)[1]]"
drift = "control"
sigma = "1 + near"
sigma0 = "low"
driver = "crowd + near"
terminal = "t * sum(gap)"
[exact]
centre = "[shift, t]"
gap = "x - centre + y"
[settings]
solver.layers = [64, 64]
grid = {steps = 1_000}
[presets.paper]
solver.method = "shooting"
[presets.paper.embedding]
rate = 1e-3
`

func equal(t *testing.T, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s = %+v, want %+v", what, got, want)
	}
}

// spell lists what is used: "t x m1".
func spell(u Uses) string {
	var names []string
	for i, used := range append([]bool{u.T, u.X, u.Y, u.Z, u.Z0}, u.Law...) {
		if used && i < 5 {
			names = append(names, []string{"t", "x", "y", "z", "z0"}[i])
		} else if used {
			names = append(names, fmt.Sprint("m", i-5))
		}
	}
	return strings.Join(names, " ")
}

func TestDescription(t *testing.T) {
	p := parse(t, rich, map[string]string{"p": "1/8"})
	equal(t, "heading", []any{p.Name, p.Title, p.Horizon, p.Dims}, []any{"game", "Crème brûlée", 2.5, Dims{2, 1, 2, 1}})
	equal(t, "Params", p.Params, []Param{{"T", "2.5"}, {"p", "0.125"}, {"A", "[[1,0],[0.5,0.25]]"}})
	equal(t, "Settings", p.Settings, []Setting{{"solver.layers", "64,64", "game.toml:36"}, {"grid.steps", "1000", "game.toml:37"}})
	equal(t, "Presets", p.Presets, map[string][]Setting{
		"paper": {{"solver.method", "shooting", "game.toml:39"}, {"embedding.rate", "1e-3", "game.toml:41"}},
	})
	equal(t, "places", []string{p.Place("equations.drift"), p.Place("law.low"), p.Place("let.none")}, []string{"game.toml:27", "game.toml:18", "game.toml"})
	equal(t, "Equations[1]", p.Equations[1], Source{"law", "centre", "mean(other.x)"})
	var entries, equations []string
	for _, e := range p.Law {
		entries = append(entries, fmt.Sprint(e.Name, e.Shape, e.P, " own(", spell(e.Own), ") other(", spell(e.Other), ") ", e.Roles))
	}
	equal(t, "Law", entries, []string{
		"flow[2] 0 own() other(z m0) [1]", "centre[2] 0 own() other(x) [5]", "near[] 0 own(x) other(t x) [2 4]",
		"crowd[1] 0 own(x m2) other(y) [4]", "low[1 2] 0.125 own() other(z) [3]", "idle[1 1] 0 own() other(z0 m2) []",
	})
	for e := range equationCount {
		equations = append(equations, e.String()+":"+spell(p.Uses(e)))
	}
	equal(t, "Uses", equations, []string{"initial:", "drift:z m0", "sigma:m2", "sigma0:m4", "driver:m2 m3", "terminal:x m1"})
	equal(t, "exact", []any{p.Exact().Y, p.Exact().Law[:2], p.Exact().Outputs}, []any{false, []bool{false, true}, []bool{false, true}})
	buildAll(t, p)
}

func TestGraphsOfARichProblem(t *testing.T) {
	p := parse(t, rich, nil)
	equal(t, "draws", []int{p.Normals, p.Uniforms}, []int{2, 2})
	s := newSession(reference())
	one := func(v ...float64) lanes { return lanes{v} }
	own := Point{T: s.Input(one(0.5)), X: s.Input(one(1, 2)), Y: s.Input(one(100))}
	own.Law = append(own.Law, nil, s.Input(one(0.25, 0.5)))
	other := Point{X: s.Input(one(4, 6)), Z: s.Input(one(1, -1))}
	other.Law = append(other.Law, s.Input(one(10, 20)))
	w0 := s.Input(one(3))
	got := s.Run(
		p.Initial(s.Graph, 1, s.Input(one(1, 10)), s.Input(one(0.25, 0.5))), p.Terminal(own),
		p.Integrand(0, own, other), p.Integrand(2, own, other), p.Exact().At(own, w0).Law[1], p.Exact().Output(1, own, w0),
	)
	for i, want := range []vector{{1, 11.5}, {2.5 * 2.25}, {29, 36}, {12.5}, {6, 0.5}, {95, 101.5}} {
		near(t, fmt.Sprint("result ", i), got[i][0], want, 1e-6)
	}
}

func TestExactIsOptional(t *testing.T) {
	sources := []string{rich}
	for _, name := range Builtins() {
		sources = append(sources, builtinSource(t, name))
	}
	for _, source := range sources {
		whole := parse(t, source, nil)
		cut := parse(t, regexp.MustCompile(`(?m)^\[exact\].*\n([^\[\n].*\n)*`).ReplaceAllString(source, ""), nil)
		equal(t, whole.Title+" without [exact]",
			[]any{cut.Exact() == nil, cut.Law, cut.Outputs, cut.terms, cut.integrands},
			[]any{true, whole.Law, whole.Outputs, whole.terms, whole.integrands})
	}
	if parse(t, builtinSource(t, "flocking"), map[string]string{"beta": "0.5"}).Exact() != nil {
		t.Error("flocking has an exact solution at beta = 0.5")
	}
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	text := "# é\n" + strings.Replace(rich, `drift = "control"`, "drift = \"\"\"\ncontrol\n + 1\"\"\"", 1)
	want := parse(t, text, nil)
	for name, saveAs := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 with a mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16LE":      unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":      unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"bare UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		saved, err := saveAs.NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(parse(t, saved, nil), want) {
			t.Errorf("saved as %s, the file gives another problem", name)
		}
	}
}

func TestRead(t *testing.T) {
	equal(t, "Builtins", Builtins(), []string{
		"corridor", "crashes", "epidemic", "execution", "flocking", "flocking-costs", "graphon", "herding", "hjb", "kernel", "krusell-smith", "kuramoto",
		"long-horizon", "market", "oscillators", "portfolio", "portfolio-costs", "put", "reserves", "selection", "shakeout", "sine", "storage", "synchrony",
		"systemic-risk", "systemic-risk-costs", "systemic-risk-quantile", "trade-crowding", "two-exits", "two-populations",
	})
	dir := t.TempDir()
	small, large := filepath.Join(dir, "small.toml"), filepath.Join(dir, "large.toml")
	for path, size := range map[string]int{small: 3, large: maxFileSize + 1} {
		if err := os.WriteFile(path, bytes.Repeat([]byte("#"), size), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	name, source, err := Read(small)
	equal(t, "Read", []any{name, string(source), err}, []any{small, "###", nil})
	for path, want := range map[string]string{
		"flokcing": "two-populations); did you mean flocking?",
		large:      large + ":1: the file is larger than the limit of 1 MiB",
		dir:        dir + ": cannot read the problem file: is a directory",
	} {
		if _, _, err := Read(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Read(%q): %v, want %q", path, err, want)
		}
	}
}

func TestExamplesInTheReference(t *testing.T) {
	page, err := os.ReadFile("../../../../docs/problem-format.md")
	if err != nil {
		t.Fatal(err)
	}
	blocks := regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllSubmatch(page, -1)
	if len(blocks) == 0 {
		t.Fatal("the reference has no examples")
	}
	for _, block := range blocks {
		buildAll(t, parse(t, string(block[1]), nil))
	}
}

func TestADoubtfulEncodingIsTold(t *testing.T) {
	for title, want := range map[string]int{"café": 0, "caf\xe9": 0, "\xb2\xa9\xde\xc4": 1, "café \xeb": 1} {
		if notes := parse(t, "title = \""+title+"\"\n"+sound, nil).Notes; len(notes) != want {
			t.Errorf("the title %q gives the notes %q", title, notes)
		}
	}
	_, err := Parse("game.toml", []byte("# caf\xe9\n"+drift("m − x")), nil)
	expectError(t, err, "game.toml:17: ...line 1 of game.toml is not UTF-8")
}
