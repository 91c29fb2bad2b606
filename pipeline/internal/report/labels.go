package report

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/report/chart"
)

// columnName returns what a figure calls a column: a state goes by its name, if it has one.
func columnName(p *problem.Problem, column string) string {
	for row, name := range p.StateNames {
		if column == "x_"+strconv.Itoa(row) {
			return name
		}
	}
	return column
}

// longDecimal has more digits than anyone types, as 1/3 does once it is computed.
var longDecimal = regexp.MustCompile(`\d+\.\d{9,}(e[-+]?\d+)?`)

// readable rounds each long decimal of a value to so many significant digits.
func readable(value string, digits int) string {
	return longDecimal.ReplaceAllStringFunc(value, func(text string) string {
		x, _ := strconv.ParseFloat(text, 64) // the pattern is a number's
		whole, _, _ := strings.Cut(text, ".")
		return strconv.FormatFloat(x, 'g', max(digits, len(whole)), 64)
	})
}

// brief returns a value as a label has it.
func brief(value string) string { return shorten(readable(value, 6), 40) }

// flat reports whether a panel has lines, and nothing but level ones.
func flat(p chart.Panel) bool {
	const rounding = 1e-5
	lines := false
	for _, s := range p.Series {
		if s.Low != nil || len(s.Y) > 0 && !(slices.Max(s.Y)-slices.Min(s.Y) <= rounding*math.Abs(s.Y[0])) {
			return false
		}
		lines = lines || len(s.Y) > 1
	}
	return lines
}
