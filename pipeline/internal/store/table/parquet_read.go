package table

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
)

const rewrite = "write the file again with the default options"

var errEncrypted = unsupported("the file is encrypted Parquet", "write it without encryption")

type parquetDecoder struct {
	source    *io.SectionReader
	trailer   trailer
	file      *file.Reader
	allocator *boundedAllocator
	layouts   []parquetLayout
	newer     map[string]bool // the columns of types that Arrow does not know

	// The state of next.
	group   int   // the next row group to open
	left    int64 // rows, in the open one
	readers []file.ColumnChunkReader
}

func newParquetDecoder(source *io.SectionReader) (decoder, error) {
	t, err := readTrailer(source)
	if err != nil {
		return nil, err
	}
	meta, newer, err := parseMetadata(t.footer)
	if err != nil {
		return nil, err
	}
	if meta.IsSetEncryptionAlgorithm() {
		return nil, errEncrypted
	}
	// A page may be far larger than its compressed form, but not beyond all proportion.
	allocator := &boundedAllocator{limit: expansionLimit(source.Size())}
	props := parquet.NewReaderProperties(allocator)
	props.BufferedStreamEnabled = true
	reader, err := file.NewParquetReader(source, file.WithMetadata(meta), file.WithReadProps(props))
	return &parquetDecoder{source: source, trailer: t, file: reader, allocator: allocator, newer: newer}, err
}

func (p *parquetDecoder) header() ([]Column, Footer, error) {
	meta := p.file.MetaData()
	footer := Footer{}
	for _, pair := range meta.KeyValueMetadata() {
		footer[pair.GetKey()] = pair.GetValue()
	}
	var columns []Column
	for i := range meta.Schema.NumColumns() {
		// The leaves of a structure are one column.
		if l := layoutOf(meta.Schema.Column(i)); i == 0 || meta.Schema.ColumnRoot(i) != meta.Schema.ColumnRoot(i-1) {
			if l.leaf = i; p.newer[l.name] {
				l.unreadable = unsupported(fmt.Sprintf("column %q is of a recent Parquet type, such as VARIANT or GEOMETRY", l.name), "store plain numbers, dates or text")
			}
			p.layouts, columns = append(p.layouts, l), append(columns, l.column(0))
		}
	}
	if len(columns) == 0 {
		return nil, nil, errNoColumns
	}
	return columns, footer, nil
}

func (p *parquetDecoder) length() (int64, bool) { return p.file.NumRows(), true }

func (p *parquetDecoder) verify() error { return p.trailer.verifyData(p.source) }

func (p *parquetDecoder) next() ([]Column, error) {
	for p.left == 0 {
		if p.group == p.file.NumRowGroups() {
			return nil, nil
		}
		if err := p.openGroup(); err != nil {
			return nil, err
		}
	}
	const batchCells = 1 << 17
	rows := int(min(p.left, int64(1024+batchCells/len(p.layouts))))
	p.left -= int64(rows)
	batch := make([]Column, len(p.layouts))
	return batch, parallel(len(batch), func(i int) error {
		if batch[i] = p.layouts[i].column(rows); p.readers[i] == nil {
			return nil
		}
		return p.layouts[i].decode(p.readers[i], &batch[i])
	})
}

func (p *parquetDecoder) openGroup() error {
	if p.group == 0 && p.trailer.sealed {
		if err := p.verify(); err != nil {
			return err
		}
	}
	group := p.file.RowGroup(p.group)
	p.group++
	if p.left = group.NumRows(); p.left < 0 {
		return corrupt("a row group has %d rows", p.left)
	}
	p.readers = make([]file.ColumnChunkReader, len(p.layouts))
	for i, l := range p.layouts {
		if l.unreadable != nil {
			continue
		}
		chunk, err := group.MetaData().ColumnChunk(l.leaf)
		if err != nil || chunk.NumValues() != p.left {
			return corrupt("column %q does not fill its row group", l.name)
		}
		if chunk.FilePath() != "" {
			return unsupported(fmt.Sprintf("column %q is kept in another file, %q", l.name, chunk.FilePath()), "name the folder")
		}
		if _, err := compress.GetCodec(chunk.Compression()); err != nil {
			return unsupported(fmt.Sprintf("column %q is compressed with %v", l.name, chunk.Compression()), rewrite)
		}
		pages, err := group.GetColumnPageReader(l.leaf)
		if err != nil {
			return fmt.Errorf("column %q: %w", l.name, err)
		}
		p.readers[i] = (&mendedPages{PageReader: pages, column: p.file.MetaData().Schema.Column(l.leaf), left: p.left}).reader(p)
	}
	return nil
}

// readSealed loads a file that parquetEncoder wrote, straight into the columns.
func (p *parquetDecoder) readSealed() ([]Column, error) {
	if err := p.verify(); err != nil {
		return nil, err
	}
	columns := make([]Column, len(p.layouts))
	return columns, parallel(len(columns), func(i int) error {
		c := &columns[i]
		*c = p.layouts[i].column(int(p.file.NumRows()))
		var labels interner
		for g, from := 0, 0; g < p.file.NumRowGroups(); g++ {
			group := p.file.RowGroup(g)
			to := from + int(group.NumRows())
			var err error
			if c.kind() == kindText {
				err = readSealedText(group, i, c, c.Int32[from:to], &labels)
			} else {
				err = p.readSealedNumbers(group, i, c.bytes(from, to))
			}
			if err != nil {
				return err
			}
			from = to
		}
		return nil
	})
}

func (p *parquetDecoder) readSealedNumbers(group *file.RowGroupReader, i int, values []byte) error {
	chunk, err := group.MetaData().ColumnChunk(i)
	if err != nil {
		return err
	}
	header := chunk.TotalUncompressedSize() - int64(len(values)) // the chunk is one page
	start := chunk.DataPageOffset() + header
	if chunk.Compression() == compress.Codecs.Uncompressed {
		return readAt(p.source, values, start)
	}
	codec, err := compress.GetCodec(chunk.Compression())
	if err != nil {
		return err
	}
	packed := make([]byte, chunk.TotalCompressedSize()-header)
	if err := readAt(p.source, packed, start); err != nil {
		return err
	}
	codec.Decode(values, packed)
	return nil
}

// readSealedText undoes writeText, a run at a time.
func readSealedText(group *file.RowGroupReader, i int, c *Column, codes []int32, labels *interner) error {
	pages, err := group.GetColumnPageReader(i)
	if err != nil {
		return err
	}
	var dictionary []int32
	for pages.Next() {
		data := pages.Page().Data()
		if _, ok := pages.Page().(*file.DictionaryPage); !ok {
			expandRuns(codes, data, dictionary)
			continue
		}
		for len(data) > 0 {
			end := 4 + binary.LittleEndian.Uint32(data)
			dictionary, data = append(dictionary, labels.code(c, data[4:end])), data[end:]
		}
	}
	return pages.Err()
}

func expandRuns(codes []int32, runs []byte, dictionary []int32) {
	width := (int(runs[0]) + 7) / 8
	for runs = runs[1:]; len(codes) > 0; {
		header, n := binary.Uvarint(runs)
		var index [4]byte
		copy(index[:], runs[n:n+width])
		code := dictionary[binary.LittleEndian.Uint32(index[:])]
		for r := range codes[:header>>1] {
			codes[r] = code
		}
		codes, runs = codes[header>>1:], runs[n+width:]
	}
}
