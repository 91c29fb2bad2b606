package pathtable

import (
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/lazy"
)

// clockNames tell the time of a row from a time that it measures, such as sunrise.
var clockNames = lazy.Regexp(`time|clock|hour|zeit|heure|hora|^x_\d+$`)

// guessTime takes a lone column of dates, with a lone column of times of day; or a year and a month.
func (s *source) guessTime() {
	holding := func(c content) []int {
		return s.where(func(i int) bool { return s.free(i) && s.content(i) == c })
	}
	dates, clocks := holding(holdsDates), holding(holdsClocks)
	if stored := slices.DeleteFunc(slices.Clone(dates), func(i int) bool { return s.cursor.declared(i) == declaredKey }); len(stored) > 0 {
		dates = stored // a folder's key is at best coarser
	}
	switch {
	case len(dates) == 1 && len(clocks) == 1 && clockNames().MatchString(s.names[clocks[0]]):
		s.clock.columns = slices.Concat(dates, clocks)
		if style, _ := styleOf(s.joinedSample()); style == nil {
			s.clock.columns = dates
		}
	case len(dates) == 1 || len(dates) == 0 && len(clocks) == 1:
		s.clock.columns = slices.Concat(dates, clocks)[:1]
	case len(dates) == 0:
		for _, name := range []string{"year", "month", "day", "hour", "minute", "second"} {
			found := s.called(name)
			if len(found) != 1 || !s.free(found[0]) || s.cursor.declared(found[0]) == declaredKey {
				break
			}
			s.clock.columns = append(s.clock.columns, found[0])
		}
		if style, _ := styleOf(s.joinedSample()); style == nil || len(s.clock.columns) < 2 {
			s.clock.columns = nil
		}
	}
	s.clock.guessed = s.clock.columns != nil
}

// guessPath takes a lone column that is named like an identifier and holds labels that repeat.
func (s *source) guessPath() error {
	labels := s.where(func(i int) bool {
		if !s.free(i) || s.cursor.declared(i) == declaredOther {
			return false
		}
		named, key := isIdentifier(s.given[i]), s.cursor.declared(i) == declaredKey
		if !named && (s.chosen || s.headless() || s.content(i) != holdsText) {
			return false
		}
		sample := s.cursor.sample(i)
		cells := present(sample)
		distinct := slices.Compact(slices.Sorted(slices.Values(cells)))
		if !named {
			// Remarks have gaps, and a currency or a unit does not change.
			return !slices.Contains(remarkNames, s.names[i]) && len(cells) == len(sample) && len(distinct) > 1 && 2*len(distinct) <= len(cells) &&
				!strings.EqualFold(distinct[0], "false")
		}
		times := s.joinedSample() // with many paths side by side, no label comes back in the sample
		return (key || len(distinct) < len(cells) || len(times) > 2 && times[0] == times[len(times)/2]) && !slices.ContainsFunc(distinct, isFraction)
	})
	if named := slices.DeleteFunc(slices.Clone(labels), func(i int) bool { return !isIdentifier(s.given[i]) }); len(named) == 1 {
		s.path = named[0]
		s.warnOnce(0, "column %s is taken to tell paths apart%s", s.listed(named), s.advice("--path names another, or none"))
		return nil
	}
	if text := slices.DeleteFunc(labels, func(i int) bool { return s.content(i) != holdsText }); len(text) > 0 {
		return s.errorAt(0, "column %s holds text that repeats, as the labels of paths do%s", s.listed(text[:1]),
			s.advice("name the column that tells paths apart with --path, or say --path none"))
	}
	return nil
}

func isFraction(cell string) bool {
	v, _, err := parseNumber(cell)
	return err == nil && v != float64(int64(v))
}
