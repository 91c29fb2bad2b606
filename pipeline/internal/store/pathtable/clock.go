package pathtable

import (
	"cmp"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
)

// unit says what a table's times count. All but plainNumbers count from each path's first point.
type unit int

const (
	plainNumbers unit = iota
	longNumbers       // with more digits than a float64 keeps
	packedMonths      // 202411, or 2024.11
	dates             // held as seconds since the table's first row
)

// clock reads the time of each row.
type clock struct {
	columns []int // several are the parts of a date
	guessed bool
	unit    unit
	style   *dateStyle // for dates in text
	epoch   *time.Time // the first row's date
	months  monthWatch
	last    float64 // the time of the row before
	// newestFirst says that the dates of the first rows fall, so that each path is read from its end.
	newestFirst bool
}

// dayZero starts the label of a time of day in a binary table.
const dayZero = "1970-01-01T"

// joinedSample is timeSample without the rows that lack a time.
func (s *source) joinedSample() []string { return present(s.timeSample()) }

// timeSample returns the first rows' times, as text.
func (s *source) timeSample() (joined []string) {
	for _, i := range s.clock.columns {
		cells := s.cursor.sample(i)
		for r, before := range joined {
			if isMissing(before) || isMissing(cellAt(cells, r)) {
				joined[r] = ""
			} else {
				joined[r] += " " + strings.TrimPrefix(cells[r], dayZero)
			}
		}
		if joined == nil {
			joined = slices.Clone(cells)
		}
	}
	return joined
}

func (s *source) startClock() (err error) {
	c := &s.clock
	if len(c.columns) == 0 {
		return nil
	}
	s.t = c.columns[0]
	if d := s.cursor.declared(s.t); len(c.columns) == 1 && (d == declaredDates || d == declaredDurations) {
		c.unit = dates
	} else if cells := s.joinedSample(); len(cells) > 0 {
		if c.style, err = styleOf(cells); err != nil {
			return s.errorAt(s.firstPlace(), "the time is %s, which %v", quoted(cells[0]), err)
		}
		if layout := packedLayout(cells); layout != "" && s.names[s.t] != "t" { // t may well count to twenty million
			c.style = &dateStyle{layouts: []string{layout}}
		}
		if c.style == nil && packedLayout([]string{strings.TrimSuffix(cells[0], ".0")}) != "" {
			s.warnOfPackedDates(s.t)
		}
		if c.style != nil {
			c.unit = dates
			s.warnIfYearMayLead(cells)
		} else if len(c.columns) > 1 {
			return s.errorAt(s.firstPlace(), "columns %s give %s, which is not a date; list a date and a time of day, or a year, a month and a day",
				s.listed(c.columns), quoted(cells[0]))
		}
	}
	if c.guessed {
		counting := ""
		if c.unit == dates {
			counting = ", in days from the first point"
		}
		s.warnOnce(0, "time is taken from column %s%s; if that is right, name it t%s", s.listed(c.columns), counting, s.advice("--time names another, or none"))
	} else if c.unit == dates {
		s.warnOnce(0, "column %s holds dates or times, so it is counted in days from the first point", s.listed(c.columns))
	}
	return nil
}

// warnIfYearMayLead is for dates such as 24/01/10, unless their order speaks against the year coming first.
func (s *source) warnIfYearMayLead(cells []string) {
	taken, other := s.clock.style.leading(cells), (&dateStyle{layouts: withClocks(yearFirstDates)}).leading(cells)
	if len(other) >= len(taken) && disorder(other) <= disorder(taken) && !slices.EqualFunc(taken, other, time.Time.Equal) {
		s.warnOnce(s.firstPlace(), "the dates are read with the year last, so %s is %s, but it could be %s; write years with four digits",
			quoted(cells[0]), taken[0].Format(time.DateOnly), other[0].Format(time.DateOnly))
	}
}

