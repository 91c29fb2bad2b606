package pathtable

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"sigplay/pipeline/internal/model/lazy"
)

const secondsPerDay = 24 * 60 * 60

var (
	errNotDate       = errors.New("is not a date like the first row's")
	errAmbiguousDate = errors.New("could have the day or the month first; write dates as 2024-01-31")
)

// Each style is a set of layouts that cannot disagree about a date.
var (
	plainDates = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "2.1.2006", "2.1.06", "2-Jan-2006", "2-Jan-06", "2 Jan 2006", "2 January 2006",
		"Jan 2, 2006", "January 2, 2006", "Jan 2 2006", "2006-01", "2Jan2006", "Mon, 2 Jan 2006", "2006年1月2日",
	}
	monthFirstDates = []string{"1/2/2006", "1/2/06", "1-2-2006"}
	dayFirstDates   = []string{"2/1/2006", "2/1/06", "2-1-2006"}
	// yearFirstDates are never taken. They are the other reading of dates with two-digit years.
	yearFirstDates = []string{"06/1/2", "06.1.2", "06-Jan-2"}
	// Unlike plainDates these may name columns, so a row that holds them is not data for that alone.
	monthDates = []string{"Jan 2006", "January 2006", "Jan-2006", "2006 Jan", "2006 January", "2006-Jan", "2006Jan", "2006年1月", "2006/1", "1/2006", "2006M1", "2006m1"}
	// partedDates are mostly cells of several columns, joined.
	partedDates = []string{
		"2006 1", "2006 1 2", "2006 1 2 15", "2006 1 2 15 4", "2006 1 2 15 4 5", "2006 Jan 2", "2006 January 2",
		"2006-1-2 15", "20060102 15:04:05", "20060102 15:04", "20060102 150405", "20060102 1504", "20060102T150405", "20060102T150405Z0700",
	}
	clocks = []string{"15:04:05", "15:04", "3:04:05 PM", "3:04 PM", "3:04:05 pm", "3:04 pm"}
	// Go would take an unknown abbreviation for UTC, so no other is accepted.
	zones = []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700", " UTC", " GMT"}
)

func withClocks(dates []string) []string {
	layouts := append([]string{}, dates...)
	for _, zone := range zones {
		for _, date := range dates {
			for _, clock := range clocks {
				if layouts = append(layouts, date+" "+clock+zone); date == plainDates[0] {
					layouts = append(layouts, date+"T"+clock+zone)
				}
			}
		}
	}
	return layouts
}

// dateStyle parses the dates of one column.
type dateStyle struct {
	layouts []string
	last    int // the layout that is tried first
}

var dateLayouts = sync.OnceValue(func() [][]string {
	return [][]string{withClocks(plainDates), clocks, withClocks(monthFirstDates), withClocks(dayFirstDates), slices.Concat(monthDates, partedDates)}
})

func (s *dateStyle) isClock() bool { return s.layouts[0] == clocks[0] }

// lacksCentury reports whether the last date that was parsed has a two-digit year.
func (s *dateStyle) lacksCentury() bool {
	return strings.Contains(strings.Replace(s.layouts[s.last], "2006", "", 1), "06")
}

var (
	quarter = lazy.Regexp(`^(?:(\d{4})[-: ]?[Qq]([1-4])|[Qq]([1-4])[-/ ]?(\d{4}))$`)
	// duration matches 25:00:00, and 1 days or -1 days +22:00:00 as pandas writes it. Each part has its own sign.
	duration = lazy.Regexp(`^(?:(-?\d{1,6}) days?(?:,? |$))?(?:([-+]?\d{1,6}):(\d\d:\d\d(?:\.\d+)?))?$`)
)

func (s *dateStyle) parse(cell string) (time.Time, bool) {
	if len(cell) <= len("2024-Q1") && s.layouts[0] == monthDates[0] {
		if m := quarter().FindStringSubmatch(cell); m != nil {
			cell = m[1] + m[4] + " " + strconv.Itoa(3*int((m[2] + m[3])[0]-'1')+1)
		}
	}
	for i := range s.layouts {
		at := (s.last + i) % len(s.layouts)
		if t, err := time.Parse(s.layouts[at], cell); err == nil {
			s.last = at
			return t, true
		}
	}
	if m := duration().FindStringSubmatch(cell); m != nil && cell != "" && s.isClock() {
		days, _ := strconv.Atoi(m[1])
		hours, _ := strconv.Atoi(m[2])
		t, err := time.Parse("04:05", cmp.Or(m[3], "00:00"))
		if strings.HasPrefix(m[2], "-") {
			t = t.Truncate(time.Hour).Add(t.Truncate(time.Hour).Sub(t))
		}
		return t.AddDate(0, 0, days).Add(time.Duration(hours) * time.Hour), err == nil
	}
	return time.Time{}, false
}

// leading returns the dates of the cells before the first that it cannot parse.
func (s *dateStyle) leading(cells []string) (dates []time.Time) {
	for _, cell := range cells {
		date, ok := s.parse(cell)
		if !ok {
			break
		}
		dates = append(dates, date)
	}
	return dates
}

// disorder counts the steps that go against the direction of most.
func disorder(dates []time.Time) int {
	var steps [3]int // falling, level, rising
	for i := 1; i < len(dates); i++ {
		steps[1+dates[i].Compare(dates[i-1])]++
	}
	return min(steps[0], steps[2])
}

// styleOf returns the style that reads furthest into a column, or nil if it does not start with a date.
func styleOf(cells []string) (*dateStyle, error) {
	var best *dateStyle
	var err error
	furthest := 0
	for _, layouts := range dateLayouts() {
		style := &dateStyle{layouts: layouts}
		switch n := len(style.leading(cells)); {
		case n > furthest:
			best, furthest, err = style, n, nil
		case n > 0 && n == furthest:
			err = errAmbiguousDate
		}
	}
	return best, err
}

// The layouts of dates that are written as whole numbers.
const packedMonth = "200601"

var packedDates = []string{"20060102", "200601021504", "20060102150405"}

// packedLayout returns the one of packedDates that reads all the cells, or "".
func packedLayout(cells []string) string {
	for _, layout := range packedDates {
		if allPacked(cells, layout) {
			return layout
		}
	}
	return ""
}

func allPacked(cells []string, layout string) bool {
	return len(cells) > 0 && !slices.ContainsFunc(cells, func(cell string) bool {
		date, err := time.Parse(layout, cell)
		return err != nil || len(cell) != len(layout) || date.Year() < 1800 || date.Year() >= 2200
	})
}

// resemblesDate is a quick test, for telling rows from titles.
func resemblesDate(cell string) bool {
	digits := 0
	for _, r := range cell {
		if '0' <= r && r <= '9' {
			digits++
		}
	}
	if digits < 3 || len(cell) > 48 {
		return false
	}
	if strings.Trim(cell, "0123456789-/.:+ TZUCAPMG") == "" {
		return '0' <= cell[0] && cell[0] <= '9'
	}
	return (&dateStyle{layouts: plainDates}).leading([]string{cell}) != nil
}

// secondsBetween has no limit of 292 years, as time.Time.Sub has.
func secondsBetween(from, to time.Time) float64 {
	return float64(to.Unix()-from.Unix()) + float64(to.Nanosecond()-from.Nanosecond())/1e9
}
