package pathtable

import (
	"errors"
	"slices"
	"strings"
)

// delimiters are in order of preference. A file of one column gets the first.
const delimiters = "\t;,|"

// failedValues stand in place of a number, and are no column's name.
var failedValues = []string{"NA", "N/A", "#N/A", "NULL", "null", "None", "<NA>", "NaT", ".", "?", `\N`, "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"}

// isValue reports whether a cell belongs in a row of data, if only to be refused there.
func isValue(cell string) bool {
	_, _, err := parseNumber(cell)
	return !errors.Is(err, errNotNumber) || slices.Contains(failedValues, cell) || resemblesDate(cell)
}

// sampleRow is one of the first lines, split.
type sampleRow struct {
	line
	cells                    []string // without the empty ones at the end
	values, words, wordBytes int
	padded                   int  // cells, with the empty ones
	comment, open            bool // open: it ends inside quotes
}

func newSampleRow(l line, delimiter byte) sampleRow {
	r := sampleRow{line: l, comment: isComment(l.text)}
	cells, closed := splitCells(nil, l.text, delimiter)
	r.cells, r.padded, r.open = withoutEmptyTail(cells), len(cells), !closed
	for _, cell := range r.cells {
		if isValue(cell) {
			r.values++
		} else if cell != "" {
			r.words++
			r.wordBytes += len(cell)
		}
	}
	return r
}

// isComment tells a comment from a row that starts with a label like #1, or with a spreadsheet's
// #N/A or ####.
func isComment(text string) bool {
	switch text = strings.TrimLeft(text, " "); {
	case strings.HasPrefix(text, "% "): // as in MATLAB and COMSOL, unless it is a cell
		return !strings.ContainsAny(text, delimiters)
	case !strings.HasPrefix(text, "#"):
		return false
	case strings.Trim(text, "#"+delimiters) == "":
		return !strings.Contains(strings.TrimLeft(strings.TrimRight(text, delimiters), "#"), "#")
	}
	return strings.HasPrefix(text, "# ") || !strings.ContainsAny(text, "0123456789/!?")
}

// chooseDelimiter looks at the end of the sample, which is past any title.
func chooseDelimiter(sample []line) byte {
	sample = slices.DeleteFunc(slices.Clone(sample), func(l line) bool {
		return isComment(l.text) || !strings.ContainsAny(l.text, "0123456789")
	})
	sample = sample[max(0, len(sample)-20):]
	// Cutting with the wrong delimiter leaves values glued together, and so more text.
	var rows, text [len(delimiters) + 1]int
	for i, delimiter := range []byte(delimiters + string(spaces)) {
		for _, l := range sample {
			r := newSampleRow(l, delimiter)
			if text[i] += r.wordBytes; r.values > 0 && strings.IndexByte(trim(l.text), delimiter) >= 0 {
				rows[i]++
			}
		}
	}
	best := -1
	for i := range delimiters {
		if rows[i] > 0 && 2*rows[i] >= slices.Max(rows[:]) && (best < 0 || text[i] < text[best]) {
			best = i
		}
	}
	switch bySpaces := len(delimiters); {
	case rows[bySpaces] > 0 && (best < 0 || 8*text[bySpaces] < text[best]):
		return spaces
	case best < 0 && len(sample) == 0:
		return ','
	case best < 0:
		return delimiters[0]
	}
	return delimiters[best]
}

// sheet is the start of a text file: what lies above the data, and some of the data.
type sheet struct {
	origin *origin
	rows   []sampleRow // none is blank
	width  int         // the usual number of cells in a row of data
	words  int         // the fewest cells of text in one
}

func newSheet(sample []line, delimiter byte, o *origin) *sheet {
	s := &sheet{origin: o}
	seen := map[int]int{}
	for _, l := range sample {
		r := newSampleRow(l, delimiter)
		if len(r.cells) == 0 {
			continue
		}
		if s.rows = append(s.rows, r); r.values == 0 || r.comment {
			continue
		}
		if seen[len(r.cells)]++; seen[len(r.cells)] >= seen[s.width] {
			s.width = len(r.cells)
		}
	}
	s.words = s.width
	for _, r := range s.rows {
		if r.values > 0 && !r.comment && len(r.cells) == s.width {
			s.words = min(s.words, r.words)
		}
	}
	return s
}

// findHeader returns the names of the columns, or nil, and the index of the first row below them.
// Whatever is below the header is data, so that a faulty first row is refused and not skipped.
func (s *sheet) findHeader() (names []string, start int) {
	for i, r := range s.rows {
		if r.comment {
			continue
		}
		if s.holdsKnownName(i) && len(r.cells) >= s.width-1 && s.namesColumns(r) {
			return s.widenHeader(i)
		}
		if r.words == 0 && len(r.cells) >= s.width {
			break
		}
	}
	first := slices.IndexFunc(s.rows, func(r sampleRow) bool { return !r.comment && r.values > 0 && r.words <= s.words })
	if first < 0 {
		first = len(s.rows)
	}
	for _, i := range []int{first - 1, first} { // a word in the corner keeps a header from looking like the first row
		if is, _ := s.numberedHeader(i); is {
			if r := s.rows[i]; r.cells[0] != "" || !countsUp(r.cells[1:]) {
				s.origin.warnOnce(r.number, "%s is read as a header; if it is data, put a header above it", quoted(r.text))
			}
			return s.rows[i].cells, i + 1
		}
	}
	for i := first - 1; i >= 0; i-- {
		if r := s.rows[i]; r.comment {
			if names := s.commentedNames(r.text); names != nil {
				return names, i + 1
			}
		} else if r.values == 0 && !s.lacksValues(i) {
			return s.widenHeader(i)
		}
	}
	if _, may := s.numberedHeader(first); may && !s.origin.reading.mentions("x_0") && !s.origin.reading.mentions("x_1") {
		s.origin.warnOnce(s.rows[first].number, "%s is read as a point; if it is a header, give the columns names that are not numbers", quoted(s.rows[first].text))
	}
	return nil, 0
}

// holdsKnownName reports whether row i has a name that only a header would hold, and that is not a title for the header below.
func (s *sheet) holdsKnownName(i int) bool {
	return slices.ContainsFunc(s.rows[i].cells, func(cell string) bool {
		return isReserved(cell) || s.origin.reading.mentions(cell) &&
			(i+1 == len(s.rows) || !slices.ContainsFunc(s.rows[i+1].cells, func(below string) bool { return fold(below) == fold(cell) }))
	})
}

// namesColumns tells a header, in which pandas may number some columns, from a note like "step,0.1".
func (s *sheet) namesColumns(r sampleRow) bool {
	return r.values == 0 || len(r.cells) == s.width && countsUp(r.cells[len(r.cells)-r.values:])
}

// commentedNames reads a header as NumPy writes it, whose delimiter need not be the data's.
func (s *sheet) commentedNames(text string) []string {
	for _, delimiter := range []byte(delimiters + string(spaces)) {
		r := newSampleRow(line{text: strings.TrimLeft(text, "#% ")}, delimiter)
		if len(r.cells) == s.width && r.values == 0 && (s.width > 1 || delimiter == spaces) {
			return r.cells
		}
	}
	return nil
}

// column returns the cells of column i.
func column(rows []sampleRow, i int) []string {
	var cells []string
	for _, r := range rows {
		if !r.comment && i < len(r.cells) && r.cells[i] != "" {
			cells = append(cells, r.cells[i])
		}
	}
	return cells
}
