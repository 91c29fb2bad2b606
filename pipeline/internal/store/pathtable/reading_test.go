package pathtable

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sigplay/pipeline/internal/store/table"
)

// readCase is a table, or the name of one in testdata, and what is to come of it.
type readCase struct {
	table   string
	reading Reading
	want    string // the channels, then each path's label, times and values; or a part of the error
	warning string // a part of one; if empty, there is none
}

func (c readCase) read() (got, warnings string, err error) {
	name := "-"
	if !strings.Contains(c.table, "\n") {
		name = c.table
		if !filepath.IsAbs(name) {
			name = filepath.Join("testdata", name)
		}
	}
	channels, paths, err := c.reading.Paths(name, strings.NewReader(c.table), func(s string) { warnings += s + "\n" })
	got = strings.Join(channels, ",")
	for _, p := range paths {
		got += fmt.Sprintf(" | %s %v %v", p.Label, p.Times, p.Values)
	}
	// Featurize reads by way of a spool, and must agree.
	streamed := Featurize(name, "-", Options{Depth: 1, Reading: c.reading}, strings.NewReader(c.table), io.Discard, nil)
	if fmt.Sprint(streamed) != fmt.Sprint(err) {
		return got, warnings, errors.New("Featurize does not fail as Paths does")
	}
	return got, warnings, err
}

func checkReadings(t *testing.T, cases []readCase) {
	t.Helper()
	for _, c := range cases {
		got, warnings, err := c.read()
		if err != nil || got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%q with %+v:\n got %s, %v, warnings %q\nwant %s, warning %q", c.table, c.reading, got, err, warnings, c.want, c.warning)
		}
	}
}

func checkRefusals(t *testing.T, cases []readCase) {
	t.Helper()
	for _, c := range cases {
		if got, _, err := c.read(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q with %+v:\n got %s, %v\nwant an error with %q", c.table, c.reading, got, err, c.want)
		}
	}
}

var (
	plain   = Reading{}
	skip    = Reading{Missing: Skip}
	holding = Reading{Missing: Hold}
	ucr     = Reading{Layout: ClassAndSeries}
	inRows  = Reading{Layout: SeriesRows}
)

func TestCasesFromBugReports(t *testing.T) {
	const series = "y | 1 [0 1 2] [3 3.5 2.5] | 2 [0 1 2] [10 9 12]"
	checkReadings(t, []readCase{
		{"cases/two-header-rows.csv", plain,
			"close aaa,close bbb,volume aaa,volume bbb | 0 [0 1 2] [101.5 40.25 1200 800 102 39.75 1350 950 100.5 41 900 1100]", `column "Date"`},
		{"cases/two-header-rows.csv", Reading{Time: "date", Channels: "Close BBB"}, "close bbb | 0 [0 1 2] [40.25 39.75 41]", "days"},
		{"cases/numbered-series.csv", plain, series, `"unique_id" is taken to tell paths apart`},
		{"cases/numbered-series.csv", Reading{Path: "unique_id", Time: "ds"}, series, "days"},
		{"cases/year-month.csv", plain, "market,size | 0 [0 1 2 3] [1.25 -0.4 -0.5 0.3 2 0.1 0.75 -0.2]", "months"},
		{"cases/dot-for-missing.csv", skip, "rate | 0 [0 1 3] [4.1 4.2 4.15]", ":4: a value is missing; 1 row left out"},
		{"cases/dot-for-missing.csv", holding, "rate | 0 [0 1 2 3] [4.1 4.2 4.2 4.15]", "observation_date"},
		{"cases/a-series-a-row.tsv", ucr, "x_0 | 0 [] [0 0.5 1.5 1 0.25] | 1 [] [0 -0.5 -1 0.5 1] | 2 [] [0.1 0.6 1.4 0.9 0.2]", ""},
		{"cases/remarks.csv", plain, "level,flow | 0 [0 1 2] [1.5 1200 1.75 1350 1.25 950]", `"Remarks"`},
		{"cases/remarks.csv", Reading{Channels: "flow"}, "flow | 0 [0 1 2] [1200 1350 950]", "thousands"},
		{"cases/no-break-space.csv", plain, "x | north pier [0 1 2] [0 1 3]", ""},
		{"cases/nanoseconds.csv", plain, "x | 0 [0 1 100] [0 1 3]", "more digits"},
		{"cases/hash.csv", plain, "store #,v | 0 [] [1 2 3 4]", ""},
		{"cases/range-index.parquet", plain, "x | 0 [0 10 20 30] [1.5 2.5 4 3.25]", ""},
		{"named_range.parquet", plain, "x | 0 [] [5 7]", `column "year"`},
		{"named_range.parquet", Reading{Time: "year"}, "x | 0 [2020 2021] [5 7]", ""},
		{"cases/periods.parquet", plain, "x | 0 [0 30 61 92] [1.5 2.5 4 3.25]", "days"},
		{"cases/durations.parquet", plain, "x | 0 [0 1 2 5] [1.5 2.5 4 3.25]", `column "dur"`},
		{"cases/variant-column.parquet", Reading{Channels: "x"}, "x | 0 [0 1 2 3] [0 1.5 3 4.5]", ""},
	})
	checkRefusals(t, []readCase{{table: "cases/variant-column.parquet", want: "such as VARIANT or GEOMETRY, which sigplay cannot read; store plain numbers, dates or text; --channels"}})
	checkRefusals(t, []readCase{{table: "cases/dot-for-missing.csv", want: `:4: column "RATE" holds ".", which marks a missing value; --missing skip`}})
}

