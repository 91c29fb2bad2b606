package pathtable

import (
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/lazy"
)

// unnamedLevel is what pandas calls an empty cell of a header that it has read.
var unnamedLevel = lazy.Regexp(`^Unnamed: \d+_level_\d+$`)

// widenHeader looks above and below the header in row h for further rows of it: levels of names as
// pandas writes them, the row with the name of its index, merged cells, and units. It returns one
// name for each column, and the index of the first row of data.
func (s *sheet) widenHeader(h int) (names []string, start int) {
	top, end := h, h+1
	var indexNames []string
	if s.namesIndex(h) {
		indexNames, top, end = s.rows[h].cells, h-1, h
	} else {
		for end+1 < len(s.rows) && s.continuesHeader(top, end) {
			end++
		}
		if end < len(s.rows) && s.namesIndex(end) && (end-top > 1 || s.isLevel(top-1)) {
			indexNames = s.rows[end].cells
		}
	}
	for s.isLevel(top-1) && (indexNames != nil || !s.suffice(s.join(top, end, nil))) {
		top--
	}
	if start = end; indexNames != nil {
		start++
	} else if end-top == 1 {
		if h > 0 && !s.rows[h-1].comment && len(s.rows[h-1].cells) == len(s.rows[h].cells) && !s.holdsKnownName(h) {
			s.origin.warnOnce(s.rows[h].number, "this line is read as the header, and what is above it as a title")
		}
		return s.rows[h].cells, start
	}
	if names = s.join(top, end, indexNames); indexNames == nil {
		if own := s.rows[top].cells; s.suffice(own) && len(own) >= len(names) {
			s.origin.warnOnce(s.rows[top+1].number, "this line is read as units or notes below the header, and left out")
			return own, start
		}
		s.origin.warnOnce(s.rows[top].number, "%d lines are read as the header, with names such as %s", end-top, quoted(names[len(names)-1]))
	}
	return names, start
}

// namesIndex reports whether row i names the first columns alone, below a level of names.
func (s *sheet) namesIndex(i int) bool {
	r := s.rows[i]
	if r.comment || r.values > 0 || len(r.cells) >= s.width || r.padded < s.width || !s.isLevel(i-1) || len(s.rows[i-1].cells) < s.width {
		return false
	}
	// Otherwise it is a label whose values are missing.
	return (s.namesOverValues(i) > 0 || s.isLevel(i-2)) && !slices.Contains(column(s.rows[i+1:], 0), r.cells[0])
}

// namesOverValues counts the cells of row i that hold text above a column of numbers or dates.
func (s *sheet) namesOverValues(i int) (n int) {
	for j, cell := range s.rows[i].cells {
		if !isMissing(cell) && slices.ContainsFunc(column(s.rows[i+1:], j), isValue) {
			n++
		}
	}
	return n
}

// lacksValues reports whether row i, which has none, is a first row of data and not a header.
func (s *sheet) lacksValues(i int) bool {
	return i > 0 && len(s.rows[i-1].cells) >= s.width && s.namesOverValues(i) == 0 && !s.namesIndex(i)
}

// isLevel reports whether row i could hold names for the row below.
func (s *sheet) isLevel(i int) bool {
	if i < 0 || i+1 >= len(s.rows) {
		return false
	}
	r := s.rows[i]
	return !r.comment && r.padded >= s.width && len(r.cells) > 1 && (r.number+1 == s.rows[i+1].number || len(r.cells) >= s.width)
}

// continuesHeader reports whether row i is a lower part of the header that starts in row top.
// A faulty first row of data is not, and stays to be refused.
func (s *sheet) continuesHeader(top, i int) bool {
	r := s.rows[i]
	if r.comment || len(r.cells) > len(s.rows[top].cells)+1 && len(r.cells) > s.width {
		return false
	}
	if r.values > 0 { // a level of numbers, under names that repeat, and with no index
		next := s.rows[i+1]
		return !s.suffice(s.join(top, i, nil)) && len(r.cells) == s.width && !isValue(r.cells[0]) &&
			(next.cells[0] != "" && r.cells[0] == "" || s.namesIndex(i+1))
	}
	words := present(r.cells)
	if len(words) == 0 { // a dash for each column that has no unit
		return strings.Trim(strings.Join(r.cells, ""), "-") == ""
	}
	if slices.ContainsFunc(words, func(cell string) bool { return almostNumber().MatchString(cell) && !strings.HasPrefix(cell, "1/") }) ||
		s.namesIndex(i) && (i-top > 1 || s.isLevel(top-1)) {
		return false
	}
	// One word above numbers, beside a label or alone in the first column, is as likely a slip.
	over := s.namesOverValues(i)
	return over > 1 || over == 1 && (len(words) == 1 && len(r.cells) > 1 || !s.suffice(s.join(top, i, nil)))
}

// suffice reports whether names tell the columns of the data apart.
func (s *sheet) suffice(names []string) bool {
	seen := map[string]bool{}
	for i := range max(len(names), s.width) {
		name := cellAt(names, i)
		if name == "" && len(seen) > 0 && slices.ContainsFunc(column(s.rows, i), isValue) || seen[name] {
			return false
		}
		if name != "" {
			seen[name] = true
		}
	}
	return 3*len(seen) >= s.width // an index is seldom most of a table
}

// join gives each column its cells in rows [top, end), with spaces between. An empty cell of an
// upper row belongs to the merged cell at its left.
func (s *sheet) join(top, end int, indexNames []string) []string {
	width := 0
	for _, r := range s.rows[top:end] {
		width = max(width, len(r.cells))
	}
	names, bottom := make([]string, width), s.rows[end-1].cells
	for level, r := range s.rows[top:end] {
		left := ""
		for i := range names {
			cell := cellAt(r.cells, i)
			if unnamedLevel().MatchString(cell) {
				continue
			}
			if cell == "" && top+level < end-1 && cellAt(bottom, i) != "" {
				cell = left
			} else if i > 0 || len(r.cells) > 1 && r.cells[1] == "" && !isReserved(cell) && indexNames == nil {
				left = cell
			}
			names[i] = strings.TrimSpace(names[i] + " " + cell)
		}
	}
	// Above the index, pandas writes the names of the levels.
	copy(names, indexNames)
	for _, r := range s.rows[top:end] {
		for i, cell := range r.cells {
			if indexNames == nil && isReserved(cell) && !slices.Contains(r.cells[:i], cell) && !slices.Contains(r.cells[i+1:], cell) {
				names[i] = cell
			}
		}
	}
	return names
}
