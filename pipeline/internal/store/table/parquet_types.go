package table

import (
	"encoding/binary"
	"fmt"
	"math/big"
	"strconv"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
	"github.com/x448/float16"
)

const secondsPerDay = 24 * 60 * 60

// parquetLayout says what a Parquet column's stored values mean.
type parquetLayout struct {
	name        string
	leaf        int // among the schema's
	unreadable  error
	kind        kind
	ticksPerDay int64
	duration    bool
	unsigned    bool
	decimal     bool
	scale       int // decimal places
	uuid        bool
}

func unsupportedType(name string, t any) error {
	return unsupported(fmt.Sprintf("column %q is of type %v", name, t), "store plain numbers, dates or text")
}

func nestedColumn(name string) error {
	return fmt.Errorf("column %q holds lists or structures; give each value a row and a column of its own", name)
}

func layoutOf(c *schema.Column) parquetLayout {
	l := parquetLayout{name: c.Name()}
	if path := c.ColumnPath(); len(path) > 1 || c.MaxRepetitionLevel() > 0 {
		return parquetLayout{name: path[0], unreadable: nestedColumn(path[0])}
	}
	switch c.PhysicalType() {
	case parquet.Types.Boolean, parquet.Types.Int32:
		l.kind = kindInt32
	case parquet.Types.Int64:
		l.kind = kindInt64
	case parquet.Types.Int96:
		l.kind, l.ticksPerDay = kindInt64, secondsPerDay*1e9
	case parquet.Types.Float:
		l.kind = kindFloat32
	case parquet.Types.Double:
		l.kind = kindFloat64
	case parquet.Types.ByteArray:
		l.kind = kindText
	}
	switch t := c.LogicalType().(type) {
	case *schema.DecimalLogicalType:
		l.kind, l.decimal, l.scale = kindFloat64, true, int(t.Scale())
	case *schema.IntLogicalType:
		if !t.IsSigned() && t.BitWidth() >= 32 {
			l.kind, l.unsigned = kindInt64, true
		}
	case schema.DateLogicalType:
		l.kind, l.ticksPerDay = kindInt64, 1
	case interface{ TimeUnit() schema.TimeUnitType }:
		perSecond := map[schema.TimeUnitType]int64{schema.TimeUnitMillis: 1e3, schema.TimeUnitMicros: 1e6, schema.TimeUnitNanos: 1e9}
		l.kind, l.ticksPerDay = kindInt64, secondsPerDay*perSecond[t.TimeUnit()]
	case schema.Float16LogicalType:
		l.kind = kindFloat32
	case schema.IntervalLogicalType:
		l.kind, l.ticksPerDay, l.duration = kindInt64, secondsPerDay*1e3, true
	case schema.UUIDLogicalType:
		l.kind, l.uuid = kindText, true
	}
	if l.kind == 0 {
		l.unreadable = unsupportedType(l.name, fmt.Sprintf("%v(%d)", c.PhysicalType(), c.TypeLength()))
	}
	return l
}

func (l *parquetLayout) column(rows int) Column {
	if l.unreadable != nil {
		rows = 0
	}
	c := newColumn(l.name, l.kind, rows)
	c.TicksPerDay, c.Duration, c.Unreadable = l.ticksPerDay, l.duration, l.unreadable
	return c
}

// decode fills c with the reader's next values.
func (l *parquetLayout) decode(reader file.ColumnChunkReader, c *Column) error {
	var labels interner
	switch r := reader.(type) {
	case *file.Float32ColumnChunkReader:
		return readValues(r, c, c.Float32)
	case *file.Float64ColumnChunkReader:
		return readValues(r, c, c.Float64)
	case *file.Int32ColumnChunkReader:
		if l.kind == kindInt32 {
			return readValues(r, c, c.Int32)
		}
		return eachValue(r, c, func(row int, v int32) {
			if l.unsigned {
				c.Int64[row] = int64(uint32(v))
			} else {
				l.setInteger(c, row, int64(v))
			}
		})
	case *file.Int64ColumnChunkReader:
		if l.decimal {
			return eachValue(r, c, func(row int, v int64) { l.setInteger(c, row, v) })
		}
		err := readValues(r, c, c.Int64)
		if l.unsigned {
			checkUnsigned(c)
		}
		return err
	case *file.Int96ColumnChunkReader:
		return readInt96(r, c)
	case *file.BooleanColumnChunkReader:
		return eachValue(r, c, func(row int, v bool) { c.Int32[row] = oneIf(v) })
	case *file.ByteArrayColumnChunkReader:
		return eachValue(r, c, func(row int, v parquet.ByteArray) { l.setBytes(c, row, v, &labels) })
	case *file.FixedLenByteArrayColumnChunkReader:
		return eachValue(r, c, func(row int, v parquet.FixedLenByteArray) { l.setBytes(c, row, v, &labels) })
	}
	return unsupportedType(l.name, reader.Type())
}

