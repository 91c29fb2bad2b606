package pathtable

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
)

// series is a whole path in one row of a file.
type series struct {
	place     int
	className string // "class", "target" for a number, or empty if there is neither
	class     string
	times     []string   // nil unless the file has them
	channels  [][]string // [channel][point]
}

// seriesCursor presents series as a table of points, with the columns path, step, t, the class
// and the channels. The third and fourth have no name if the file lacks them.
type seriesCursor struct {
	textRow
	more      func() (*series, error) // returns io.EOF at the end
	delimiter byte
	ahead     []*series
	current   *series
	count     int // of series so far
	point     int
	length    int
}

const (
	seriesPath = iota
	seriesStep
	seriesTime
	seriesClass
	seriesChannels
)

func newSeriesCursor(o *origin, more func() (*series, error), delimiter byte) (*seriesCursor, error) {
	first, err := more()
	if errors.Is(err, io.EOF) {
		err = o.noRows()
	}
	if err != nil {
		return nil, err
	}
	c := &seriesCursor{more: more, delimiter: delimiter, ahead: []*series{first}}
	c.origin, c.names = o, []string{"path", "step", "", first.className}
	if first.times != nil {
		c.names[seriesTime] = "t"
	}
	for i := range first.channels {
		c.names = append(c.names, "x_"+strconv.Itoa(i))
	}
	c.cells = make([]string, len(c.names))
	c.describe = func(i int) string {
		switch {
		case i == seriesClass:
			return "the " + c.names[i]
		case len(c.names) == seriesChannels+1 && i == seriesChannels:
			return fmt.Sprintf("value %d of the series", c.point+1)
		}
		return fmt.Sprintf("value %d of %s", c.point+1, c.names[i])
	}
	return c, nil
}

func (c *seriesCursor) declared(i int) declared {
	if i >= seriesChannels {
		return declaredFloats
	}
	return undeclared
}

func (c *seriesCursor) sample(i int) []string {
	if i == seriesTime {
		return c.ahead[0].times
	}
	return []string{"0"}
}

func (c *seriesCursor) next() error {
	if c.point++; c.point >= c.length {
		if err := c.nextSeries(); err != nil {
			return err
		}
	}
	c.cells[seriesStep] = strconv.Itoa(c.point)
	c.cells[seriesTime] = cellAt(c.current.times, c.point)
	for i, values := range c.current.channels {
		c.cells[seriesChannels+i] = cellAt(values, c.point)
	}
	return nil
}

func (c *seriesCursor) nextSeries() (err error) {
	if len(c.ahead) > 0 {
		c.current, c.ahead = c.ahead[0], nil
	} else if c.current, err = c.more(); errors.Is(err, io.EOF) {
		return c.decimal.finish(c.origin, c.delimiter)
	} else if err != nil {
		return err
	}
	c.at, c.point, c.length = c.current.place, 0, 0
	if got, want := len(c.current.channels), len(c.names)-seriesChannels; got != want {
		return c.origin.errorAt(c.at, "the series has %s, but the first has %d", counted(got, "dimension"), want)
	}
	// Missing values at the end pad a short series to the length of the others.
	for _, values := range c.current.channels {
		for len(values) > 0 && isMissing(values[len(values)-1]) {
			values = values[:len(values)-1]
		}
		c.length = max(c.length, len(values))
	}
	c.cells[seriesPath], c.cells[seriesClass] = strconv.Itoa(c.count), c.current.class
	c.count++
	return nil
}

func cellAt(cells []string, i int) string {
	if i < len(cells) {
		return cells[i]
	}
	return ""
}

func seriesInRow(cells []string, place int, layout Layout) *series {
	if layout == ClassAndSeries && len(cells) > 0 {
		return &series{place: place, className: "class", class: cells[0], channels: [][]string{cells[1:]}}
	}
	return &series{place: place, channels: [][]string{cells}}
}

// textSeries takes each line for a series, after any titles and header.
func textSeries(lines *lineReader, sample []line, delimiter byte, o *origin) func() (*series, error) {
	rows := slices.DeleteFunc(newSheet(sample, delimiter, o).rows, func(r sampleRow) bool { return r.comment })
	header, margin := 0, 0
	for i := 0; i+1 < len(rows) && headsSeries(rows[i], rows[i+1], o); i++ {
		header, margin = rows[i].number, 0
		if name := fold(rows[i].cells[0]); name == "" || isIndex(name) {
			margin = 1
		}
	}
	if header > 0 {
		o.warnOnce(header, "this line is read as a header, and not as a series")
	}
	lines.ahead = slices.DeleteFunc(sample, func(l line) bool { return l.number <= header })
	return func() (*series, error) {
		for {
			l, err := lines.next()
			if err != nil {
				return nil, err
			}
			cells, closed := splitCells(nil, l.text, delimiter)
			switch {
			case isComment(l.text) || len(withoutEmptyTail(cells)) == 0:
			case !closed:
				return nil, o.errorAt(l.number, "a quote is never closed")
			default:
				return seriesInRow(cells[margin:], l.number, o.reading.Layout), nil
			}
		}
	}
}

// headsSeries reports whether a row holds names, or the numbers that pandas gives to columns.
func headsSeries(r, below sampleRow, o *origin) bool {
	if !slices.ContainsFunc(r.cells, isNumber) {
		return slices.ContainsFunc(r.cells[min(1, len(r.cells)-1):], func(cell string) bool { return !isMissing(cell) })
	}
	first := fold(r.cells[0])
	if first == "" && below.cells[0] != "" || slices.Contains(classNames, first) || namesLabels(first) || !isValue(first) && areYears(r.cells[1:]) {
		return o.reading.Layout == ClassAndSeries || countsUp(r.cells[1:]) || first != ""
	}
	return len(r.cells) > 2 && len(below.cells) > 2 && countsUp(r.cells) &&
		!slices.ContainsFunc(below.cells[1:], func(cell string) bool { return markOf(cell) == 0 })
}
