package pathtable

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// numbersCase is a table, or the name of one in testdata, as [data] reads it.
type numbersCase struct {
	table, wanted string // wanted has commas between names
	want          string // the names and the values, or a part of the error
	warning       string // a part of one; if empty, there is none
}

func checkNumbers(t *testing.T, cases []numbersCase) {
	t.Helper()
	for _, c := range cases {
		name := filepath.Join("testdata", c.table)
		if strings.Contains(c.table, "\n") {
			name = filepath.Join(t.TempDir(), "table.csv")
			must(t, os.WriteFile(name, []byte(c.table), 0o600))
		}
		var wanted []string
		if c.wanted != "" {
			wanted = strings.Split(c.wanted, ",")
		}
		warnings := ""
		columns, values, err := ReadNumbers(name, wanted, 12, func(s string) { warnings += s + "\n" })
		got := fmt.Sprint(columns, values)
		if err != nil && !strings.Contains(err.Error(), c.want) ||
			err == nil && (got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "") {
			t.Errorf("%q with %q:\n got %s, %v, warnings %q\nwant %s, warning %q", c.table, c.wanted, got, err, warnings, c.want, c.warning)
		}
	}
}

func TestReadNumbers(t *testing.T) {
	checkNumbers(t, []numbersCase{
		{"1 0.5\n0.5 2\n", "", "[x_0 x_1] [1 0.5 0.5 2]", ""},
		{",A,B\nA,1,0.5\nB,0.5,2\n", "", "[A B] [1 0.5 0.5 2]", ""},
		{"asset;A;B\nA;1;0,5\nB;0,5;2\n", "", "[A B] [1 0.5 0.5 2]", `"asset" holds no numbers`},
		{"t,step,path\n3,2,1\n1,2,3\n", "", "[t step path] [3 2 1 1 2 3]", ""},
		{"id,Stock,town,size\n1,2,Oslo,3\n2,4,Bern,5\n", "size,stock", "[size Stock] [3 2 5 4]", ""},
		{"a,b\n1,2\n3,4\n", "b,a,b", "[b a b] [2 1 2 4 3 4]", ""},
		{"a\n" + strings.Repeat("1\n", 20), "", "[a] [1 1 1 1 1 1 1 1 1 1 1 1 1]", ""},
		{"a,b\nNA,1\n2,3\n", "", `table.csv:2: column "a" holds "NA"`, ""},
		{"a,b\n2,1\nNA,3\n", "", `table.csv:3: column "a" holds "NA"`, ""},
		{"town,x\nOslo,#DIV/0!\nBern,2\n", "", `table.csv:2: column "x" holds "#DIV/0!"`, ""},
		{"id,town\n1,Oslo\n", "", "columns = [...] chooses what to read", ""},
		{"a,b\n1,2\n", "c", `there is no column "c"; the columns are "a", "b"`, ""},
		{"cases/hash.csv", "store #", "[Store #] [1 3]", ""},
		{"price,qty\nEUR,kg\n1,2\n", "qty", "[qty] [2]", "units"},
		{"Price\nqty,price\n1,2\n", "price", "[price] [2]", ""},
		{"cases/variant-column.parquet", "", "such as VARIANT", ""},
		{"cases/range-index.parquet", "", "[x t] [1.5 0 2.5 10 4 20 3.25 30]", ""},
		{"named_range.parquet", "", "[x] [5 7]", `"year" is left out`},
		{"named_range.parquet", "year,x", "[year x] [2020 5 2021 7]", ""},
	})
}