func TestChoiceOfColumns(t *testing.T) {
	const both = "x,y | 1 [0 1 3] [0.5 -1 1.25 2 1000 0] | 2 [0 2] [0 0.125 3 4]"
	checkReadings(t, []readCase{
		{"a,b,c,d\n1,0,5,6\n1,2,7,8\n", Reading{Path: "A", Time: "b", Channels: "d, c"}, "d,c | 1 [0 2] [6 5 8 7]", ""},
		{"time,T\n0,20\n1,19\n", Reading{Time: "time", Channels: "T"}, "t | 0 [0 1] [20 19]", ""},
		{"t,T\n0,20\n1,19\n", Reading{Time: "t", Channels: "t,T"}, "t | 0 [0 1] [20 19]", ""},
		{"t,\"Flow, m3\",z\n0,1,2\n", Reading{Channels: "flow, m3"}, "flow, m3 | 0 [0] [1]", ""},
		{"0,1\n2,3\n", Reading{Time: "x_0"}, "x_1 | 0 [0 2] [1 3]", ""},
		{",x\n5,1\n7,3\n", Reading{Time: "index"}, "x | 0 [5 7] [1 3]", ""},
		{",x\n2024-01-03,1\n2024-01-01,3\n", Reading{Time: "none"}, "x | 0 [] [1 3]", "index"},
		{"id,x\n1,5\n1,6\n2,7\n", plain, "x | 1 [] [5 6] | 2 [] [7]", "tell paths apart"},
		{"id,x\n1,5\n1,6\n2,7\n", Reading{Channels: "id,x"}, "id,x | 0 [] [1 5 1 6 2 7]", ""},
		{"t,storeId,x\n0,a,5\n0,b,6\n0,c,7\n", plain, "x | a [0] [5] | b [0] [6] | c [0] [7]", "storeId"},
		{"id,x\n1,5\n2,6\n", plain, "id,x | 0 [] [1 5 2 6]", `"id" is read as a channel`},
		{"Vg,Id\n0,0.5\n1,0.5\n", plain, "vg,id | 0 [] [0 0.5 1 0.5]", `"id" is read as a channel`},
		{"k,x\n1,5\n1,4\n1,3\n2,2\n2,1\n2,0\n", plain, "k,x | 0 [] [1 5 1 4 1 3 2 2 2 1 2 0]", `"k" is read as a channel, but it numbers blocks`},
		{"k,x\n7,5\n7,4\n7,3\n2,2\n2,1\n2,0\n", plain, "k,x | 0 [] [7 5 7 4 7 3 2 2 2 1 2 0]", "numbers blocks"},
		{"k\n7\n7\n7\n2\n2\n2\n7\n7\n7\n", plain, "k | 0 [] [7 7 7 2 2 2 7 7 7]", ""},
		{"k,x\n7,5\n2,4\n7,3\n2,2\n7,1\n2,0\n", plain, "k,x | 0 [] [7 5 2 4 7 3 2 2 7 1 2 0]", `"k" is read as a channel, but it goes round`},
		{"path,k,x\na,7,5\na,7,4\nb,2,3\nb,2,2\n", plain, "k,x | a [] [7 5 7 4] | b [] [2 3 2 2]", `"k" is read as a channel, but it is one whole number for each path`},
		{"series_no,x\n1,5\n2,6\n", plain, "series_no,x | 0 [] [1 5 2 6]", `"series_no" is read as a channel`},
		{"Time (s),x (m)\n0,5\n2,6\n", plain, "time (s),x (m) | 0 [] [0 5 2 6]", `"time (s)" is read as a channel`},
		{"when,x\n200112,5\n200201,6\n", plain, "when,x | 0 [] [200112 5 200201 6]", `"when" is read as a channel`},
		{"t,k\n0,1\n0,2\n1,1\n1,2\n", plain, "k | 0 [0 0 1 1] [1 2 1 2]", "repeat the time"},
		{"x,y\n0,0\n1,0\n1,1\n0,1\n", plain, "x,y | 0 [] [0 0 1 0 1 1 0 1]", ""},
		{"t,x,memo\n0,1,\"two\nlines, 3\"\n1,2\n2,4,2 gauges cleaned\n", plain, "x | 0 [0 1 2] [1 2 4]", `"memo"`},
		{"path,x\n% of GDP,1\n", plain, "x | % of GDP [] [1]", ""},
		{"t,x,Notes\n0,1,\n1,2,\n", plain, "x | 0 [0 1] [1 2]", `"Notes"`},
		{"path,x\ncaf\u00e9 1,1\ncafe\u0301\u202f1\u200b,2\n", plain, "x | caf\u00e9 1 [] [1 2]", ""},
		{"extra.parquet", Reading{Channels: "x,y"}, both, ""},
		{"extra.arrow", Reading{Channels: "x,y"}, both, ""},
	})
	checkRefusals(t, []readCase{
		{table: "t,x\n0,1\n", reading: Reading{Channels: "y"}, want: `--channels: there is no column "y"; the columns are "t", "x"`},
		{table: "t,x,x\n0,1,2\n", reading: Reading{Channels: "x"}, want: "both named"},
		{table: "t,x\n0,1\n", reading: Reading{Channels: "x,X"}, want: "twice"},
		{table: "a,x\n0,1\n", reading: Reading{Time: "a", Path: "a"}, want: "tells paths apart"},
		{table: "t,site,x\n0,a,1\n0,b,2\n1,a,3\n1,b,4\n", want: `"site" holds text that repeats`},
		{table: "from,to,x\n2024-01-01,2024-01-02,1\n", want: `"from", "to"; choose with --time`},
		{table: "t,x\n0,$1.50\n1,$2\n", want: "currencies"},
		{table: "Date,x\nMon 1st,1\nTue 2nd,2\n", want: "a date in a known form"},
		{table: "extra.parquet", want: `"pair" holds lists or structures`},
		{table: "extra.parquet", reading: Reading{Channels: "hash"}, want: "2^63"},
		{table: "old_stream.arrows", want: "before version 0.15"},
		{table: "[\n {\n  \"t\": 0\n }\n]\n", want: "JSON"},
		{table: "[[0. 1.]\n [1. 2.]]\n", want: "printed array"},
		{table: "shape: (1, 1)\n┌───┐\n│ x │\n", want: "printed view"},
		{table: "\n<!DOCTYPE html>\n<p>404</p>\n", want: "HTML"},
		{table: "a.csv" + strings.Repeat("\x00", 252) + "ustar\x0000\n", want: "tar archive"},
		{table: "{\"t\": 0, \"x\": 1}\n", want: "JSON"},
	})
}

