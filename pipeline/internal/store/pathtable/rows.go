package pathtable

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// row is a point.
type row struct {
	place             int
	path, step, class string
	values            []float64 // t, if there is one, then the channels; NaN is a value to be held
	rest              float64   // of t
}

func (r *row) instant() instant { return instant{r.values[0], r.rest} }

// rows calls visit for each row of a table, in order. It may reuse the row's memory.
type rows func(visit func(*row) error) error

// errEnough is how visit stops early.
var errEnough = errors.New("enough rows")

func (s *source) rows(visit func(*row) error) (err error) {
	r, kept := &row{path: "0", values: make([]float64, s.width())}, false
	labels := s.where(func(i int) bool {
		return s.free(i) && s.cursor.declared(i) <= declaredText && !slices.Contains(remarkNames, s.names[i])
	})
	for err = s.cursor.next(); err == nil; err = s.cursor.next() {
		if err = s.read(r); err == nil {
			for _, i := range labels {
				label, _ := s.cursor.label(i)
				s.warnIfTotal(r.place, label)
			}
			kept, err = true, visit(r)
		} else if err = s.tolerate(err); err == nil {
			s.gaps.add(r.place)
		}
		if err != nil {
			return err
		}
	}
	switch {
	case !errors.Is(err, io.EOF):
		return err
	case !kept:
		return s.reportGaps(false)
	}
	s.settleClock()
	return nil
}

func (s *source) warnIfTotal(place int, label string) {
	if isTotal(label) {
		s.warnOnce(place, "the row %s is read like any other; delete it if it is a sum or a mean of others", quoted(label))
	}
}

// read fills r. A fault in any cell comes before a missing value that the reading allows.
func (s *source) read(r *row) error {
	var missing error
	fails := func(err error) bool {
		if err != nil && s.tolerate(err) == nil {
			missing = err
			return false
		}
		return err != nil
	}
	var err error
	r.place = s.cursor.place()
	for _, label := range [...]struct {
		column int
		text   *string
	}{{s.path, &r.path}, {s.step, &r.step}, {s.class, &r.class}} {
		if label.column >= 0 {
			if *label.text, err = s.cursor.label(label.column); fails(err) {
				return err
			}
		}
	}
	if s.class >= 0 && s.names[s.class] == "target" {
		if _, err = s.cursor.number(s.class); fails(err) {
			return err
		}
	}
	if s.t >= 0 {
		if r.values[0], r.rest, err = s.time(); fails(err) {
			return s.explain(err, s.t)
		}
	}
	values := r.values[len(r.values)-len(s.channels):]
	for i, column := range s.channels {
		if values[i], err = s.cursor.number(column); err == nil {
			continue
		}
		if s.reading.Missing == Hold && errors.Is(err, errMissing) {
			values[i] = math.NaN()
		} else if fails(err) {
			return s.explain(err, column)
		}
	}
	return missing
}

// explain guesses why there is text where a number belongs.
func (s *source) explain(err error, column int) error {
	if errors.Is(err, errMissing) && len(present(s.cursor.sample(column))) == 0 {
		return fmt.Errorf("%w%s", err, s.advice("--channels leaves out an empty column"))
	}
	if !errors.Is(err, errNotNumber) {
		return err
	}
	cell, _ := s.cursor.label(column)
	hint := channelHint
	text, isText := s.cursor.(*textCursor)
	series, isSeries := s.cursor.(*seriesCursor)
	switch {
	case isSeries && series.point == 0 && s.reading.Layout == SeriesRows:
		hint = "if each row starts with its class or its name, say --layout ucr"
	case isSeries, strings.HasPrefix(cell, "#"):
		return err
	case s.t >= 0 && column != s.t && s.content(column).isTime():
		hint = "only one column, the time, may hold dates or durations"
	case s.reading.flagless && (!almostNumber().MatchString(cell) || s.content(column).isTime()):
		hint = "columns = [...] chooses what to read"
	case isText && !s.reading.flagless && column == 0 && len(s.names) > 2 && (text.header == 0 || isValue(s.names[len(s.names)-1])) && !resemblesDate(cell):
		hint = transposedHint
	case column == s.t:
		hint = "t is numbers throughout, or dates like 2024-01-31"
	case resemblesDate(cell) || isTimeName(s.names[column]):
		hint = "nor is it a date in a known form: write 2024-01-31, or 2024-01-31 09:30:00-05:00" + s.advice("--channels leaves a column out")
	case almostNumber().MatchString(cell):
		hint = "write numbers without units, currencies or brackets" + s.advice("--channels leaves a column out")
	}
	return fmt.Errorf("%w; %s", err, hint)
}
