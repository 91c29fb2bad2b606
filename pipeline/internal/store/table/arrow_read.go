package table

import (
	"io"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/arrio"
	"github.com/apache/arrow/go/v17/arrow/ipc"
)

// arrowDecoder reads a file by its footer, or a stream from start to end.
type arrowDecoder struct {
	schema   *arrow.Schema
	records  arrio.Reader
	messages *messageReader // nil for a file
	columns  []Column
}

func newArrowFileDecoder(whole *io.SectionReader) (decoder, error) {
	if err := inspectFile(whole); err != nil {
		return nil, err
	}
	reader, err := ipc.NewFileReader(whole, ipc.WithAllocator(&boundedAllocator{limit: expansionLimit(whole.Size())}))
	if err != nil {
		return nil, corrupt("%v", err)
	}
	return &arrowDecoder{schema: reader.Schema(), records: reader}, nil
}

func newArrowStreamDecoder(stream io.Reader) (decoder, error) {
	d := &arrowDecoder{messages: &messageReader{r: stream, needsEnd: true}}
	reader, err := ipc.NewReaderFromMessageReader(d.messages, ipc.WithAllocator(&d.messages.allocator))
	if err != nil {
		return nil, d.failure(err)
	}
	d.schema, d.records = reader.Schema(), reader
	// The format lets a writer end a stream by closing it. Ours never do.
	d.messages.needsEnd = slices.ContainsFunc(d.schema.Metadata().Keys(), func(key string) bool { return strings.HasPrefix(key, "sigplay.") })
	return d, nil
}

func (d *arrowDecoder) failure(err error) error {
	switch {
	case d.messages != nil && d.messages.err != nil:
		return d.messages.err
	case err == io.EOF: //nolint:errorlint // one that is wrapped comes from inside a batch
		return nil
	}
	return corrupt("%v", err)
}

func (d *arrowDecoder) header() ([]Column, Footer, error) {
	for _, field := range d.schema.Fields() {
		k, ticksPerDay := arrowKind(field.Type)
		c := newColumn(field.Name, k, 0)
		if _, nested := field.Type.(arrow.NestedType); nested && field.Type.ID() != arrow.RUN_END_ENCODED {
			c.Unreadable = nestedColumn(field.Name)
		} else if k == 0 {
			c.Unreadable = unsupportedType(field.Name, field.Type)
		}
		c.TicksPerDay = ticksPerDay
		d.columns = append(d.columns, c)
	}
	if len(d.columns) == 0 {
		return nil, nil, errNoColumns
	}
	return d.columns, d.schema.Metadata().ToMap(), nil
}

func (d *arrowDecoder) length() (rows int64, known bool) {
	file, isFile := d.records.(*ipc.FileReader)
	for i := 0; isFile && i < file.NumRecords(); i++ {
		record, err := file.RecordAt(i)
		if err != nil {
			return 0, false // the fault recurs in next
		}
		rows += record.NumRows()
		record.Release()
	}
	return rows, isFile
}

// arrowKind returns the kind that holds a type, or 0.
func arrowKind(t arrow.DataType) (k kind, ticksPerDay int64) {
	switch t.ID() {
	case arrow.BOOL, arrow.INT8, arrow.INT16, arrow.INT32, arrow.UINT8, arrow.UINT16:
		return kindInt32, 0
	case arrow.INT64, arrow.UINT32, arrow.UINT64:
		return kindInt64, 0
	case arrow.FLOAT16, arrow.FLOAT32:
		return kindFloat32, 0
	case arrow.FLOAT64, arrow.DECIMAL128, arrow.DECIMAL256:
		return kindFloat64, 0
	case arrow.STRING, arrow.LARGE_STRING, arrow.STRING_VIEW:
		return kindText, 0
	case arrow.DATE32:
		return kindInt64, 1
	case arrow.DATE64:
		return kindInt64, secondsPerDay * 1e3
	case arrow.TIMESTAMP, arrow.TIME32, arrow.TIME64, arrow.DURATION:
		return kindInt64, secondsPerDay * 1e9 / int64(t.(arrow.TemporalWithUnit).TimeUnit().Multiplier())
	case arrow.DICTIONARY:
		return arrowKind(t.(*arrow.DictionaryType).ValueType)
	}
	return 0, 0
}

