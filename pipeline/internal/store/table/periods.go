package table

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// periodStarts returns what turns a column of pandas' periods, which are counted from 1970, into the times
// at which they start. Years become plain numbers, as they are in pandas' CSV.
func periodStarts(frequency string) func(*Column) {
	ticksPerDay, start := periodUnit(frequency)
	return func(c *Column) {
		if c.TicksPerDay = ticksPerDay; start == nil {
			c.Unreadable = unsupported(fmt.Sprintf("column %q holds periods of the frequency %q", c.Name, frequency), "store dates, with to_timestamp")
			return
		}
		for r, ordinal := range c.Int64 {
			c.Int64[r] = start(ordinal)
		}
	}
}

// periodUnit reads a frequency such as M, 15min or Q-MAR, as pandas spells it before and after version 2.2.
// A multiple does not change how periods are counted, and an anchor is the last month or day of one.
func periodUnit(frequency string) (ticksPerDay int64, start func(ordinal int64) int64) {
	unit, anchor, _ := strings.Cut(strings.TrimLeft(frequency, "0123456789"), "-")
	month := int64(1 + slices.Index(strings.Fields("JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"), anchor))
	weekday := int64(slices.Index(strings.Fields("SUN MON TUE WED THU FRI SAT"), anchor))
	firstDay := func(months int64) int64 {
		return time.Date(1970, time.Month(1+months), 1, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay
	}
	seconds := map[string]int64{"h": 3600, "H": 3600, "min": 60, "T": 60, "s": 1, "S": 1}[unit]
	perSecond := map[string]int64{"ms": 1e3, "L": 1e3, "us": 1e6, "U": 1e6, "ns": 1e9, "N": 1e9}[unit]
	switch {
	case unit == "Y" || unit == "A":
		return 0, func(n int64) int64 { return 1970 + n }
	case unit == "Q" && month > 0:
		return 1, func(n int64) int64 { return firstDay(3*n + month - 12) }
	case unit == "M":
		return 1, firstDay
	case unit == "W" && weekday >= 0: // week 0 of W-SUN starts on 22 December 1969
		return 1, func(n int64) int64 { return 7*n + weekday - 10 }
	case unit == "B": // 1970 starts three days after a Monday
		return 1, func(n int64) int64 { return n + 2*floorDiv(n+3, 5) }
	case unit == "D":
		return 1, func(n int64) int64 { return n }
	case seconds > 0:
		return secondsPerDay, func(n int64) int64 { return n * seconds }
	case perSecond > 0:
		return secondsPerDay * perSecond, func(n int64) int64 { return n }
	}
	return 0, nil
}
