package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"

	"sigplay/pipeline/internal/engine/frame"
)

// Read loads a Parquet file, an Arrow file or an Arrow stream, told apart by content. It keeps
// int32, float32, float64 and text. Other integers become int32 if all fit, and other numbers
// float64. A null is an error. If Write made the Parquet file, any damage to it is ErrCorrupt.
func Read(path string) (f *frame.Frame, footer Footer, err error) {
	err = withFile(path, func(r *Reader) error {
		f, footer, err = r.readAll()
		return err
	})
	return f, footer, err
}

// ReadStream is Read from a pipe. Errors call it by name.
func ReadStream(in io.Reader, name string) (*frame.Frame, Footer, error) {
	r, err := newStoredReader(in, name)
	if err != nil {
		return nil, nil, err
	}
	return r.readAll()
}

// ReadFooter returns the footer that Read would. Of a Parquet file that Write made, it reads and
// checks the footer alone. Any other file it reads whole, to learn its digest.
func ReadFooter(path string) (footer Footer, err error) {
	err = withFile(path, func(r *Reader) error {
		if footer = r.footer; r.sealed() == nil {
			_, footer, err = r.readAll()
		}
		return err
	})
	return footer, err
}

// Verify checks every byte of a Parquet file that Write made, without decoding it. Any other
// file has no checksum, and is verified by reading it.
func Verify(path string) error {
	return withFile(path, func(r *Reader) error {
		if p := r.sealed(); p != nil {
			return r.guard(p.verify)
		}
		_, _, err := r.readAll()
		return err
	})
}

// Open opens a file for reading, with an error that reads well.
func Open(path string) (*os.File, error) {
	file, err := os.Open(path)
	return file, ReadFailure(path, err)
}

// ReadFailure puts the name of the file into an error from reading it, unless err is nil.
func ReadFailure(name string, err error) error {
	var pathErr *fs.PathError
	switch {
	case err == nil:
		return nil
	case errors.As(err, &pathErr):
		return fmt.Errorf("cannot read %s: %w", name, pathErr.Err)
	case errors.Is(err, ErrCorrupt):
		return fmt.Errorf("%s is %w", name, err)
	}
	return fmt.Errorf("%s: %w", name, err)
}

func withFile(path string, use func(*Reader) error) error {
	file, err := Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	r, err := newStoredReader(file, path)
	if err != nil {
		return err
	}
	return use(r)
}

// decoder reads one format.
type decoder interface {
	// header returns the columns, without rows.
	header() ([]Column, Footer, error)
	// next returns a batch, or nil at the end.
	next() ([]Column, error)
	// length returns the number of rows, which a stream does not know.
	length() (rows int64, known bool)
}

// Reader reads a binary table batch by batch, with the types that the file has.
type Reader struct {
	// Columns has the names and types of the columns, and no rows.
	Columns []Column
	name    string
	footer  Footer
	decoder decoder
	notes   *annotations
}

const (
	encryptedMagic = "PARE"
	arrowMagic     = "ARROW1"
	streamMarker   = "\xff\xff\xff\xff"
)

// IsBinary reports whether a file that starts with head is one for NewReader. Eight bytes tell.
func IsBinary(head []byte) bool {
	// A first page follows Parquet's magic, or a footer: either starts with an integer field.
	if len(head) >= 8 && head[7] == 0 && (string(head[:4]) == encryptedMagic || string(head[:4]) == parquetMagic) {
		return true // an encrypted page starts with its length
	}
	return slices.ContainsFunc([]string{parquetMagic + "\x15", encryptedMagic + "\x15", arrowMagic + "\x00", streamMarker}, func(magic string) bool {
		return bytes.HasPrefix(head, []byte(magic))
	})
}

// NewReader starts on a Parquet file, an Arrow file or an Arrow stream. The first two have their
// index at the end, so they are held in memory unless in is a regular *os.File.
func NewReader(in io.Reader, name string) (*Reader, error) {
	r, err := newStoredReader(in, name)
	if err != nil {
		return nil, err
	}
	return r, r.guard(func() (err error) {
		r.notes = newAnnotations(r.decoder, r.Columns, r.footer)
		r.Columns, err = r.notes.apply(slices.Clone(r.Columns))
		return err
	})
}

// newStoredReader is for readAll, which takes the columns as they are stored.
func newStoredReader(in io.Reader, name string) (*Reader, error) {
	r := &Reader{name: name}
	return r, r.guard(func() (err error) {
		if r.decoder, err = newDecoder(in); err == nil {
			r.Columns, r.footer, err = r.decoder.header()
		}
		return err
	})
}