func TestMissingValues(t *testing.T) {
	for _, mark := range []string{"", "NA", "n/a", "NaN", "nan", ".", "#N/A", "?", "-", "null", "None", "<NA>", `\N`} {
		for _, header := range []string{"path,t,x", "id,date,x"} {
			text, reading := header+"\nb,0,"+mark+"\na,0,1\nb,1,5\na,1,"+mark+"\na,2,3\n", Reading{Time: strings.Split(header, ",")[1]}
			checkRefusals(t, []readCase{{table: text, reading: reading, want: "--missing skip"}})
			reading.Missing = Skip
			checkReadings(t, []readCase{{text, reading, "x | a [0 2] [1 3] | b [1] [5]", ":2: a value is missing; 2 rows"}})
			reading.Missing = Hold
			checkReadings(t, []readCase{{text, reading, "x | b [1] [5] | a [0 1 2] [1 1 3]", "1 row left out"}})
		}
	}
	checkReadings(t, []readCase{
		{"x,y\n1,NA\nNA,2\n3,NA\n", holding, "x,y | 0 [] [1 2 3 2]", "1 row left out"},
		{"t,x\n0,1\nNA,2\n2,3\n", holding, "x | 0 [0 2] [1 3]", "1 row left out"},
		{"id,x,y\nb,,\na,1,2\na,2,4\n", skip, "x,y | a [] [1 2 2 4]", "1 row left out"},
		{"x\nn/a\n2\n", skip, "x | 0 [] [2]", "1 row left out"},
		{"path,x\nNA,1\n", skip, "x | NA [] [1]", ""},
		{"null.parquet", holding, "x,y | 1 [0 1 3] [0.5 -1 1.25 2 1.25 0] | 2 [0 2] [0 0.125 3 4]", ""},
		{"nan.parquet", skip, "x,y | 1 [0 1] [0.5 -1 1.25 2] | 2 [0 2] [0 0.125 3 4]", "row 3"},
	})
	checkRefusals(t, []readCase{
		{table: "t,x,y\n0,NA,oops\n1,2,3\n", reading: skip, want: "oops"},
		{table: "t,x\n0,inf\n1,2\n", reading: holding, want: "not a finite number"},
		{table: "t,x,y\n0,1,\n1,2,\n", reading: skip, want: "every row lacks a value"},
		{table: "t,x,y\n0,1,\n1,2,\n", reading: holding, want: "every row lacks a value"},
	})
	points, _, err := skip.Points("testdata/gaps.parquet", nil, nil)
	must(t, err)
	row := 0
	for i := range 40 {
		if i%3 != 1 && i%5 != 2 && i%7 != 3 {
			if v := float64(i); points.Columns[1].At(row) != v || points.Columns[2].At(row) != v/2 || points.Columns[3].At(row) != v {
				t.Fatalf("the values after a null moved, at t = %d", i)
			}
			row++
		}
	}
}

