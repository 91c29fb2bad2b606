package pathtable

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/model/lazy"
)

// The layout of a text file is decided on its first lines, up to either limit.
const (
	sampleLines = 500
	sampleBytes = 1 << 20
)

// textCursor walks the rows of a text file.
type textCursor struct {
	textRow
	lines     *lineReader
	delimiter byte
	header    int         // the header's last line, or 0
	first     []sampleRow // of data
	unnamed   []int       // columns that must stay empty
	needed    int         // cells in a row: remarks at its end may be left off
}

// openText returns a cursor for whatever kind of text file this is.
func openText(in *bufio.Reader, o *origin) (cursor, error) {
	c := &textCursor{textRow: textRow{origin: o}, lines: newLineReader(in, o)}
	sample, err := c.readSample()
	if err != nil {
		return nil, err
	}
	switch tag := firstTag(sample); {
	case slices.Contains(tsTags, tag):
		c.lines.ahead = sample
		return newTSCursor(c.lines, o)
	case tag == "@relation":
		return nil, o.errorAt(0, "this is ARFF or .tsf; use the data set's .ts or .tsv files, or save it as CSV")
	case o.reading.Layout != PointRows:
		return newSeriesCursor(o, textSeries(c.lines, sample, c.delimiter, o), c.delimiter)
	}
	s := newSheet(sample, c.delimiter, o)
	names, start := s.findHeader()
	if start > 0 {
		c.header = s.rows[start-1].number
	}
	c.lines.ahead = slices.DeleteFunc(sample, func(l line) bool { return l.number <= c.header })
	if c.first = c.sampleRows(); len(c.first) == 0 {
		return nil, o.noRows()
	}
	c.nameColumns(names, c.first, s.width)
	c.describe = func(i int) string { return "column " + quoted(c.names[i]) }
	var numeric []int
	for i, name := range c.names {
		if name = fold(name); contentOf(name, c.sample(i)) != holdsText || !slices.Contains(c.sample(i), "") || c.isPath(i) {
			c.needed = i + 1
		}
		if !c.isPath(i) && name != "step" && !isIndex(name) {
			numeric = append(numeric, i)
		}
	}
	c.decimal.settle(c.first, numeric)
	return c, nil
}

// sampleRows splits the lines that wait to be read, and joins those that a quoted cell spans.
func (c *textCursor) sampleRows() (rows []sampleRow) {
	open := false
	for _, l := range c.lines.ahead {
		if open {
			last := rows[len(rows)-1]
			l, rows = line{last.text + "\n" + l.text, last.number}, rows[:len(rows)-1]
		}
		if r := newSampleRow(l, c.delimiter); !r.comment && len(r.cells) > 0 {
			rows, open = append(rows, r), r.open
		}
	}
	return rows
}

func (c *textCursor) isPath(i int) bool {
	name := fold(c.names[i])
	return name == "path" || name != "" && name == fold(c.origin.reading.Path) || isIdentifier(c.names[i])
}

func (c *textCursor) readSample() ([]line, error) {
	var sample []line
	for size, filled := 0, 0; filled < sampleLines && (size < sampleBytes || filled < 5); {
		l, err := c.lines.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if trim(l.text) == "" {
			continue
		}
		// Excel's hint names the delimiter.
		if hint := strings.ToLower(strings.TrimPrefix(l.text, `"`)); filled == 0 && len(hint) > 4 && hint[:4] == "sep=" {
			c.delimiter = hint[4]
			continue
		}
		sample, size, filled = append(sample, l), size+len(l.text), filled+1
	}
	if c.delimiter == 0 {
		c.delimiter = chooseDelimiter(sample)
	}
	return sample, nil
}

// nameColumns settles c.names, in which an index is named indexName and an empty column "".
func (c *textCursor) nameColumns(names []string, rows []sampleRow, width int) {
	first := rows[0]
	switch {
	case names == nil:
		names = make([]string, max(width, 1))
		margin := slices.IndexFunc(first.cells, func(cell string) bool { return cell != "" })
		if margin >= len(names) || len(column(rows, 0)) > 0 || len(rows) == 1 {
			margin = 0
		}
		for i := range names[margin:] {
			names[margin+i] = "x_" + strconv.Itoa(i)
		}
	case len(names) == 1 && width == 2 && c.delimiter == ',' && !strings.Contains(names[0], " ") &&
		!slices.ContainsFunc(rows, func(r sampleRow) bool { return !isNumber(r.text) }):
		c.delimiter = ';'
		c.first = c.sampleRows()
		c.origin.warnOnce(first.number, "the header has one name, so commas are read as decimal marks")
	case len(names)+1 == width && (hasRowNames(rows) || c.delimiter == spaces && countsUp(column(rows, 0))): // or as pandas prints
		names = append([]string{""}, names...)
	}
	c.names = slices.Clone(names)
	if bare := strings.TrimLeft(names[0], "#% "); bare != "" { // a header may be marked as a comment
		c.names[0] = bare
	}
	leading := true
	for i, name := range names {
		switch {
		case name != "":
			leading = false
		case leading && len(column(rows, i)) > 0:
			c.names[i] = indexName
		default:
			c.unnamed = append(c.unnamed, i)
		}
	}
}

