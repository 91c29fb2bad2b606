package pathtable

import (
	"errors"
	"io"
	"math"
	"slices"
	"strconv"

	"sigplay/pipeline/internal/engine/frame"
)

// Points reads a flat table of numbers, in any order of rows, as float64 columns with names in
// lower case. The time is named t, and dates in it are days since the first row. A column path is
// left out. Channels that a flag lists, or that have no header, are named x_0, x_1, ….
// A column that has one of the known names is read under that spelling, even if --channels lacks it.
// place names the line, or the row, of the file that a row of the table came from.
func (r Reading) Points(name string, stdin io.Reader, warn func(string), known ...string) (f *frame.Frame, place func(row int) string, err error) {
	f = &frame.Frame{}
	r.Layout = PointRows
	err = r.withSource(name, stdin, warn, func(s *source) error {
		for _, name := range known {
			if i, err := s.find(name); err == nil && (s.given[i] == name || !slices.Contains(known, s.given[i])) {
				s.names[i] = name
			}
		}
		if err := s.assign(false); err != nil {
			return err
		}
		names := s.pointNames(known)
		columns, places, err := s.flat(math.MaxInt)
		if err != nil {
			return err
		}
		for i, name := range names {
			if name != "" && f.Column(name) != nil {
				return s.errorAt(0, "two columns are named %s; letter case does not count", quoted(name))
			} else if name != "" {
				f.Add(&frame.Column{Name: name, Float64: columns[i]})
			}
		}
		if len(f.Columns) == 0 {
			return s.errorAt(0, "there is no column of numbers")
		}
		place = func(row int) string { return s.placeName(places[row]) }
		return nil
	})
	return f, place, err
}

// pointNames settles the channels, and returns the name of each column of the file that is to be read.
func (s *source) pointNames(known []string) []string {
	if step := s.step; step >= 0 && !s.chosen && !slices.Contains(s.clock.columns, step) {
		s.channels = append(s.channels, step)
	}
	s.path, s.step = -1, -1
	names := make([]string, len(s.names))
	if s.t >= 0 {
		names[s.t] = "t"
		s.channels = slices.DeleteFunc(s.channels, func(i int) bool { return s.names[i] == "t" && !s.chosen })
	}
	for n, i := range s.channels {
		if names[i] = s.names[i]; s.chosen || s.headless() {
			names[i] = "x_" + strconv.Itoa(n)
		}
	}
	for _, i := range s.where(func(i int) bool { return s.free(i) && slices.Contains(known, s.names[i]) }) {
		names[i], s.channels = s.names[i], append(s.channels, i)
	}
	return names
}

// flat reads all rows as one path whose time may run in any order, and stops once it has more than most numbers.
// It returns the values of the time and the channels by their column in the file, and the place of each row.
func (s *source) flat(most int) (columns [][]float64, places []int, err error) {
	p, columns := &Path{}, make([][]float64, len(s.names))
	err = s.reversed(s.rows)(func(r *row) error {
		if s.add(p, r) {
			places = append(places, r.place)
		}
		if p.points*s.width() > most {
			return errEnough
		}
		return nil
	})
	if err != nil && !errors.Is(err, errEnough) {
		return nil, nil, err
	}
	for n, v := range p.Values {
		i := s.channels[n%len(s.channels)]
		columns[i] = append(columns[i], v)
	}
	if s.t >= 0 {
		columns[s.t] = s.finish(p).Times
	}
	return columns, places, s.reportGaps(places != nil)
}