func (d *arrowDecoder) next() ([]Column, error) {
	record, err := d.records.Read()
	if err != nil {
		return nil, d.failure(err)
	}
	batch := make([]Column, len(d.columns))
	return batch, parallel(len(batch), func(i int) (err error) {
		if int64(record.Column(i).Len()) != record.NumRows() {
			return corrupt("column %q does not fill its batch", d.columns[i].Name)
		}
		batch[i], err = d.decode(record.Column(i), &d.columns[i])
		return err
	})
}

func (d *arrowDecoder) decode(a arrow.Array, like *Column) (Column, error) {
	if like.Unreadable != nil {
		return *like, nil //nolint:nilerr // it fails only those who use the column
	}
	// No type stores a row in less than a bit.
	if buffers := a.Data().Buffers(); a.Len() > 0 && (buffers[1] == nil || a.Len()/8 > buffers[1].Len()) {
		return Column{}, corrupt("column %q is shorter than it claims", like.Name)
	}
	c := newColumn(like.Name, like.kind(), a.Len())
	c.TicksPerDay = like.TicksPerDay
	if a.NullN() > 0 {
		c.Null = make([]bool, a.Len())
		setEach(c.Null, a.IsNull)
	}
	if a.Len() == 0 {
		return c, nil
	}
	if dictionary, ok := a.(*array.Dictionary); ok {
		values, err := d.decode(dictionary.Dictionary(), like)
		if err == nil {
			lookUp(&c, dictionary, &values)
		}
		return c, err
	}
	copyValues(&c, a)
	if a.DataType().ID() == arrow.UINT64 {
		checkUnsigned(&c)
	}
	return c, nil
}

func lookUp(c *Column, indices *array.Dictionary, values *Column) {
	c.Labels, c.Unreadable = values.Labels, values.Unreadable
	if c.Null == nil && values.Null != nil {
		c.Null = make([]bool, c.Len())
	}
	for r := range indices.Len() {
		if c.IsNull(r) {
			continue
		}
		if i := indices.GetValueIndex(r); values.IsNull(i) {
			c.Null[r] = true
		} else {
			copy(c.bytes(r, r+1), values.bytes(i, i+1))
		}
	}
}

func copyValues(c *Column, a arrow.Array) {
	switch a := a.(type) {
	case *array.Int8:
		convert(c.Int32, a.Int8Values())
	case *array.Int16:
		convert(c.Int32, a.Int16Values())
	case *array.Uint8:
		convert(c.Int32, a.Uint8Values())
	case *array.Uint16:
		convert(c.Int32, a.Uint16Values())
	case *array.Uint32:
		convert(c.Int64, a.Uint32Values())
	case *array.Date32:
		convert(c.Int64, a.Date32Values())
	case *array.Time32:
		convert(c.Int64, a.Time32Values())
	case *array.Boolean:
		setEach(c.Int32, func(r int) int32 { return oneIf(a.Value(r)) })
	case *array.Float16:
		setEach(c.Float32, func(r int) float32 { return halfValue(a.Value(r).Uint16()) })
	case *array.Decimal128:
		setEach(c.Float64, func(r int) float64 { return decimalValue(a.Value(r).BigInt().String(), scaleOf(a)) })
	case *array.Decimal256:
		setEach(c.Float64, func(r int) float64 { return decimalValue(a.Value(r).BigInt().String(), scaleOf(a)) })
	case interface{ Value(int) string }:
		var labels interner
		for r := range c.Int32 {
			if !c.IsNull(r) { // the view of a null may point anywhere
				c.Int32[r] = labels.code(c, []byte(a.Value(r)))
			}
		}
	default: // stored as it is held
		to := c.bytes(0, c.Len())
		copy(to, a.Data().Buffers()[1].Bytes()[:len(to)])
	}
}

func scaleOf(a arrow.Array) int { return int(a.DataType().(arrow.DecimalType).GetScale()) }

func setEach[T any](values []T, value func(r int) T) {
	for r := range values {
		values[r] = value(r)
	}
}
