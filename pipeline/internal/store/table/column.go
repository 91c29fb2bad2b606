package table

import (
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/apache/arrow/go/v17/arrow"

	"sigplay/pipeline/internal/engine/frame"
)

// Footer is a table's key-value metadata.
type Footer map[string]string

func (f Footer) keys() []string { return slices.Sorted(maps.Keys(f)) }

// with returns a copy that holds the digest, or none if digest is empty.
func (f Footer) with(digest string) Footer {
	out := Footer{}
	maps.Copy(out, f)
	out[DigestKey] = digest
	if digest == "" {
		delete(out, DigestKey)
	}
	return out
}

// Column is a column of a batch: a frame's column, or one of the further kinds in people's files.
type Column struct {
	frame.Column
	Int64 []int64
	// TicksPerDay, when not zero, says that Int64 holds dates, times or durations in that unit.
	TicksPerDay int64
	// Duration tells durations from the dates and times among those.
	Duration bool
	// Index says that the column is not stored, but made from the RangeIndex in pandas' metadata.
	Index bool
	// Null marks the rows without a value. It may be nil if there are none.
	Null []bool
	// Unreadable says why the values, if there are any, mean nothing. The other columns can still be used.
	Unreadable error
}

// IsNull reports whether row r lacks a value.
func (c *Column) IsNull(r int) bool { return c.Null != nil && c.Null[r] }

// Rows returns the number of rows in a batch, or 0 if no column can be read.
func Rows(batch []Column) (rows int) {
	for i := range batch {
		rows = max(rows, batch[i].Len())
	}
	return rows
}

// Len returns the number of rows.
func (c *Column) Len() int { return max(c.Column.Len(), len(c.Int64)) }

// At returns row r of a numeric column.
func (c *Column) At(r int) float64 {
	if c.Int64 != nil {
		return float64(c.Int64[r])
	}
	return c.Column.At(r)
}

// kind is a column's type. Its values enter the digest.
type kind byte

const (
	kindInt32   kind = 'i'
	kindInt64   kind = 'l'
	kindFloat32 kind = 'f'
	kindFloat64 kind = 'd'
	kindText    kind = 's'
)

func (c *Column) kind() kind {
	switch {
	case c.Labels != nil:
		return kindText
	case c.Float32 != nil:
		return kindFloat32
	case c.Float64 != nil:
		return kindFloat64
	case c.Int64 != nil:
		return kindInt64
	}
	return kindInt32
}

func newColumn(name string, k kind, rows int) Column {
	c := Column{Column: frame.Column{Name: name}}
	switch k {
	case kindFloat32:
		c.Float32 = make([]float32, rows)
	case kindFloat64:
		c.Float64 = make([]float64, rows)
	case kindInt64:
		c.Int64 = make([]int64, rows)
	case kindText:
		c.Labels = []string{}
		fallthrough
	default:
		c.Int32 = make([]int32, rows)
	}
	return c
}

// bytes returns the memory of rows [from, to).
func (c *Column) bytes(from, to int) []byte {
	switch c.kind() {
	case kindFloat32:
		return arrow.GetBytes(c.Float32[from:to])
	case kindFloat64:
		return arrow.GetBytes(c.Float64[from:to])
	case kindInt64:
		return arrow.GetBytes(c.Int64[from:to])
	}
	return arrow.GetBytes(c.Int32[from:to])
}

func columnsOf(f *frame.Frame) []Column {
	columns := make([]Column, len(f.Columns))
	for i, c := range f.Columns {
		columns[i].Column = *c
	}
	return columns
}

// interner numbers the labels of a text column in order of appearance.
type interner struct {
	codes map[string]int32
	last  int32
}

func (in *interner) code(c *Column, text []byte) int32 {
	if len(c.Labels) > 0 && c.Labels[in.last] == string(text) {
		return in.last
	}
	code, known := in.codes[string(text)]
	if !known {
		if in.codes == nil {
			in.codes = map[string]int32{}
		}
		code = int32(len(c.Labels))
		c.Labels = append(c.Labels, string(text))
		in.codes[c.Labels[code]] = code
	}
	in.last = code
	return code
}

// ErrCorrupt marks a file that is cut off, damaged, or not a table at all.
var ErrCorrupt = errors.New("damaged or cut off")

func corrupt(format string, args ...any) error {
	return fmt.Errorf("%w (%s)", ErrCorrupt, fmt.Sprintf(format, args...))
}

// unsupportedError is about a sound file that uses a part of its format that is not read here.
type unsupportedError struct{ what, remedy string }

func unsupported(what, remedy string) error { return unsupportedError{what, remedy} }

func (e unsupportedError) Error() string { return e.what + ", which sigplay cannot read; " + e.remedy }

// guard runs do and turns a panic, which is how Arrow meets much bad input, into ErrCorrupt.
func guard(do func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case unsupportedError:
			err = cause
		default:
			err = corrupt("%v", cause)
		}
	}()
	return do()
}

// parallel runs jobs 0 to n-1 on all cores, and returns the error of the first that fails.
func parallel(n int, job func(i int) error) error {
	errs := make([]error, n)
	var next atomic.Int64
	work := func() {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			errs[i] = guard(func() error { return job(i) })
		}
	}
	var workers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		workers.Go(work)
	}
	work()
	workers.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
