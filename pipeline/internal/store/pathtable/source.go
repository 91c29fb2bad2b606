package pathtable

import (
	"bufio"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/charmap"

	"sigplay/pipeline/internal/model/lazy"
	"sigplay/pipeline/internal/store/table"
)

// declared is what a file says of a column's type.
type declared int

const (
	undeclared declared = iota // as in CSV
	declaredText
	declaredIntegers
	declaredFloats
	declaredDates
	declaredDurations
	declaredKey   // of a folder's parts: text that may be numbers
	declaredIndex // pandas' RangeIndex
	declaredOther
)

// cursor walks the rows of a table in any format. Its errors name the file and the place.
type cursor interface {
	// columns returns the names. One that is empty has no values.
	columns() []string
	declared(column int) declared
	// sample returns the column's cells in the first rows, as text. A null is empty.
	sample(column int) []string
	// next moves to the next row, or returns io.EOF.
	next() error
	place() int
	// number and label return an errMissing for a cell without a value.
	number(column int) (float64, error)
	label(column int) (string, error)
}

// withSource opens the named table, or stdin for "-", and calls use.
func (r Reading) withSource(name string, stdin io.Reader, warn func(string), use func(*source) error) error {
	o := &origin{name: name, reading: r, warn: warn, warned: map[string]bool{}}
	var c cursor
	var err error
	if name == "-" {
		o.name = "standard input"
		c, err = newCursor(stdin, o, true)
	} else if info, _ := os.Stat(name); info != nil && info.IsDir() {
		f := &folder{}
		defer f.close()
		c, err = f.open(o)
	} else {
		var file *os.File
		if file, err = table.Open(name); err != nil {
			return err
		}
		defer file.Close()
		c, err = newCursor(file, o, true)
	}
	if err != nil {
		return err
	}
	if b, ok := c.(*binaryCursor); ok && r.Layout != PointRows {
		if c, err = newSeriesCursor(o, binarySeries(b), ','); err != nil {
			return err
		}
	}
	return use(newSource(c, o))
}

const saveAsTable = "; save the table as CSV or Parquet"

// otherFormats are known by their first bytes, and only to be refused by name.
var otherFormats = []struct {
	start   lazy.Pattern
	message string
}{
	{lazy.Regexp(`^(PK\x03\x04|\xd0\xcf\x11\xe0)`), "this is a workbook or an archive; save the table as CSV"},
	{lazy.Regexp(`^\x93NUMPY`), "this is a NumPy array; save it with numpy.savetxt"},
	{lazy.Regexp(`^\xfd7zXZ\x00`), "this is compressed with xz; unpack it, or pipe it in with xzcat"},
	{lazy.Regexp(`^\x89HDF`), "this is HDF5" + saveAsTable},
	{lazy.Regexp(`^MATLAB (5\.0|7\.3) MAT`), "this is a MAT-file; save the table with writetable"},
	{lazy.Regexp(`^SQLite format 3\x00`), "this is an SQLite database" + saveAsTable},
	{lazy.Regexp(`^FEA1\x00`), "this is version 1 of Feather; save it as version 2, which is Arrow"},
	{lazy.Regexp(`^Obj\x01`), "this is Avro" + saveAsTable},
	{lazy.Regexp(`^X\n\x00\x00\x00`), "this is an R object" + saveAsTable},
	{lazy.Regexp(`^RDX3\nX`), "this is an R workspace" + saveAsTable},
	{lazy.Regexp(`^\x80[\x04\x05]\x95`), "this is a Python pickle" + saveAsTable},
	{lazy.Regexp(`^version https://git-lfs`), "this is a pointer of Git LFS, and not the table; fetch that with git lfs pull"},
	{lazy.Regexp(`(?s)^..\x00\x00[\x04\x0c\x10\x14]\x00\x00\x00`), // a length with no marker before it, and the start of a flatbuffer
		"this is an Arrow stream in the format from before version 0.15; write it again with a later one"},
	{lazy.Regexp(`^(\xef\xbb\xbf)?[\s\[]*\{\s*"`), "this is JSON" + saveAsTable},
	{lazy.Regexp(`^(\xef\xbb\xbf)?\s*(array\(|tensor\()?\[\s*\[\s*[-\d]`), "this is a printed array or JSON; save it without brackets, as numpy.savetxt does"},
	{lazy.Regexp(`(?i)^(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table[ >])`), "this is HTML or XML, perhaps the page from which the table is to be fetched" + saveAsTable},
	{lazy.Regexp(`^(shape: \(.*\)\s+)?\xe2\x94\x8c\xe2\x94\x80`), "this is a printed view of a table, whose numbers may be rounded" + saveAsTable},
	{lazy.Regexp(`(?s)^ORC.*[\x00-\x08]`), "this is ORC" + saveAsTable},
	{lazy.Regexp(`\x00ustar[\x00 ]`), "this is a tar archive; unpack it"},
}

var (
	bzip2Magic = lazy.Regexp(`^BZh[1-9]1AY&SY`)
	// zstdMagic starts a frame of data, or one of the sixteen skippable kinds, as pzstd writes first.
	zstdMagic = lazy.Regexp(`^(\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)`)
)

// latin1 makes a character of each byte, so that a pattern can match bytes that are not UTF-8.
func latin1(head []byte) string {
	text, _ := charmap.ISO8859_1.NewDecoder().Bytes(head) // every byte has one
	return string(text)
}

// unpacker returns a reader of what a compressed stream holds, or nil if it is not one.
func unpacker(in io.Reader, start string) (io.Reader, error) {
	switch {
	case strings.HasPrefix(start, "\x1f\u008b"):
		return gzip.NewReader(in)
	case zstdMagic().MatchString(start):
		return zstd.NewReader(in, zstd.WithDecoderConcurrency(1)) // which needs no closing
	case bzip2Magic().MatchString(start):
		return bzip2.NewReader(in), nil
	}
	return nil, nil
}

func newCursor(in io.Reader, o *origin, mayBePacked bool) (cursor, error) {
	buffered := bufio.NewReaderSize(in, 64<<10)
	head, err := buffered.Peek(264) // to the end of tar's mark
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, o.cannotRead(err)
	}
	start := latin1(head)
	if mayBePacked {
		if unpacked, err := unpacker(buffered, start); err != nil {
			return nil, o.cannotRead(err)
		} else if unpacked != nil {
			return newCursor(unpacked, o, false)
		}
	}
	if !table.IsBinary(head) {
		for _, other := range otherFormats {
			if other.start().MatchString(start) {
				return nil, o.errorAt(0, "%s", other.message)
			}
		}
		return openText(buffered, o)
	}
	// A file that can be rewound is read in place, and not into memory.
	if file, ok := in.(*os.File); !ok {
		in = buffered
	} else if _, err := file.Seek(-int64(buffered.Buffered()), io.SeekCurrent); err != nil {
		in = buffered
	}
	reader, err := table.NewReader(in, o.name)
	if err != nil {
		return nil, err
	}
	return newBinaryCursor(o, reader.Columns, len(reader.Columns), func() ([]table.Column, error) { return nextBatch(reader, o) })
}