func TestHeadersOfSeveralRows(t *testing.T) {
	const rows = "0,1,2\n1,3,4\n"
	checkReadings(t, []readCase{
		{",A,A\n,x,y\nt,,\n" + rows, plain, "a x,a y | 0 [0 1] [1 2 3 4]", ""},
		{",A,A\n,0,1\nt,,\n" + rows, plain, "a 0,a 1 | 0 [0 1] [1 2 3 4]", ""},
		{",a,a\n,B,C\n,x,x\n\nt,,\n" + rows, plain, "a b x,a c x | 0 [0 1] [1 2 3 4]", ""},
		{"Price,Close,High\nTicker,T,T\nt,,\n" + rows, plain, "close t,high t | 0 [0 1] [1 2 3 4]", ""},
		{"Price,Close,Close\nTicker,T,VZ\nt,,\n" + rows, plain, "close t,close vz | 0 [0 1] [1 2 3 4]", ""},
		{",A,A\n,0,1\n" + rows, plain, "a 0,a 1 | 0 [] [1 2 3 4]", "2 lines"},
		{"t,A,A\n,x,y\n" + rows, plain, "a x,a y | 0 [0 1] [1 2 3 4]", "2 lines"},
		{"t,A,\n,x,y\n" + rows, plain, "a x,a y | 0 [0 1] [1 2 3 4]", "2 lines"},
		{"A,A,B\nx,y,x\n" + rows, plain, "a x,a y,b x | 0 [] [0 1 2 1 3 4]", "2 lines"},
		{",,A,A\n,,x,y\npath,t,,\na,0,1,2\na,1,3,4\n", plain, "a x,a y | a [0 1] [1 2 3 4]", ""},
		{"t,x,y\ns,m,1/s\n" + rows, plain, "x,y | 0 [0 1] [1 2 3 4]", "units"},
		{"x,y\n-,-\n1,2\n", plain, "x,y | 0 [] [1 2]", "units"},
		{"A,A,B,B,Price\nx,y,x,y,Ticker\n,,,,t\n1,2,3,4,0\n", plain, "a x,a y,b x,b y | 0 [0] [1 2 3 4]", "3 lines"},
		{"t,x,y\n,-,-\n" + rows, plain, "x,y | 0 [0 1] [1 2 3 4]", "units"},
		{"time,state,state\nt,x_0,x_1\n" + rows, plain, "x_0,x_1 | 0 [0 1] [1 2 3 4]", ""},
	})
	checkRefusals(t, []readCase{
		{table: "path,x\nb,oops\na,1\n", want: `:2: column "x" holds "oops"`},
		{table: "path,x,y\nb,,\na,1,2\n", want: `:2: column "x" is empty`},
		{table: "t,x\n0 s,1 m\n1,2\n", want: ":2:"},
	})
}