// noteNewestFirst looks whether dates fall within paths, and never rise, as in many downloads of prices.
func (s *source) noteNewestFirst(reverse bool) {
	c := &s.clock
	if c.unit != dates || s.files != nil || s.content(s.t) == holdsClocks && s.cursor.declared(s.t) != declaredDurations { // a clock falls at midnight
		return
	}
	style, labels := cmp.Or(c.style, &dateStyle{layouts: []string{time.RFC3339Nano, time.DateOnly}}), []string(nil)
	if s.path >= 0 {
		labels = s.cursor.sample(s.path)
	}
	falls, latest := false, map[string]time.Time{}
	for r, cell := range s.timeSample() {
		if date, ok := style.parse(cell); ok {
			key := s.key(cellAt(labels, r))
			before, known := latest[key]
			if known && date.After(before) {
				return
			}
			falls, latest[key] = falls || known && date.Before(before), date
		}
	}
	if c.newestFirst = falls && reverse; c.newestFirst {
		s.warnOnce(0, "the newest date comes first, so the rows are read from last to first")
	} else if falls {
		s.warnOnce(0, "the newest date comes first, so the days are negative; list the columns in columns = [...] to read the rows from last to first")
	}
}

func (s *source) firstPlace() int {
	if text, ok := s.cursor.(*textCursor); ok {
		return text.first[0].number
	}
	return 0
}

// time returns the current row's t, and what rounding it to a float64 has lost.
func (s *source) time() (t, rest float64, err error) {
	c := &s.clock
	if c.unit == dates {
		date, err := s.date()
		if err != nil {
			return 0, 0, err
		}
		if c.epoch == nil {
			c.epoch = new(date)
		}
		// Two-digit years are 1969 to 2068, so a table that passes from 68 to 69 leaps back a century.
		const leap = 75 * 365 * secondsPerDay
		if t = secondsBetween(*c.epoch, date); math.Abs(t-c.last) > leap && c.style != nil && c.style.lacksCentury() {
			return 0, 0, s.errorAt(s.cursor.place(), "a two-digit year is read as %d, after %d in the row before; write years with four digits",
				date.Year(), time.Unix(c.epoch.Unix()+int64(c.last), 0).UTC().Year())
		}
		c.last = t
		return t, 0, nil
	}
	if t, err = s.cursor.number(s.t); err != nil {
		return 0, 0, err
	}
	c.months.observe(t)
	if part := turnOfYear(c.last, t); part != "" {
		s.warnOnce(s.cursor.place(), "t goes from %.0f to %.0f, and is read as a number; if it is a year with its %s, write dates such as 2024-01-31", c.last, t, part)
	}
	c.last = t
	if math.Abs(t) >= 1e9 && s.cursor.declared(s.t) != declaredFloats {
		cell, _ := s.cursor.label(s.t)
		var long bool
		if rest, long = lostDigits(cell, t); long {
			c.unit = longNumbers
			s.warnOnce(s.cursor.place(), "t = %s has more digits than a float keeps, so time is counted from the first point", cell)
		}
	}
	return t, rest, nil
}

func (s *source) date() (time.Time, error) {
	c := &s.clock
	if c.style == nil {
		return s.cursor.(*binaryCursor).date(s.t)
	}
	text := ""
	for _, i := range c.columns {
		cell, err := s.cursor.label(i)
		if cell = trim(cell); err == nil && isMissing(cell) {
			err = s.cellError(s.cursor.place(), "column "+s.listed([]int{i}), cell, errMissing)
		}
		if err != nil {
			return time.Time{}, err
		}
		if text != "" {
			cell = " " + strings.TrimPrefix(cell, dayZero)
		}
		text += cell
	}
	if date, ok := c.style.parse(text); ok {
		return date, nil
	}
	return time.Time{}, s.cellError(s.cursor.place(), "column "+s.listed(c.columns), text, errNotDate)
}

// lostDigits returns a cell's value less v, the float nearest to it. long says that floats are too
// coarse for its last digit, as for nanoseconds since 1970.
func lostDigits(cell string, v float64) (rest float64, long bool) {
	if len(cell) < 16 || strings.ContainsAny(cell, "eExX") {
		return 0, false
	}
	if n, err := strconv.ParseInt(cell, 10, 64); err == nil && math.Abs(v) < 1<<63 {
		return float64(n - int64(v)), n > 1<<53 || n < -1<<53
	}
	cell = strings.Replace(cell, ",", ".", 1)
	exact, ok := new(big.Rat).SetString(cell)
	if !ok {
		return 0, false
	}
	_, decimals, _ := strings.Cut(cell, ".")
	rest, _ = exact.Sub(exact, new(big.Rat).SetFloat64(v)).Float64()
	return rest, math.Abs(v) > 1<<53 || math.Abs(rest) > 0.5*math.Pow10(-len(decimals))
}

