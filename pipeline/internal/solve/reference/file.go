package reference

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// fileDigits is how many digits a number keeps in a file: as many as float32 has.
const fileDigits = 7

// file is a problem file in the making. In one dimension its formulas are in plain numbers, as a person would write them.
type file struct {
	size   int                 // of the state
	tables map[string][]string // lines, by table; those above the first table are under ""
}

func (f *file) literal(table, key string, value any) {
	f.tables[table] = append(f.tables[table], fmt.Sprintf("%s = %v", key, value))
}

func (f *file) formula(table, key, text string) {
	if text != "0" {
		text = fmt.Sprintf("%q", text)
	}
	f.literal(table, key, text)
}

// param adds a number or a vector, times its unit.
func (f *file) param(name string, unit float64, values ...float64) {
	values = each(values, func(v float64) float64 { return rounded(unit*v, fileDigits) })
	if len(values) == 1 {
		f.literal("params", name, number(values[0]))
	} else {
		f.literal("params", name, list(values))
	}
}

// matrix adds a matrix, times its unit.
func (f *file) matrix(name string, unit float64, m *mat.Dense) {
	if rows, columns := m.Dims(); rows*columns == 1 {
		f.param(name, unit, m.At(0, 0))
		return
	}
	f.literal("params", name, rowList(mapped(m, func(v float64) float64 { return rounded(unit*v, fileDigits) })))
}

// either returns the first formula in one dimension, and the second in more.
func (f *file) either(scalar, vector string) string {
	if f.size == 1 {
		return scalar
	}
	return vector
}

// times returns the product of a matrix and a vector.
func (f *file) times(matrix, vector string) string {
	factor := vector
	if strings.Contains(vector, " ") {
		factor = "(" + vector + ")"
	}
	return f.either(matrix+"*"+factor, fmt.Sprintf("matmul(%s, %s)", matrix, vector))
}

// total returns the sum of the elements of a product.
func (f *file) total(product string) string { return f.either(product, "sum("+product+")") }

func (f *file) text(title string, horizon float64) string {
	var text strings.Builder
	fmt.Fprintf(&text, "title = %q\nhorizon = %s\n", title, number(horizon))
	for _, table := range []string{"", "params", "dims", "controls", "law", "let", "equations", "costs"} {
		for i, line := range f.tables[table] {
			if i == 0 && table != "" {
				fmt.Fprintf(&text, "\n[%s]\n", table)
			}
			text.WriteString(line + "\n")
		}
	}
	return text.String()
}