func TestTimes(t *testing.T) {
	for times, want := range map[string]string{
		"date 202412 202501":                            "[0 1]",
		"t 1871.1 1871.12 1872.01":                      "[0 2 3]",
		"t 2023.1 2024.1":                               "[2023.1 2024.1]",
		"t 200011 200012 200013 200101":                 "[200011 200012 200013 200101]",
		"date 20240131 20240201":                        "[0 1]",
		"t 2024Q4 2025Q1":                               "[0 92]",
		"t 2024M12 2025M01":                             "[0 31]",
		"t Dec-2024 Jan-2025":                           "[0 31]",
		"YearMonth 202412 202501":                       "[0 1]",
		"<DATE> 20241231 20250101":                      "[0 1]",
		"date 202412311800 202501010000":                "[0 0.25]",
		"t 20241231T180000 20250101T000000":             "[0 0.25]",
		"t 31DEC2024 01JAN2025":                         "[0 1]",
		"t 2024年12月31日 2025年1月2日":                       "[0 2]",
		"t Q4-2024 Q1-2025":                             "[0 92]",
		"t 12:00:00 36:00:00":                           "[0 1]",
		"t 1700000000 1700000001":                       "[1.7e+09 1.700000001e+09]",
		"t 9007199254740991 9007199254740993":           "[0 2]",
		"t -9007199254740995 -9007199254740993":         "[0 2]",
		"t 18446744073709551614 18446744073709551617":   "[0 3]",
		"t 1700000000.0000000001 1700000000.5000000001": "[0 0.5]",
		"t 1700000000.1234567 1700000001.5":             "[1.7000000001234567e+09 1.7000000015e+09]",
	} {
		name, rest, _ := strings.Cut(times, " ")
		_, paths, err := plain.Paths("-", strings.NewReader(name+",x\n"+strings.ReplaceAll(rest, " ", ",1\n")+",1\n"), nil)
		if err != nil || fmt.Sprint(paths[0].Times) != want {
			t.Errorf("%s: got %v, %v", times, paths, err)
		}
	}
	checkReadings(t, []readCase{
		{"Date,Time,x\n2024-01-01,09:00,1\n2024-01-01,21:00,2\n", plain, "x | 0 [0 0.5] [1 2]", `"Date", "Time"`},
		{"date_and_time.parquet", plain, "x | 0 [0 0.25 0.5] [0 1 2]", `"date", "time"`},
		{"Date,Sunrise,x\n2024-01-01,08:00,1\n2024-01-02,07:59,2\n", plain, "x | 0 [0 1] [1 2]", `key: column "Sunrise"`},
		{"Year,Month,x\n2024,12,1\n2025,1,2\n", plain, "x | 0 [0 31] [1 2]", `"Year", "Month"`},
		{"y,m,d,x\n2024,Feb,28,1\n2024,Mar,1,2\n", Reading{Time: "y,m,d"}, "x | 0 [0 2] [1 2]", "days"},
		{",Mkt\n202412,1\n202501,2\n", plain, "mkt | 0 [0 1] [1 2]", "months"},
		{"t,x\n0 days 12:00:00,1\n2 days 00:00:00,2\n", plain, "x | 0 [0 1.5] [1 2]", "days"},
		{"t,x\n-1 days +18:00:00,1\n0 days 06:00:00,2\n", plain, "x | 0 [0 0.5] [1 2]", "days"},
		{"t,x\n\"-2 days, 12:00:00\",1\n-1 days -06:00:00,2\n-00:22:30,3\n0:00:00,4\n", plain, "x | 0 [0 0.25 1.484375 1.5] [1 2 3 4]", "days"},
		{"t,x\n0 days,1\n2 days,2\n", plain, "x | 0 [0 2] [1 2]", "days"},
		{"t,x\n2024-01-01 9:30 am,1\n2024-01-01 3:30 pm,2\n", plain, "x | 0 [0 0.25] [1 2]", "days"},
		{"d,h,x\n2024-01-01,18,1\n2024-01-02,0,2\n", Reading{Time: "d,h"}, "x | 0 [0 0.25] [1 2]", "days"},
		{"d,h,x\n20240101,1800,1\n20240102,0000,2\n", Reading{Time: "d,h"}, "x | 0 [0 0.25] [1 2]", "days"},
		{"t,x\n202452,1\n202501,2\n", plain, "x | 0 [202452 202501] [1 2]", ":3: t goes from 202452 to 202501, and is read as a number; if it is a year with its week"},
		{"t,x\n20244,1\n20251,2\n", plain, "x | 0 [20244 20251] [1 2]", "its quarter"},
		// Each path has its own start, however far apart they lie.
		{"path,t,x\na,1,0\nb,1700000000000000001,0\nb,1700000000000000002,0\n", plain, "x | a [0] [0] | b [0 1] [0 0]", "more digits"},
		{"durations.parquet", plain, "x | 0 [0 1.5] [1 2]", `"wait", "remark"`},
		{"nanoseconds.parquet", plain, "x | 0 [0 1 3] [0.5 1.25 1000]", "more digits"},
	})
	checkRefusals(t, []readCase{{table: "t,x\n1700000000000000002,0\n1700000000000000001,0\n", want: ":3: time runs backwards"}})
}

