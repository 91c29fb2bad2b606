package pathtable

import (
	"errors"
	"math"
	"strconv"
	"time"

	"sigplay/pipeline/internal/store/table"
)

// binaryCursor walks the rows of a Parquet or Arrow table, or of a folder of them.
type binaryCursor struct {
	origin  *origin
	header  []table.Column
	stored  int                            // the columns from here on are a folder's keys
	more    func() ([]table.Column, error) // returns nil at the end
	ahead   [][]table.Column               // the batches of the sample
	decimal decimalMark                    // of numbers stored as text

	batch []table.Column
	rows  int // in the batch
	row   int // the current one, in the batch
	at    int // the current one, in the table and from 1
}

func newBinaryCursor(o *origin, header []table.Column, stored int, more func() ([]table.Column, error)) (*binaryCursor, error) {
	o.binary = true
	c := &binaryCursor{origin: o, header: header, stored: stored, more: more}
	for rows := 0; rows < sampleLines; {
		batch, err := more()
		if err != nil {
			return nil, err
		}
		if c.ahead, rows = append(c.ahead, batch), rows+table.Rows(batch); batch == nil {
			break
		}
	}
	return c, nil
}

func nextBatch(reader *table.Reader, o *origin) ([]table.Column, error) {
	batch, err := reader.Next()
	if batch == nil && reader.Unmarked() {
		o.warnOnce(0, "the Arrow stream has no end marker; if its writer was stopped, rows are lacking")
	}
	return batch, err
}

func (c *binaryCursor) columns() []string {
	names := make([]string, len(c.header))
	for i := range names {
		if names[i] = trim(c.header[i].Name); names[i] == "" {
			names[i] = indexName
		}
	}
	return names
}

func (c *binaryCursor) place() int { return c.at }

func (c *binaryCursor) declared(i int) declared {
	switch column := &c.header[i]; {
	case i >= c.stored:
		return declaredKey
	case column.Unreadable != nil:
		return declaredOther
	case column.Index:
		return declaredIndex
	case column.Duration:
		return declaredDurations
	case column.TicksPerDay != 0:
		return declaredDates
	case column.Labels != nil:
		return declaredText
	case column.Float32 != nil || column.Float64 != nil:
		return declaredFloats
	}
	return declaredIntegers
}

func (c *binaryCursor) sample(i int) (cells []string) {
	for _, batch := range c.ahead {
		view := binaryCursor{origin: c.origin, batch: batch}
		for rows := table.Rows(batch); view.row < rows && len(cells) < sampleLines; view.row++ {
			cell, _ := view.label(i)
			cells = append(cells, cell)
		}
	}
	return cells
}

func (c *binaryCursor) next() (err error) {
	c.at++
	for c.row++; c.row >= c.rows; c.row, c.rows = 0, table.Rows(c.batch) {
		if len(c.ahead) > 0 {
			c.batch, c.ahead = c.ahead[0], c.ahead[1:]
		} else if c.batch, err = c.more(); err != nil {
			return err
		}
		if c.batch == nil {
			return c.decimal.finish(c.origin, ',')
		}
	}
	return nil
}

// present returns column i, unless it has no value in this row.
func (c *binaryCursor) present(i int) (*table.Column, error) {
	switch column := &c.batch[i]; {
	case column.Unreadable != nil:
		return nil, c.origin.errorAt(0, "%v", column.Unreadable)
	case column.IsNull(c.row):
		return nil, c.origin.errorAt(c.at, "column %s is empty (null), which %w", quoted(column.Name), errMissing)
	default:
		return column, nil
	}
}

func (c *binaryCursor) number(i int) (float64, error) {
	column, err := c.present(i)
	switch {
	case err != nil:
		return 0, err
	case column.TicksPerDay != 0:
		return 0, c.origin.errorAt(c.at, "column %s holds a date, a time or a duration, which %w", quoted(column.Name), errNotNumber)
	case column.Labels != nil:
		cell := trim(column.Labels[column.Int32[c.row]])
		v, err := c.decimal.read(cell, c.at)
		if err != nil {
			return 0, c.origin.cellError(c.at, "column "+quoted(column.Name), cell, err)
		}
		return v, nil
	}
	switch v := column.At(c.row); {
	case math.IsNaN(v):
		return 0, c.origin.errorAt(c.at, "column %s holds NaN, which %w", quoted(column.Name), errMissing)
	case math.IsInf(v, 0):
		return 0, c.origin.errorAt(c.at, "column %s holds %v, which %w", quoted(column.Name), v, errNotFinite)
	default:
		return v, nil
	}
}

// date reads a column of declaredDates or declaredDurations.
func (c *binaryCursor) date(i int) (time.Time, error) {
	column, err := c.present(i)
	if err != nil {
		return time.Time{}, err
	}
	perDay := column.TicksPerDay
	if perDay == 0 {
		return time.Time{}, c.origin.errorAt(c.at, "column %s does not hold dates, as it does in the first file", quoted(column.Name))
	}
	// pandas and DuckDB keep the ends of the range for "not a time" and infinity.
	ticks := column.Int64[c.row]
	if ticks == math.MinInt64 {
		return time.Time{}, c.origin.errorAt(c.at, "column %s holds NaT, which %w", quoted(column.Name), errMissing)
	}
	if far := max(ticks, -ticks); far == math.MaxInt64 || perDay == 1 && far >= math.MaxInt32 {
		return time.Time{}, c.origin.errorAt(c.at, "column %s is not a finite date", quoted(column.Name))
	}
	perSecond := perDay / secondsPerDay
	if perSecond == 0 {
		return time.Unix(ticks*secondsPerDay, 0).UTC(), nil
	}
	return time.Unix(ticks/perSecond, ticks%perSecond*(1e9/perSecond)).UTC(), nil
}

func (c *binaryCursor) label(i int) (string, error) {
	column, err := c.present(i)
	switch {
	case err != nil:
		return "", err
	case column.Labels != nil:
		return column.Labels[column.Int32[c.row]], nil
	case column.TicksPerDay != 0:
		t, err := c.date(i)
		if err != nil {
			return "", err
		} else if column.TicksPerDay == 1 {
			return t.Format(time.DateOnly), nil
		}
		return t.Format(time.RFC3339Nano), nil
	case column.Int64 != nil:
		return strconv.FormatInt(column.Int64[c.row], 10), nil
	case column.Int32 != nil:
		return strconv.Itoa(int(column.Int32[c.row])), nil
	}
	v, err := c.number(i)
	if err != nil {
		return "", err
	} else if column.Float32 != nil && v != math.Trunc(v) {
		return strconv.FormatFloat(v, 'f', -1, 32), nil
	}
	return strconv.FormatFloat(v, 'f', -1, 64), nil
}

// binarySeries takes each row of a table for a series.
func binarySeries(c *binaryCursor) func() (*series, error) {
	var columns []int
	for i, name := range c.columns()[:c.stored] {
		if !isIndex(fold(name)) && !c.header[i].Index {
			columns = append(columns, i)
		}
	}
	return func() (*series, error) {
		if err := c.next(); err != nil {
			return nil, err
		}
		cells := make([]string, len(columns))
		for j, i := range columns {
			var err error
			if column := &c.batch[i]; column.Float32 != nil && !column.IsNull(c.row) {
				cells[j] = strconv.FormatFloat(column.At(c.row), 'f', -1, 64) // every digit, unlike a label
			} else if cells[j], err = c.label(i); err != nil && !errors.Is(err, errMissing) {
				return nil, err
			}
		}
		return seriesInRow(cells, c.at, c.origin.reading.Layout), nil
	}
}