// hasRowNames recognises R's write.table, whose header has no cell above the row names.
func hasRowNames(rows []sampleRow) bool {
	for i, r := range rows {
		quotedAlone := strings.HasPrefix(r.text, `"`) && !strings.HasSuffix(r.text, `"`)
		if !quotedAlone && r.cells[0] != strconv.Itoa(i+1) {
			return false
		}
	}
	return true
}

func (c *textCursor) declared(int) declared { return undeclared }

func (c *textCursor) sample(i int) (cells []string) {
	for _, r := range c.first {
		cells = append(cells, cellAt(r.cells, i))
	}
	return cells
}

func (c *textCursor) next() error {
	for skipped := 0; ; {
		l, err := c.lines.next()
		if errors.Is(err, io.EOF) {
			return c.decimal.finish(c.origin, c.delimiter)
		}
		if err != nil {
			return err
		}
		if isComment(l.text) && !c.isLabelledRow(l) {
			continue
		}
		if err := c.split(l); err != nil {
			return err
		}
		if len(withoutEmptyTail(c.cells)) == 0 && trim(l.text) != `""` { // which is pandas' lone NaN
			if c.at > 0 && (len(c.cells) > 1 || len(c.names) == 1) {
				skipped = l.number
			}
			continue
		}
		if c.at > 0 && c.isNote() {
			return c.skipNotes(l)
		}
		if skipped > 0 {
			c.origin.warnOnce(skipped, "rows with every cell empty are skipped")
		}
		c.at = l.number
		return c.checkWidth()
	}
}

// noteStarts tell a note from a label whose row has been cut off.
var noteStarts = lazy.Regexp(`(?i)^(sources? ?:|notes? ?:|copyright |©|\(\d+ rows?\)|\d+ rows? in set)`)

// isNote reports whether the current line is a sentence, and no row, not even a faulty one.
func (c *textCursor) isNote() bool {
	cells := withoutEmptyTail(c.cells)
	if len(cells) == 0 || len(cells) >= len(c.names) || !strings.Contains(cells[0], " ") || slices.ContainsFunc(cells, isValue) {
		return false
	}
	return noteStarts().MatchString(cells[0]) || !almostNumber().MatchString(cells[0]) && !c.isPath(0) && contentOf(fold(c.names[0]), c.sample(0)) != holdsText
}

// skipNotes reads from a note to the end of the file, which must have no more rows.
func (c *textCursor) skipNotes(note line) error {
	for {
		l, err := c.lines.next()
		if errors.Is(err, io.EOF) {
			c.origin.warnOnce(note.number, "the lines from here on are read as notes below the table, and left out")
			return c.decimal.finish(c.origin, c.delimiter)
		} else if err != nil {
			return err
		}
		if r := newSampleRow(l, c.delimiter); !r.comment && r.values > 0 && (len(r.cells) >= c.needed || r.words == 0) {
			return c.origin.errorAt(note.number, "%s is a note or a title, and more rows follow on line %d; keep one table in a file, and start a comment with #",
				quoted(trim(note.text)), l.number)
		}
	}
}

// isLabelledRow tells a row whose first cell starts with # from a comment.
func (c *textCursor) isLabelledRow(l line) bool {
	r := newSampleRow(l, c.delimiter)
	if !c.isPath(0) || len(r.cells) != len(c.names) || r.values == 0 {
		return false
	}
	c.origin.warnOnce(l.number, "%s is read as the label of a path, and not as a comment", quoted(r.cells[0]))
	return true
}

// split cuts a row into cells, taking more lines while it is inside quotes.
func (c *textCursor) split(l line) error {
	const maxLines = 100
	for range maxLines {
		var closed bool
		if c.cells, closed = splitCells(c.cells[:0], l.text, c.delimiter); closed {
			return nil
		}
		more, err := c.lines.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		l.text += "\n" + more.text
	}
	return c.origin.errorAt(l.number, "a quote is never closed")
}

func (c *textCursor) checkWidth() error {
	if n := len(c.cells); n < c.needed || len(withoutEmptyTail(c.cells)) > len(c.names) {
		expected := "the other rows have"
		if c.header > 0 {
			expected = fmt.Sprintf("the header on line %d has", c.header)
		}
		return c.origin.errorAt(c.at, "the row has %s, but %s %d", counted(n, "cell"), expected, len(c.names))
	}
	for len(c.cells) < len(c.names) {
		c.cells = append(c.cells, "")
	}
	for _, i := range c.unnamed {
		if c.cells[i] != "" {
			return c.origin.errorAt(c.at, "column %d holds %s but has no name", i+1, quoted(c.cells[i]))
		}
	}
	return nil
}