// monthWatch finds out whether all times are years with months, and span the turn of a year,
// which read as numbers would be a step of 89.
type monthWatch struct {
	broken, december, decimal bool
	first, last               int // years
}

// yearAndMonth splits 202411 or 2024.11, and returns zeros for a number that is neither.
func yearAndMonth(t float64) (year, month int) {
	if hundredths := math.Round(100 * t); t < 1e4 && hundredths/100 == t {
		t = hundredths
	}
	if n := int(t); t >= 150001 && t < 230000 && float64(n) == t && n%100 >= 1 && n%100 <= 12 {
		return n / 100, n % 100
	}
	return 0, 0
}

func (w *monthWatch) observe(t float64) {
	if w.broken {
		return
	}
	year, month := yearAndMonth(t)
	if w.first == 0 {
		w.first, w.decimal = year, t < 1e4
	}
	w.first, w.last = min(w.first, year), max(w.last, year)
	w.broken, w.december = year == 0 || w.decimal != (t < 1e4), w.december || month == 12
}

// turnOfYear names the part of a year that two times seem to end in, if they are like 202452 and 202501.
func turnOfYear(before, t float64) string {
	if t-before < 7 || t != math.Trunc(t) || t > 1e7 {
		return ""
	}
	for _, p := range []struct {
		name             string
		scale, low, high int // the last of a year is from low to high
	}{{"quarter", 10, 4, 4}, {"week", 100, 52, 53}, {"day", 1000, 365, 366}} {
		year, last := int(before)/p.scale, int(before)%p.scale
		if year >= 1900 && year < 2100 && last >= p.low && last <= p.high && int(t) == (year+1)*p.scale+1 {
			return p.name
		}
	}
	return ""
}

// settleClock is for the end of the table, when all times have been seen.
func (s *source) settleClock() {
	// Without a December, 2023.1 and 2024.1 are as likely plain numbers.
	if w := s.clock.months; !w.broken && w.first < w.last && (w.december || !w.decimal) {
		s.clock.unit = packedMonths
		s.warnOnce(0, "t holds years with months, from %d to %d, so it is counted in months from the first point", w.first, w.last)
	}
}

// elapse turns the times of a path into what the output has. rests may be nil if all are 0.
func (c *clock) elapse(times, rests []float64) {
	months := func(t float64) float64 {
		year, month := yearAndMonth(t)
		return float64(12*year + month)
	}
	for i := len(times) - 1; i >= 0 && c.unit != plainNumbers; i-- {
		switch {
		case c.unit == dates:
			times[i] = (times[i] - times[0]) / secondsPerDay
		case c.unit == packedMonths:
			times[i] = months(times[i]) - months(times[0])
		case rests != nil:
			times[i] = (times[i] - times[0]) + (rests[i] - rests[0])
		default:
			times[i] -= times[0]
		}
	}
}

// instant is a time with all its digits.
type instant struct{ t, rest float64 }

func (a instant) before(b instant) bool { return a.t < b.t || a.t == b.t && a.rest < b.rest }

func (s *source) warnOfPackedDates(column int) {
	s.warnOnce(s.firstPlace(), "column %s is read as numbers; if it holds dates, write them as 2024-01-31", s.listed([]int{column}))
}

func (s *source) backwards(r *row, before instant, place int) error {
	advice := "sort the rows by t, or add a column path if a new path starts here" + s.advice("--path names one that is there")
	if s.path >= 0 {
		advice = "sort the rows of path " + quoted(r.path) + " by t"
	}
	if s.clock.unit != plainNumbers {
		return s.errorAt(r.place, "time runs backwards: t is earlier than on %s; %s", s.placeName(place), advice)
	}
	return s.errorAt(r.place, "time runs backwards: t is %v, after %v on %s; %s", r.values[0], before.t, s.placeName(place), advice)
}
