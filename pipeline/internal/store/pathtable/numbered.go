package pathtable

import (
	"math"
	"slices"
	"strconv"
)

// numberedHeader judges row i, which looks like data but has no header above it. Years, maturities and
// pandas' 0,1,2 name columns too. is says that the row is taken for the header, and may that it could be one.
func (s *sheet) numberedHeader(i int) (is, may bool) {
	if i < 0 || i+1 >= len(s.rows) {
		return false, false
	}
	r, below := s.rows[i], s.rows[i+1].cells
	if above := s.rows[max(0, i-1)]; r.comment || r.values == 0 || len(r.cells) < s.width ||
		i > 0 && len(above.cells) >= s.width && (!above.comment || s.commentedNames(above.text) != nil) {
		return false, false
	}
	cells := r.cells
	for cells[0] == "" && below[0] == "" { // a margin
		cells, below = cells[1:], below[1:]
	}
	corner, names := cells[0], slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return !isValue(cell) })
	switch {
	case slices.ContainsFunc(cells, s.origin.reading.mentions):
		return true, true
	case isValue(corner):
		fractions := !slices.ContainsFunc(below, func(cell string) bool { return markOf(cell) == 0 })
		return countsUp(cells) && len(cells) > 2 && fractions, // 0,1 is as likely the start of a path
			countsUp(cells) || len(cells) > 2 && countsUp(append([]string{"0"}, cells...)) || areYears(cells)
	case areYears(names) && !areYears(below[1:]), isDate(names[0]) && !slices.ContainsFunc(below, isDate):
		return true, true
	case !stepsWithin(names, 0, math.Inf(1)):
		return false, false
	case corner == "":
		return countsUp(cells[1:]) || !isNumber(below[0]), true
	}
	return namesLabels(corner) || isDate(below[0]), !slices.Contains(column(s.rows[i+1:], 0), corner)
}

func namesLabels(name string) bool { return isIdentifier(name) || fold(name) == "name" }

func isDate(cell string) bool { return resemblesDate(cell) && !isNumber(cell) }

func countsUp(cells []string) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return true
}

// stepsWithin reports whether all cells are numbers, and each exceeds the one before by more than low and at most high.
func stepsWithin(cells []string, low, high float64) bool {
	before := 0.0
	for i, cell := range cells {
		v, _, err := parseNumber(cell)
		if err != nil || i > 0 && (v-before <= low || v-before > high) {
			return false
		}
		before = v
	}
	return true
}

// areYears reports whether there are several years, rising or falling, and at most a decade apart.
func areYears(cells []string) bool {
	return len(cells) > 1 && allPacked(cells, "2006") && (stepsWithin(cells, 0, 10) || stepsWithin(cells, -11, -1))
}