func newDecoder(in io.Reader) (decoder, error) {
	whole := sectionOf(in)
	buffered := bufio.NewReader(in)
	head, err := buffered.Peek(len(arrowMagic))
	isParquet := bytes.HasPrefix(head, []byte(parquetMagic))
	switch {
	case err != nil && err != io.EOF:
		return nil, err
	case len(head) == 0:
		return nil, corrupt("it is empty")
	case bytes.HasPrefix(head, []byte(streamMarker)):
		return newArrowStreamDecoder(buffered)
	case bytes.HasPrefix(head, []byte(encryptedMagic)):
		return nil, errEncrypted
	case !isParquet && string(head) != arrowMagic:
		return nil, corrupt("it is neither Parquet nor Arrow")
	}
	if whole == nil {
		data, err := io.ReadAll(buffered)
		if err != nil {
			return nil, err
		}
		whole = io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
	}
	if isParquet {
		return newParquetDecoder(whole)
	}
	return newArrowFileDecoder(whole)
}

// sectionOf returns the rest of a regular file, or nil.
func sectionOf(in io.Reader) *io.SectionReader {
	file, ok := in.(*os.File)
	if !ok {
		return nil
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	at, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	return io.NewSectionReader(file, at, info.Size()-at)
}

// Next returns the next batch, or nil at the end of the table.
func (r *Reader) Next() (batch []Column, err error) {
	err = r.guard(func() error {
		if batch, err = r.decoder.next(); err == nil {
			batch, err = r.notes.apply(batch)
		}
		return err
	})
	return batch, err
}

// Unmarked reports, at the end of an Arrow stream, that it lacked the optional marker of its end,
// and so may have been cut off between two batches.
func (r *Reader) Unmarked() bool {
	d, ok := r.decoder.(*arrowDecoder)
	return ok && d.messages != nil && d.messages.unmarked
}

func (r *Reader) guard(do func() error) error { return ReadFailure(r.name, guard(do)) }

func (r *Reader) sealed() *parquetDecoder {
	if p, ok := r.decoder.(*parquetDecoder); ok && p.trailer.sealed {
		return p
	}
	return nil
}

func (r *Reader) readAll() (*frame.Frame, Footer, error) {
	var columns []Column
	load := r.gather
	if p := r.sealed(); p != nil {
		load = p.readSealed
	}
	err := r.guard(func() (err error) {
		columns, err = load()
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	f, converted := &frame.Frame{}, false
	for i := range columns {
		if columns[i].Int64 != nil {
			columns[i], converted = narrow(&columns[i]), true
		}
		f.Add(&columns[i].Column)
	}
	if converted || r.sealed() == nil {
		return f, r.footer.with(Digest(f)), nil
	}
	return f, r.footer, nil
}

// gather joins all batches.
func (r *Reader) gather() ([]Column, error) {
	for i := range r.Columns {
		if err := r.Columns[i].Unreadable; err != nil {
			return nil, err
		}
	}
	pieces := make([][]Column, len(r.Columns))
	for rows := 0; ; {
		batch, err := r.decoder.next()
		if err != nil {
			return nil, err
		}
		if batch == nil {
			break
		}
		for i := range batch {
			switch c := &batch[i]; {
			case c.Unreadable != nil:
				return nil, c.Unreadable
			case c.TicksPerDay != 0:
				return nil, fmt.Errorf("column %q holds dates or times, and not numbers", c.Name)
			case slices.Contains(c.Null, true):
				return nil, fmt.Errorf("column %q has no value in row %d", c.Name, rows+1+slices.Index(c.Null, true))
			}
			pieces[i] = append(pieces[i], batch[i])
		}
		rows += batch[0].Len()
	}
	columns := make([]Column, len(pieces))
	return columns, parallel(len(columns), func(i int) error {
		columns[i], pieces[i] = join(&r.Columns[i], pieces[i]), nil
		return nil
	})
}

func join(like *Column, pieces []Column) Column {
	if len(pieces) == 1 {
		return pieces[0]
	}
	rows := 0
	for i := range pieces {
		rows += pieces[i].Len()
	}
	c, at := newColumn(like.Name, like.kind(), rows), 0
	var labels interner
	for _, piece := range pieces {
		copy(c.bytes(at, rows), piece.bytes(0, piece.Len()))
		if c.Labels != nil {
			for r, code := range piece.Int32 {
				c.Int32[at+r] = labels.code(&c, []byte(piece.Labels[code]))
			}
		}
		at += piece.Len()
	}
	return c
}

// narrow turns 64-bit integers into a type that a frame has.
func narrow(c *Column) Column {
	out := Column{Column: frame.Column{Name: c.Name}}
	if slices.ContainsFunc(c.Int64, func(v int64) bool { return v < math.MinInt32 || v > math.MaxInt32 }) {
		out.Float64 = make([]float64, c.Len())
		convert(out.Float64, c.Int64)
	} else {
		out.Int32 = make([]int32, c.Len())
		convert(out.Int32, c.Int64)
	}
	return out
}

type number interface {
	~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~float32 | ~float64
}

func convert[To, From number](to []To, from []From) {
	for i, v := range from {
		to[i] = To(v)
	}
}
