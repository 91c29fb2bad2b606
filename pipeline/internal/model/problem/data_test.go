package problem

import (
	"errors"
	"testing"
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