func TestDatesAmongNumbers(t *testing.T) {
	const falling = "t,x\n2024-01-31,3\n2024-01-28,1\n"
	checkNumbers(t, []numbersCase{
		{"cases/bills.csv", "Date,1 Mo", "[Date 1 Mo] [0 2.9 1 3 2 3.05 3 3.1]", "from last to first"},
		{"cases/bills.csv", "1 Mo", "[1 Mo] [3.1 3.05 3 2.9]", ""},
		{falling, "t,x", "[t x] [0 1 3 3]", "from last to first"},
		{falling, "", "[t x] [0 3 -3 1]", "the days are negative"},
		{"Date,x\n2024-01-31,3\n2024-01-28,1\n", "", "[x] [3 1]", "list it in columns"},
		{"x,Date\n3,2024-01-28\n1,2024-01-31\n", "", "[x Date] [3 0 1 3]", "days"},
		{",x\n2024-01-28,3\n2024-01-31,1\n", "index,x", "[__index_level_0__ x] [0 3 3 1]", "days"},
		{"t,x\n20240131,1\n20240201,2\n", "", "[t x] [2.0240131e+07 1 2.0240201e+07 2]", "is read as numbers"},
		{"Month,x\n202412,1\n202501,2\n", "", "[Month x] [202412 1 202501 2]", "is read as numbers"},
		{"a,b\n2024-01-01,2024-01-02\n", "a,b", `:2: column "b" holds "2024-01-02", which is not a number; only one column`, ""},
		{"date_and_time.parquet", "", `column "time" holds a date, a time or a duration, which is not a number; columns = [...]`, ""},
		{"t,x\n24/01/10,1\n24/01/11,2\n", "", "[t x] [0 1 365 2]", "could be 2024-01-10"},
		{"t,x\n31-Jan-68,1\n31-Jan-69,2\n31-Jan-70,2\n", "", ":3: a two-digit year is read as 1969, after 2068", ""},
		{"cases/periods.parquet", "t,x", "[t x] [0 1.5 30 2.5 61 4 92 3.25]", "days"},
		{"cases/durations.parquet", "", "[x t] [1.5 0 2.5 1 4 2 3.25 5]", `"dur" is left out`},
	})
}

func TestHeadersOfNumbers(t *testing.T) {
	const rows, header, row = "A,1,2\nB,3,4\n", "is read as a header", "is read as a point"
	checkNumbers(t, []numbersCase{
		{"cases/years.csv", "", "[2020 2021] [1 2 3 4]", header},
		{"Stocks by year\n\ncountry,2020,2015\n" + rows, "", "[2020 2015] [1 2 3 4]", header},
		{",,2020,2021\n,A,1,2\n,B,3,4\n", "", "[2020 2021] [1 2 3 4]", header},
		{",0.5,1\n" + rows, "", "[0.5 1] [1 2 3 4]", header},
		{"firm id,10,20\n" + rows, "", "[10 20] [1 2 3 4]", header},
		{"firm,2024-01-31,2024-02-29\n" + rows, "", "[2024-01-31 2024-02-29] [1 2 3 4]", header},
		{"age,2020,2021\n20,1,2\n30,3,4\n", "", "[age 2020 2021] [20 1 2 30 3 4]", header},
		{"Date,1,5\n2024-01-01,1,2\n2024-01-02,3,4\n", "", "[1 5] [1 2 3 4]", header},
		{"maturity,1,5\n" + rows, "5", "[5] [2 4]", header},
		{"maturity,1,5\n" + rows, "", "[x_1 x_2] [1 5 1 2 3 4]", row},
		{"A,2000,2001\nB,2003,2005\n", "", "[x_1 x_2] [2000 2001 2003 2005]", row},
		{"2020,2021\n1,2\n", "", "[x_0 x_1] [2020 2021 1 2]", row},
		{"1,2,3\n5,4,6\n", "", "[x_0 x_1 x_2] [1 2 3 5 4 6]", row},
		{"cases/numbered-columns.csv", "", "[x_0 x_1 x_2] [0 1 2 1 2 0 3 1 1 3 4 5]", `numbered-columns.csv:1: "0,1,2" ` + row},
		{"cases/numbered-columns.csv", "0,1,2", "[0 1 2] [1 2 0 3 1 1 3 4 5]", header},
		{"a,b,c\n0,1,2\n3,4,5\n", "", "[a b c] [0 1 2 3 4 5]", ""},
		{"1O,20,30\n2,3,4\n", "", `:1: column "x_0" holds "1O"`, ""},
	})
	checkReadings(t, []readCase{
		{"cases/years.csv", plain, "2020,2021 | 0 [] [1 2 3 4]", header},
		{"country,2020,2021\n" + rows, ucr, "x_0 | 0 [] [1 2] | 1 [] [3 4]", "read as a header"},
	})
}

func TestRowsOfTotals(t *testing.T) {
	checkNumbers(t, []numbersCase{
		{"cases/total.csv", "", "[stock] [1 2 3]", `total.csv:4: the row "Total"`},
		{"cases/total.csv", "stock", "[stock] [1 2 3]", `the row "Total"`},
		{",x\n0,1\n1,2\nAll,3\n", "", "[x] [1 2 3]", `the row "All"`},
		{"x,town\n3,Grand total:\n1,Oslo\n2,Bern\n", "x", "[x] [3 1 2]", `:2: the row "Grand total:"`},
		{"town,x\nAllentown,1\nSumy,2\n", "x", "[x] [1 2]", ""},
	})
	checkReadings(t, []readCase{{"cases/total.csv", plain, "stock | 0 [] [1 2 3]", `the row "Total"`}})
}