func TestTwoDigitYears(t *testing.T) {
	for dates, doubt := range map[string]string{
		"24/01/10 24/01/11 24/01/12":    `:2: the dates are read with the year last, so "24/01/10" is 2010-01-24, but it could be 2024-01-10`,
		"24.01.10 24.01.11":             "could be 2024-01-10",
		"24-Jan-10 24-Jan-11":           "could be 2024-01-10",
		"30/01/24 31/01/24 01/02/24":    "", // with the year first, they would be out of order
		"30/01/98 31/01/98":             "",
		"01/13/24 01/14/24":             "",
		"31-Dec-99 01-Jan-00 01-Jan-55": "",
	} {
		_, warnings, err := readText("t,x\n" + strings.ReplaceAll(dates, " ", ",1\n") + ",1\n")
		if err != nil || !strings.Contains(warnings, doubt) || doubt == "" && strings.Contains(warnings, "year") {
			t.Errorf("%s: got %v, warnings %q", dates, err, warnings)
		}
	}
	checkRefusals(t, []readCase{
		{table: "t,x\n31-Jan-67,1\n31-Jan-68,1\n31-Jan-69,1\n31-Jan-70,1\n", want: ":4: a two-digit year is read as 1969, after 2068 in the row before; write years with four digits"},
		{table: "t,x\n31.01.69,1\n31.01.68,1\n", want: ":3: a two-digit year is read as 2068, after 1969"},
	})
	checkReadings(t, []readCase{{"t,x\n1900-01-06,1\n2000-01-06,2\n", plain, "x | 0 [0 36524] [1 2]", "days"}})
}

func TestNewestDateFirst(t *testing.T) {
	checkReadings(t, []readCase{
		{"Date,x\n2024-01-31,3\n2024-01-30,NA\n2024-01-28,1\n", holding, "x | 0 [0 2 3] [1 1 3]", "from last to first"},
		{"path,t,x\na,2024-01-31,3\nb,2024-01-31,5\na,2024-01-29,1\nb,2024-01-30,4\n", plain, "x | a [0 2] [1 3] | b [0 1] [4 5]", "from last to first"},
		{"path,t,x\na,2024-01-31,3\nb,2024-01-30,5\n", plain, "x | a [0] [3] | b [0] [5]", "days"},
	})
	checkRefusals(t, []readCase{
		{table: "t,x\n23:00,3\n01:00,2\n", want: ":3: time runs backwards"},
		{table: "t,x\n2024-01-31,3\n2024-01-29,2\n2024-01-30,1\n", want: ":3: time runs backwards"},
		{table: "t,x\n2024-01-31,3\n" + strings.Repeat("2024-01-29,2\n", sampleLines) + "2024-01-30,1\n", want: ":502: time runs backwards"},
	})
}

func TestNotesBelowATable(t *testing.T) {
	const top = "t,x,y\n0,1,2\n1,3,4\n"
	checkReadings(t, []readCase{{top + "\nFigures for May are provisional,,\nSee page 3, 2024\n", plain, "x,y | 0 [0 1] [1 2 3 4]", ":5: the lines from here on are read as notes"}})
	checkRefusals(t, []readCase{
		{table: top + "\n Annual factors \n" + top, want: `:5: "Annual factors" is a note or a title, and more rows follow on line 7`},
		{table: "path,x\nSource A,1\nSource A,\n", want: `:3: column "x" is empty`},
		{table: top + "2 s,,\n", want: `:4: column "t" holds "2 s"`},
		{table: "path,x\nnorth pier,1\nnorth pi\n", want: ":3: the row has 1 cell"},
	})
}

func TestThousands(t *testing.T) {
	checkReadings(t, []readCase{
		{"x;y\n1.200;1,5\n-12.345;2\n", plain, "x,y | 0 [] [1200 1.5 -12345 2]", "read as thousands"},
		{"x,y\n\"1,200\",\"1,234,567\"\n", plain, "x,y | 0 [] [1200 1.234567e+06]", "read as thousands"},
		{"path;x\n1.0;1,234\n", plain, "x | 1.0 [] [1.234]", ""},
		{"x\ty\n1,200\t0,5\n", Reading{Channels: "x"}, "x | 0 [] [1.2]", ""},
	})
	checkRefusals(t, []readCase{
		{table: "x,y\n\"1,200\",5\n", want: "decimals or thousands"},
		{table: "x,y\n\"1,200\",1.500\n", want: "another decimal mark"},
		{table: "x,y\n\"1,200\",1.5\n\"0,200\",1.5\n", want: "another decimal mark"},
	})
}