func (l *parquetLayout) setInteger(c *Column, row int, v int64) {
	if l.decimal {
		c.Float64[row] = decimalValue(strconv.FormatInt(v, 10), l.scale)
	} else {
		c.Int64[row] = v
	}
}

func (l *parquetLayout) setBytes(c *Column, row int, v []byte, labels *interner) {
	switch {
	case l.decimal: // big-endian, two's complement
		n := new(big.Int).SetBytes(v)
		if v[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v))))
		}
		c.Float64[row] = decimalValue(n.String(), l.scale)
	case l.uuid:
		c.Int32[row] = labels.code(c, fmt.Appendf(nil, "%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:]))
	case l.ticksPerDay != 0: // an interval: months, days and milliseconds
		le := binary.LittleEndian
		c.Int64[row] = int64(le.Uint32(v[4:]))*l.ticksPerDay + int64(le.Uint32(v[8:]))
		if le.Uint32(v) != 0 {
			c.Unreadable = fmt.Errorf("column %q holds intervals of months, which have no fixed length; store days", c.Name)
		}
	case l.kind == kindText:
		c.Int32[row] = labels.code(c, v)
	default:
		c.Float32[row] = halfValue(binary.LittleEndian.Uint16(v))
	}
}

// readInt96 reads the timestamps of Spark and Impala: nanoseconds of the day, and a Julian day.
// 64 bits of nanoseconds span only the years 1678 to 2261, so a batch beyond them is in microseconds.
func readInt96(r valueReader[parquet.Int96], c *Column) error {
	const julianEpoch, nanosecondDays, microsecondDays = 2440588, 106_750, 106_750_000
	days, farthest := make([]int64, c.Len()), int64(0)
	err := eachValue(r, c, func(row int, v parquet.Int96) {
		c.Int64[row] = int64(binary.LittleEndian.Uint64(v[:]))
		days[row] = int64(int32(binary.LittleEndian.Uint32(v[8:]))) - julianEpoch
		farthest = max(farthest, days[row], -days[row])
	})
	tick := int64(1)
	if farthest > nanosecondDays {
		tick = 1e3
	}
	c.TicksPerDay /= tick
	for row, nanoseconds := range c.Int64 {
		if farthest > microsecondDays || nanoseconds%tick != 0 {
			c.Unreadable = fmt.Errorf("column %q holds times too far from 1970 for their precision; store them as microseconds", c.Name)
			break
		}
		c.Int64[row] = days[row]*c.TicksPerDay + nanoseconds/tick
	}
	return err
}

// decimalValue rounds digits / 10^scale as the same number in a CSV file is rounded.
func decimalValue(digits string, scale int) float64 {
	v, _ := strconv.ParseFloat(digits+"e"+strconv.Itoa(-scale), 64) // out of range is infinite
	return v
}

// halfValue widens a float16. Arrow's own conversion gets subnormal numbers wrong.
func halfValue(bits uint16) float32 { return float16.Frombits(bits).Float32() }

func oneIf(b bool) int32 {
	if b {
		return 1
	}
	return 0
}

// checkUnsigned refuses unsigned values that have wrapped round.
func checkUnsigned(c *Column) {
	for r, v := range c.Int64 {
		if v < 0 && !c.IsNull(r) {
			c.Unreadable = fmt.Errorf("column %q holds integers of 2^63 or more; store them as text or as floats", c.Name)
			return
		}
	}
}

type valueReader[T any] interface {
	ReadBatch(rows int64, values []T, definitions, repetitions []int16) (int64, int, error)
	Err() error
}

// readValues reads one value for each row of c, and marks the nulls.
func readValues[T any](r valueReader[T], c *Column, values []T) error {
	defined := make([]int16, c.Len())
	rows, present, err := r.ReadBatch(int64(c.Len()), values, defined, nil)
	if err == nil {
		err = r.Err()
	}
	if err != nil {
		return corrupt("column %q: %v", c.Name, err)
	}
	nulls := 0
	for _, level := range defined {
		nulls += int(oneIf(level == 0))
	}
	if int(rows) != c.Len() || present+nulls != c.Len() {
		return corrupt("column %q ends early", c.Name)
	}
	if nulls == 0 {
		return nil
	}
	// The values that are present came packed together.
	c.Null = make([]bool, c.Len())
	for row := c.Len() - 1; row >= 0; row-- {
		if c.Null[row] = defined[row] == 0; !c.Null[row] {
			present--
			values[row] = values[present]
		}
	}
	return nil
}

func eachValue[T any](r valueReader[T], c *Column, set func(row int, v T)) error {
	values := make([]T, c.Len())
	if err := readValues(r, c, values); err != nil {
		return err
	}
	for row, v := range values {
		if !c.IsNull(row) {
			set(row, v)
		}
	}
	return nil
}
