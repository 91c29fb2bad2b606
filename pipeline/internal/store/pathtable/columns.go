package pathtable

import (
	"cmp"
	"slices"
	"strings"
)

// source is a table, and the parts that its columns play.
type source struct {
	*origin
	cursor               cursor
	given                []string // the names as the file spells them
	names                []string // folded; empty for a column without values
	path, step, t, class int      // columns, or -1
	channels             []int
	chosen               bool // a flag lists the channels
	clock                clock
	gaps                 gaps
}

func newSource(c cursor, o *origin) *source {
	s := &source{origin: o, cursor: c, given: c.columns(), path: -1, step: -1, t: -1, class: -1}
	for _, name := range s.given {
		s.names = append(s.names, fold(name))
	}
	return s
}

// width is the number of channels, t included.
func (s *source) width() int {
	if s.t >= 0 {
		return len(s.channels) + 1
	}
	return len(s.channels)
}

// free reports whether a column has no part yet.
func (s *source) free(i int) bool {
	return i != s.path && i != s.step && i != s.class && !slices.Contains(s.clock.columns, i) && !slices.Contains(s.channels, i)
}

func (s *source) headless() bool {
	text, ok := s.cursor.(*textCursor)
	return ok && text.header == 0
}

// assign gives the columns their parts: by the flags, then by the reserved names, and then by
// guesses, each with a warning. ofPaths is false for a table of separate points.
func (s *source) assign(ofPaths bool) error {
	if _, ok := s.cursor.(*seriesCursor); ok && s.names[seriesClass] != "" {
		s.class = seriesClass
	}
	times, timeGiven, timeErr := s.part("time", s.reading.Time, "t")
	paths, pathGiven, pathErr := s.part("path", s.reading.Path, "path")
	steps, _, err := s.part("", "", "step")
	if err := cmp.Or(timeErr, pathErr, err); err != nil {
		return err
	}
	if s.channels, s.chosen, err = s.named("channels", s.reading.Channels); err != nil {
		return err
	}
	// A flag takes a column from the part that its name would give it.
	if !timeGiven && pathGiven && slices.Equal(times, paths) {
		times = nil
	} else if !pathGiven && timeGiven && slices.Equal(times, paths) {
		paths = nil
	}
	if _, ok := s.cursor.(*seriesCursor); ok && !slices.Equal(paths, []int{seriesPath}) {
		return s.errorAt(0, "each series is a path, so --path has no meaning")
	}
	if len(paths) > 1 {
		return s.errorAt(0, "--path names one column, and not %d", len(paths))
	}
	s.clock.columns, s.path, s.step = times, append(paths, -1)[0], append(steps, -1)[0]
	if slices.Contains(times, s.path) || slices.Contains(s.channels, s.path) {
		return s.errorAt(0, "column %s tells paths apart, so it cannot be the time or a channel too; see --path", s.listed(paths))
	}
	s.channels = slices.DeleteFunc(s.channels, func(i int) bool { return slices.Contains(times, i) }) // time is channel 0 in any case
	if times == nil && !timeGiven {
		s.guessTime()
	}
	if err := s.startClock(); err != nil {
		return err
	}
	if paths == nil && !pathGiven && ofPaths {
		if err := s.guessPath(); err != nil {
			return err
		}
	}
	if ofPaths {
		s.noteNewestFirst(true)
	}
	if ofPaths && s.headless() && s.t < 0 && s.path < 0 && !s.chosen {
		s.warnOnce(0, "there is no header, so the table is one path, every column is a channel, and none is t%s",
			s.advice("--time x_0 takes the first for time, and --layout reads a series from each row"))
	}
	return s.takeChannels(ofPaths)
}

// part returns the columns that a flag names, or else the one with the reserved name.
func (s *source) part(flag, list, reserved string) (columns []int, given bool, err error) {
	if columns, given, err = s.named(flag, list); given || err != nil {
		return columns, given, err
	}
	if columns = s.where(func(i int) bool { return s.names[i] == reserved }); len(columns) < 2 {
		return columns, false, nil
	}
	advice := ""
	if a, b := s.given[columns[0]], s.given[columns[1]]; a != b && flag != "" {
		advice = s.advice("choose with --" + flag + " " + a + " or --" + flag + " " + b)
	}
	return nil, false, s.errorAt(0, "columns %d and %d are both named %s; letter case does not count%s", columns[0]+1, columns[1]+1, reserved, advice)
}

// takeChannels makes channels of the remaining columns of numbers, unless a flag has listed them.
func (s *source) takeChannels(ofPaths bool) error {
	var index, leftOut []int
	for _, i := range s.where(func(i int) bool { return !s.chosen && s.free(i) }) {
		switch c, d := s.content(i), s.cursor.declared(i); {
		case isIndex(s.names[i]):
			index = append(index, i)
		case c.isTime() && s.t < 0 && s.reading.Time == "":
			return s.errorAt(0, "several columns hold dates or times, %s%s",
				s.listed(s.where(func(i int) bool { return s.content(i).isTime() })), s.advice("choose with --time"))
		case c.isTime(), c == holdsText && !s.headless(), (d == declaredKey || d == declaredIndex) && ofPaths:
			leftOut = append(leftOut, i)
		default:
			s.channels = append(s.channels, i)
		}
	}
	if index != nil && s.t < 0 {
		s.warnOnce(0, "the unnamed index column is left out; if it is time, name it t%s", s.advice("--time index does so too"))
	}
	if leftOut != nil {
		s.warnOnce(0, "left out, as text, times, an index or a folder's key: column %s%s", s.listed(leftOut), s.advice("--channels lists the columns to use, and --path the one that tells paths apart"))
	}
	for _, i := range s.channels {
		if binary, ok := s.cursor.(*binaryCursor); ok && binary.declared(i) == declaredOther {
			return s.errorAt(0, "%v%s", binary.header[i].Unreadable, s.advice("--channels leaves it out"))
		}
	}
	if !ofPaths {
		if times := s.where(func(i int) bool { return isTimeName(s.names[i]) }); s.t < 0 && times != nil {
			s.warnOnce(0, "column %s is not read as time%s", s.listed(times), s.advice("name it t, or say so with --time"))
		}
		return nil
	}
	if s.width() == 0 {
		return s.errorAt(0, "there is no channel: %s", channelHint)
	}
	if doubtful := slices.DeleteFunc(slices.Clone(s.channels), func(i int) bool { return !s.isDoubtful(i) }); len(doubtful) > 0 {
		s.warnOnce(0, "column %s is read as a channel: only t is time, and only path tells paths apart%s",
			strings.ToLower(s.listed(doubtful)), s.advice("see --time, --path and --channels"))
	}
	return nil
}

// isDoubtful reports whether a channel that the user did not ask for is named like something else, or may hold dates.
func (s *source) isDoubtful(i int) bool {
	name := stem(s.names[i])
	return !s.chosen && (isIdentifier(s.given[i]) || isReserved(name) || slices.Contains(doubtfulNames, name) || codeNames().MatchString(name) ||
		isTimeName(name) || s.holdsPackedDates(i))
}