func TestSeriesInRows(t *testing.T) {
	const tags = "# A comment, 1:2\n@problemName a\n@timeStamps false\n@univariate false\n@dimensions 2\n@classLabel true Up Down\n@data\n"
	const timed = "% made up\n@problemName a\n@timestamps true\n@targetLabel true\n@data\n"
	checkReadings(t, []readCase{
		{"1\t0.5\t1\tNaN\n2\t3\t4\t5\n", ucr, "x_0 | 0 [] [0.5 1] | 1 [] [3 4 5]", ""},
		{"  1.0000000e+00  -1.5e+00  2.0e+00\n", ucr, "x_0 | 0 [] [-1.5 2]", ""},
		{"a,0,1,2\nb,0,1\n", ucr, "x_0 | 0 [] [0 1 2] | 1 [] [0 1]", ""},
		{"label,0,1\nb,5,6\n", ucr, "x_0 | 0 [] [5 6]", "header"},
		{"0,1,2\n0,1,4\n", inRows, "x_0 | 0 [] [0 1 2] | 1 [] [0 1 4]", ""},
		{",0,1\n0,5,6\n1,7,\n", inRows, "x_0 | 0 [] [5 6] | 1 [] [7]", "header"},
		{"5,NaN,7\n", Reading{Layout: SeriesRows, Missing: Skip, Time: "step"}, "x_0 | 0 [0 2] [5 7]", "missing"},
		{"nanoseconds.parquet", ucr, "x_0 | 0 [] [0.5] | 1 [] [1.25] | 2 [] [1000]", ""},
		{tags + "1,2,4:0,?,1:Up\n1,2,?:3,5,?:Down\n", holding, "x_0,x_1 | 0 [] [1 0 2 0 4 1] | 1 [] [1 3 2 5]", ""},
		{tags + "1,2:3,4:Up\n", Reading{Channels: "x_1"}, "x_1 | 0 [] [3 4]", ""},
		{tags + "1,2:3,4:Do\n", plain, "x_0,x_1 | 0 [] [1 3 2 4]", `:8: the class "Do"`},
		{"@problemName a\n@classLabel false\n@data\n1,2:\n", plain, "x_0 | 0 [] [1 2]", ""},
		{timed + "(2020-01-03 08:00:00,1),(2020-01-04 20:00:00,2):2.5\n", plain, "x_0 | 0 [0 1.5] [1 2]", "days"},
		{timed + "(0,1),(3,2):(0,5),(3,6):2.5\n", plain, "x_0,x_1 | 0 [0 3] [1 5 2 6]", ""},
	})
	checkRefusals(t, []readCase{
		{table: "1,5,NaN,7\n", reading: ucr, want: `:1: value 2 of the series holds "NaN"`},
		{table: "a,5,6\n", reading: inRows, want: "--layout ucr"},
		{table: tags + "1,2:Up\n", want: ":8: the series has 1 dimension, but the tags say 2"},
		{table: tags + "1,2:3:Up\n", want: ":8: value 2 of x_1 is empty"},
		{table: "1,5,6\n", reading: Reading{Layout: ClassAndSeries, Path: "class"}, want: "each series is a path"},
		{table: timed + "(0,1),(1,2):3\n", reading: Reading{Time: "t,step"}, want: "not a date"},
		{table: tags, want: "no rows"},
		{table: timed + "(0,1):(1,5):2\n", want: "different times"},
		{table: timed + "(0,1):high\n", want: `the target holds "high"`},
		{table: timed + "1,2:3\n", want: "is not a pair"},
		{table: "@problemName a\n1,2\n", want: "@data"},
		{table: "@relation a\n@data\n1,2\n", want: "ARFF"},
	})
}

// folderOf writes a Parquet file for each pair of a name and a table in CSV.
func folderOf(t *testing.T, pairs ...string) string {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(pairs); i += 2 {
		name := filepath.Join(dir, pairs[i])
		must(t, os.MkdirAll(filepath.Dir(name), 0o777))
		if !strings.Contains(pairs[i+1], "\n") {
			must(t, os.WriteFile(name, []byte(pairs[i+1]), 0o666))
			continue
		}
		f, _, err := plain.Points("-", strings.NewReader(pairs[i+1]), nil)
		must(t, err)
		must(t, table.Write(name, f, nil))
	}
	return dir
}

