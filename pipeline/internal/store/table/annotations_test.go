package table

import (
	"fmt"
	"strings"
	"testing"
)

// batchesOf returns the batches of a file in testdata.
func batchesOf(t *testing.T, name string) (batches [][]Column, err error) {
	t.Helper()
	file, err := Open("testdata/" + name)
	must(t, err)
	defer file.Close()
	r, err := NewReader(file, name)
	must(t, err)
	for {
		batch, err := r.Next()
		if batch == nil || err != nil {
			return batches, err
		}
		batches = append(batches, batch)
	}
}

func TestPeriodsStartWherePandasSays(t *testing.T) {
	batches, err := batchesOf(t, "periods.arrow")
	must(t, err)
	if len(batches) != 1 || len(batches[0]) != 28 {
		t.Fatalf("got %v", batches)
	}
	for i := 0; i < len(batches[0]); i += 2 {
		periods, starts := &batches[0][i], &batches[0][i+1]
		for r := range starts.Len() {
			if got, want := periods.At(r)/float64(periods.TicksPerDay), starts.At(r)/float64(starts.TicksPerDay); got != want {
				t.Errorf("%s, row %d: day %v, want %v", periods.Name, r, got, want)
			}
		}
	}
	unknown := newColumn("a", kindInt64, 1)
	if periodStarts("fortnight")(&unknown); unknown.Unreadable == nil {
		t.Error("periods of an unknown frequency were read")
	}
}

func TestRangeIndex(t *testing.T) {
	const whole, sliced = "year[2023 2024]age[30 20]year[2025]age[10]", "year[2024 2025]"
	for name, want := range map[string]string{
		"range.parquet": whole, "range.arrow": whole, "range.arrows": whole,
		"range_sliced.parquet": sliced, "range_sliced.arrow": sliced,
		"range_sliced.arrows": `range_sliced.arrows: pandas' index "age" has 3 values, and the table 2 rows; store it as a column, with reset_index`,
	} {
		batches, err := batchesOf(t, name)
		var got strings.Builder
		for _, batch := range batches {
			for _, c := range batch {
				fmt.Fprint(&got, c.Name, c.Int64)
			}
		}
		if err == nil && got.String() != want || err != nil && err.Error() != want {
			t.Errorf("%s: got %s, %v", name, &got, err)
		}
	}
}
