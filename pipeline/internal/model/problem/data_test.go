package problem

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// twoByTwo stands for every file but missing.csv.
var twoByTwo = Options{ReadTable: func(t Table) (Table, error) {
	if t.File == "missing.csv" {
		return t, errors.New("there is no file")
	}
	if len(t.Columns) == 1 {
		t.Values = []float64{7, 8, 9}
		return t, nil
	}
	t.Columns, t.Values = []string{"quantity", "Price"}, []float64{1, 20, 3, 10}
	return t, nil
}}

func withData(tables, text string) []byte {
	return []byte("horizon = 1\noutputs = \"it\"\ndims = {x = 1, w = 0}\nequations = {initial = 0, drift = 0}\nlet.it = '" + text + "'\n" + tables)
}

func TestTablesAreConstants(t *testing.T) {
	const tables = "[params]\ntwice = \"2 * curve\"\n[data]\ncurve = \"a.csv\"\none = {file = \"a.csv\", columns = \"v\"}\n[data.again]\nfile = \"a.csv\"\n"
	for text, want := range map[string]vector{
		"twice[1] + again[0]":                       {7, 40},
		`interp(2, curve["quantity"], curve.price)`: {15},
		"one + one.v":                               {14, 16, 18},
	} {
		p, err := twoByTwo.Parse("game.toml", withData(tables, text), nil)
		if err != nil {
			t.Fatal(err)
		}
		near(t, text, p.outputs[0].Values, want, 0)
	}
}

func TestMistakesInData(t *testing.T) {
	for tables, want := range map[string]string{
		`data.a = "missing.csv"`:                   "6: data.a cannot be read: there is no file",
		`data.a = [1, 2]`:                          "6: data.a must name a file",
		`data.a = {columns = ["b"]}`:               "6: data.a must name a file",
		`data.a = {fiel = "a.csv"}`:                "6: data.a.fiel is an unknown key; did you mean file?",
		`data.a = {file = "a.csv", columns = [0]}`: "6: data.a.columns must list names in quotes",
		`data.a = {file = "a.csv", columns = []}`:  "6: data.a.columns must list names in quotes",
		`data.x = "a.csv"`:                         "6: data.x has a reserved name",
		`data = {a = "a.csv", A = "a.csv"}`:        "6: data.A differs from data.a in letter case alone",
		`data.a = "a.csv"`:                         "5: let.it uses the column cost, which data.a does not have; its columns are quantity, Price",
		`params.a = "tables/cov.csv"`:              "6: params.a names a file, where an expression belongs; move it to [data]",
		`params.a = {file = "cov.csv"}`:            "6: params.a names a file; move it to [data]",
	} {
		_, err := twoByTwo.Parse("game.toml", withData(tables, "a.cost"), nil)
		expectError(t, err, "game.toml:"+want)
	}
}

// withTable parses a file whose every table has some columns and values.
func withTable(t *testing.T, source string, columns []string, values ...float64) *Problem {
	t.Helper()
	p, err := Options{ReadTable: func(table Table) (Table, error) {
		table.Columns, table.Values = columns, values
		return table, nil
	}}.Parse("game.toml", []byte(source), nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestAColumnInQuotesMayHaveAnyName(t *testing.T) {
	for _, name := range []string{"Store #", "a|b", "km//h /*", "N·m", "1990–99", `say "#"`, strings.Repeat("(", 70)} {
		source := withData(`data.a = "a.csv"`, fmt.Sprintf("a[ %q ] # a comment", name))
		near(t, name, withTable(t, string(source), []string{"N*m", name}, 1, 2, 3, 4).outputs[0].Values, vector{2, 4}, 0)
	}
	typeset := withTable(t, string(withData(`data.a = "a.csv"`, `a["1990–99"]`)), []string{"v", "1990-99"}, 1, 2)
	near(t, "a hyphen that was pasted as a dash", typeset.outputs[0].Values, vector{2}, 0)

	p, s := withTable(t, sourceOf(t, "hash"), []string{"Store #", "v"}, 1, 2, 3, 4), newSession(reference())
	nearLanes(t, "the stores", s.Run(p.Initial(s.Graph, 2, nil, s.Input(lanes{{0.2}, {0.7}})))[0], lanes{{1}, {3}}, 0)
}

// Y(0) = E sum(X(1))² is the sum of the squares of sigma's column sums.
func TestCorrelatedNoiseFromATable(t *testing.T) {
	p := withTable(t, sourceOf(t, "corr"), []string{"oil", "gas", "coal"}, 1, 0.6, 0.3, 0.6, 1, -0.2, 0.3, -0.2, 1)
	s := newSession(reference())
	y := s.Run(p.Terminal(Point{X: p.Diffuse(Point{}, s.Input(lanes{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}))}))[0]
	near(t, "Y(0)", vector{floats.Sum(slices.Concat(y...))}, vector{0.556}, 1e-6)
}