func TestFolders(t *testing.T) {
	checkReadings(t, []readCase{
		{folderOf(t, "path=a%2Fb/t=10/0.parquet", "x\n3\n", "path=a%2Fb/t=9.5/0.parquet", "x\n2\n", "path=a%2Fb/t=-1/0.parquet", "x\n1\n",
			"_SUCCESS", "", ".0.parquet.crc", "crc", "_temporary/0.parquet", "y\n1\n"), plain, "x | a/b [-1 9.5 10] [1 2 3]", ""},
		{folderOf(t, "data_10.parquet", "y,x\n4,3\n", "data_2.parquet", "x,y\n1,2\n", "README", "text"), plain, "x,y | 0 [] [1 2 3 4]", "README"},
		{folderOf(t, "t=1/0.parquet", "t,x\n1,5\n"), plain, "x | 0 [1] [5]", ""},
		{folderOf(t, "ticker=A/0.parquet", "x\n1\n", "ticker=B/0.parquet", "x\n2\n"), plain, "x | A [] [1] | B [] [2]", `"ticker"`},
		{folderOf(t, "bucket=0/0.parquet", "t,x\n0,1\n2,3\n", "bucket=1/0.parquet", "t,x\n1,2\n"), plain, "x | 0 [0 1 2] [1 2 3]", "order of time"},
	})
	checkRefusals(t, []readCase{
		{table: folderOf(t, "k=0/0.parquet", "t,x\n0,1\n1,3\n", "k=1/0.parquet", "t,x\n0,2\n"), want: "k=1/0.parquet: row 1: the time is that of row 1 of"},
		{table: folderOf(t, "path=1/0.parquet", "x\n1\n", "path=__HIVE_DEFAULT_PARTITION__/0.parquet", "x\n1\n"), want: `__/0.parquet: row 1: column "path" is empty`},
		{table: folderOf(t, "0.parquet", "x,y\n1,2\n", "1.parquet", "x\n1\n"), want: `1.parquet lacks the column "y"`},
		{table: folderOf(t, "0.parquet", "x\n1\n", "1.parquet", ""), want: "1.parquet is damaged"},
		{table: folderOf(t, "0.parquet", "x\n1\n", "_delta_log/0.json", "{}"), want: "deleted rows"},
		{table: folderOf(t), want: "without Parquet"},
	})
	dir := folderOf(t, "0.parquet", "x\n1\n")
	if err := Featurize(dir, filepath.Join(dir, "out.parquet"), Options{Depth: 1}, nil, nil, nil); err == nil || !strings.Contains(err.Error(), "inside the input") {
		t.Errorf("got %v", err)
	}
}

func TestPointsWithFlags(t *testing.T) {
	read := func(r Reading, text string, known ...string) (got string) {
		f, _, err := r.Points("-", strings.NewReader(text), nil, known...)
		if err != nil {
			return err.Error()
		}
		for _, c := range f.Columns {
			got += fmt.Sprint(c.Name, c.Float64)
		}
		return got
	}
	shared := Reading{Time: "when", Channels: "absent", Shared: map[string]error{}}
	for _, c := range [][2]string{
		{read(Reading{Time: "when", Channels: "b,a", Missing: Hold}, "when,a,b,c\n1,2,3,4\n0,NA,5,x\n"), "t[1 0]x_1[2 2]x_0[3 5]"},
		{read(Reading{Time: "x_1"}, "5,1\n6,0\n"), "x_0[5 6]t[1 0]"},
		{read(plain, "name,a,b\nfirst,1,2\nsecond,3,4\n"), "a[1 3]b[2 4]"},
		{read(Reading{flagless: true}, "a\n1\nNA\n"), `standard input:3: column "a" holds "NA", which marks a missing value`},
		{read(plain, "T,X_0,price\n1,2,3\n", "Price"), "t[1]x_0[2]Price[3]"},
		{read(plain, "t,s,S,Path\n1,3,4,5\n", "S", "s", "Path"), "t[1]s[3]S[4]Path[5]"},
		{read(plain, "t,s\n1,2\n", "S", "s"), "t[1]s[2]"},
		{read(Reading{Channels: "wealth"}, "t,wealth,other,S\n1,2,3,4\n", "S"), "t[1]x_0[2]S[4]"},
		{read(shared, "t,x_0\n1,2\n"), "t[1]x_0[2]"},
		{read(shared, "when,x_0\n1,2\n"), "t[1]x_0[2]"},
		{fmt.Sprint(shared.Unused()), `standard input: --channels: there is no column "absent"; the columns are "t", "x_0"`},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
