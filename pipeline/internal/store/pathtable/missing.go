package pathtable

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

var errMissing = errors.New("marks a missing value")

// missingMarks are what R, pandas, Stata, SAS, Weka, databases, spreadsheets and statistical
// offices write for no value, in lower case.
var missingMarks = []string{
	"", "na", "n/a", "n.a.", "#n/a", "#na", "#n/a n/a", "<na>", "nan", "-nan", "nan(ind)", "-nan(ind)", "nat", "1.#qnan", "-1.#qnan", "1.#ind", "-1.#ind",
	"null", "(null)", `\n`, "none", "nil", "missing", "nd", ".", "..", "...", "?", "-", "--", "\u2013", "\u2014", "#nv",
}

func isMissing(cell string) bool {
	return len(cell) <= len("-nan(ind)") && slices.Contains(missingMarks, strings.ToLower(cell))
}

// present returns the cells that have values.
func present(cells []string) []string { return slices.DeleteFunc(slices.Clone(cells), isMissing) }

// gaps counts the rows that are left out for a missing value.
type gaps struct{ count, first int }

func (g *gaps) add(place int) {
	if g.count++; g.count == 1 || place < g.first {
		g.first = place
	}
}

// tolerate returns nil for a missing value that the reading allows, and any other error with its remedy.
func (s *source) tolerate(err error) error {
	switch {
	case !errors.Is(err, errMissing):
		return err
	case s.reading.Missing == Refuse:
		return fmt.Errorf("%w%s", err, s.advice("--missing skip leaves out such rows, and --missing hold repeats the last value"))
	}
	return nil
}

// hold replaces each NaN by the last value in its place, and reports whether there was one for all.
func hold(last *[]float64, values []float64) bool {
	for i, v := range *last {
		if math.IsNaN(values[i]) {
			values[i] = v
		}
	}
	*last = append((*last)[:0], values...)
	return !slices.ContainsFunc(values, math.IsNaN)
}

// reportGaps is for the end of a table, of which some points are kept, or none.
func (s *source) reportGaps(kept bool) error {
	switch {
	case !kept && s.gaps.count == 0:
		return s.noRows()
	case !kept:
		return s.errorAt(0, "every row lacks a value%s", s.advice("leave out the empty columns with --channels"))
	case s.gaps.count > 0 && s.reading.Missing == Hold:
		s.warnOnce(s.gaps.first, "a missing value has none before it to hold, or is a label or a time; %s left out", counted(s.gaps.count, "row"))
	case s.gaps.count > 0:
		s.warnOnce(s.gaps.first, "a value is missing; %s left out", counted(s.gaps.count, "row"))
	}
	return nil
}
