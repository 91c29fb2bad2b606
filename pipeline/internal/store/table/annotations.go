package table

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
)

// UnnamedIndex is pandas' name for the column of an index that has none.
const UnnamedIndex = "__index_level_0__"

// annotations are what a file's metadata adds to its stored values: which integers are durations or
// periods, and the RangeIndex of pandas, which is not stored at all. Metadata that is unreadable adds nothing.
type annotations struct {
	meanings map[int]func(*Column) // by column
	index    *rangeIndex
}

func newAnnotations(d decoder, columns []Column, footer Footer) *annotations {
	a := &annotations{meanings: map[int]func(*Column){}, index: rangeIndexOf(d, columns, footer)}
	meanings := map[string]func(*Column){}
	for _, field := range arrowFields(d, footer) {
		if field.Type.ID() == arrow.DURATION {
			_, ticks := arrowKind(field.Type)
			meanings[field.Name] = func(c *Column) { c.TicksPerDay, c.Duration = ticks, true }
		} else if name, _ := field.Metadata.GetValue("ARROW:extension:name"); name == "pandas.period" {
			var period struct{ Freq string }
			text, _ := field.Metadata.GetValue("ARROW:extension:metadata")
			_ = json.Unmarshal([]byte(text), &period) // no frequency is an unknown one
			meanings[field.Name] = periodStarts(period.Freq)
		}
	}
	for i, c := range columns {
		if meaning := meanings[c.Name]; meaning != nil && c.kind() == kindInt64 && c.Unreadable == nil {
			a.meanings[i] = meaning
		}
	}
	return a
}

// arrowFields returns an Arrow table's fields, or those of the schema that its writer has copied into a Parquet footer.
func arrowFields(d decoder, footer Footer) (fields []arrow.Field) {
	_ = guard(func() (err error) {
		if _, isParquet := d.(*parquetDecoder); isParquet {
			d, err = newArrowStreamDecoder(base64.NewDecoder(base64.StdEncoding, strings.NewReader(footer["ARROW:schema"])))
		}
		if err == nil {
			fields = d.(*arrowDecoder).schema.Fields()
		}
		return err
	})
	return fields
}

// apply completes a batch. nil is the end of the table.
func (a *annotations) apply(batch []Column) ([]Column, error) {
	if batch == nil {
		if x := a.index; x != nil && x.done != x.length() {
			return nil, fmt.Errorf("pandas' index %q has %d values, and the table %d rows; store it as a column, with reset_index", x.name(), x.length(), x.done)
		}
		return nil, nil
	}
	for i, meaning := range a.meanings {
		meaning(&batch[i])
	}
	if a.index != nil {
		batch = append(batch, a.index.next(Rows(batch)))
	}
	return batch, nil
}

// rangeIndex is an entry of index_columns in pandas' metadata.
type rangeIndex struct {
	Kind              string
	Name              any
	Start, Stop, Step int64
	done              int64 // rows
}

// rangeIndexOf returns nil unless a table has a RangeIndex that does more than number its rows.
func rangeIndexOf(d decoder, columns []Column, footer Footer) *rangeIndex {
	var pandas struct {
		Index []*rangeIndex `json:"index_columns"`
	}
	if json.Unmarshal([]byte(footer["pandas"]), &pandas) != nil || len(pandas.Index) != 1 { // a stored index is listed as a string
		return nil
	}
	x := pandas.Index[0]
	if x == nil || x.Kind != "range" || x.Step == 0 || x.Name == nil && x.Step == 1 ||
		slices.ContainsFunc(columns, func(c Column) bool { return strings.EqualFold(c.Name, x.name()) }) {
		return nil
	}
	// A table that was filtered or partitioned keeps the metadata of the whole. pyarrow too drops the index then.
	if rows, known := d.length(); known && rows != x.length() {
		return nil
	}
	return x
}

func (x *rangeIndex) name() string {
	if x.Name == nil {
		return UnnamedIndex
	}
	return fmt.Sprint(x.Name)
}

func (x *rangeIndex) length() int64 { return max(0, -floorDiv(x.Start-x.Stop, x.Step)) }

func (x *rangeIndex) next(rows int) Column {
	c := newColumn(x.name(), kindInt64, rows)
	setEach(c.Int64, func(r int) int64 { return x.Start + (x.done+int64(r))*x.Step })
	c.Index, x.done = true, x.done+int64(rows)
	return c
}

func floorDiv(a, b int64) int64 {
	if a%b != 0 && (a < 0) != (b < 0) {
		return a/b - 1
	}
	return a / b
}
