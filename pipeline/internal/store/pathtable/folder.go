package pathtable

import (
	"cmp"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/model/lazy"
	"sigplay/pipeline/internal/store/table"
)

// folder reads the files of a partitioned table, one after another. A directory key=value gives
// all rows below it a column.
type folder struct {
	origin *origin
	parts  []part // not opened yet
	header []table.Column
	first  string // the file that the header is from

	part   part
	file   *os.File
	reader *table.Reader
	from   []int // for each column of the header, its index among the file's and then its keys
	rows   int
}

type part struct {
	name string
	keys []table.Column // each with one label, or none for a null
}

func (f *folder) open(o *origin) (*binaryCursor, error) {
	f.origin = o
	if err := f.list(o.name, nil, nil); err != nil {
		return nil, err
	}
	if len(f.parts) == 0 {
		return nil, o.errorAt(0, "this is a folder without Parquet or Arrow files; name one file")
	}
	if err := f.openNext(); err != nil {
		return nil, err
	}
	return newBinaryCursor(o, f.header, len(f.reader.Columns), f.next)
}

func (f *folder) close() { _ = f.file.Close() } // which may be nil

// list adds the files in and below dir. above holds the directories that lead to it.
func (f *folder) list(dir string, keys []table.Column, above []os.FileInfo) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return table.ReadFailure(dir, err)
	}
	slices.SortStableFunc(entries, func(a, b os.DirEntry) int { return compareNames(a.Name(), b.Name()) })
	for _, entry := range entries {
		key, value, keyed := strings.Cut(entry.Name(), "=")
		name := filepath.Join(dir, entry.Name())
		if entry.Name() == "_delta_log" || entry.Name() == ".hoodie" {
			return f.origin.errorAt(0, "%s marks a table with a history, whose files include deleted rows; export it as Parquet", entry.Name())
		}
		if strings.HasPrefix(key, ".") || strings.HasPrefix(key, "_") && !keyed { // _SUCCESS, checksums, unfinished work
			continue
		}
		info, err := os.Stat(name)
		switch {
		case err != nil:
			err = table.ReadFailure(name, err)
		case !info.IsDir():
			err = f.add(part{name, keys}, info)
		case slices.ContainsFunc(above, func(a os.FileInfo) bool { return os.SameFile(a, info) }):
			err = f.origin.errorAt(0, "%s is a link to a folder that holds it", name)
		case keyed:
			err = f.list(name, append(slices.Clip(keys), keyColumn(key, value)), append(above, info))
		default:
			err = f.list(name, keys, append(above, info))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *folder) add(p part, info os.FileInfo) error {
	head := make([]byte, 8)
	if info.Mode().IsRegular() {
		file, err := table.Open(p.name)
		if err != nil {
			return err
		}
		_, _ = io.ReadFull(file, head) // what is too short is no table
		_ = file.Close()
	}
	if table.IsBinary(head) || strings.EqualFold(filepath.Ext(p.name), ".parquet") {
		f.parts = append(f.parts, p)
	} else {
		f.origin.warnOnce(0, "files that are not Parquet or Arrow are left out, such as %s", p.name)
	}
	return nil
}

func keyColumn(key, value string) table.Column {
	unescaped := func(text string) string {
		if plain, err := url.PathUnescape(text); err == nil {
			return plain
		}
		return text
	}
	c := table.Column{Column: frame.Column{Name: unescaped(key), Labels: []string{}}}
	if value != "__HIVE_DEFAULT_PARTITION__" {
		c.Labels = append(c.Labels, unescaped(value))
	}
	return c
}

var digitRuns = lazy.Regexp(`\d+`)

// compareNames puts data_2 before data_10, and t=-1 before t=0.25 and t=0.5.
func compareNames(a, b string) int {
	rank := func(name string) (string, float64) {
		if key, value, keyed := strings.Cut(name, "="); keyed {
			if v, err := parsePlain(value); err == nil {
				return key + "=", v
			}
		}
		return digitRuns().ReplaceAllStringFunc(name, func(run string) string { return strconv.Itoa(1000+len(run)) + run }), 0
	}
	textA, valueA := rank(a)
	textB, valueB := rank(b)
	return cmp.Or(strings.Compare(textA, textB), cmp.Compare(valueA, valueB))
}

func (f *folder) openNext() (err error) {
	f.close()
	f.part, f.parts = f.parts[0], f.parts[1:]
	if f.file, err = table.Open(f.part.name); err != nil {
		return err
	}
	if f.reader, err = table.NewReader(f.file, f.part.name); err != nil {
		return err
	}
	f.origin.files = append(f.origin.files, fileRows{f.part.name, f.rows})
	columns := slices.Concat(f.reader.Columns, f.part.keys)
	index := map[string]int{}
	var distinct []table.Column
	for i, c := range columns {
		if _, twice := index[fold(c.Name)]; !twice { // polars keeps a key in the file too
			index[fold(c.Name)], distinct = i, append(distinct, c)
		} else if i < len(f.reader.Columns) {
			return f.origin.errorAt(0, "%s has two columns named %s; letter case does not count", f.part.name, quoted(c.Name))
		}
	}
	if f.header == nil {
		f.header, f.first = distinct, f.part.name
	}
	f.from = f.from[:0]
	for _, c := range f.header {
		i, found := index[fold(c.Name)]
		if !found {
			return f.origin.errorAt(0, "%s lacks the column %s, which %s has", f.part.name, quoted(c.Name), f.first)
		}
		f.from = append(f.from, i)
	}
	for i, c := range columns {
		if len(distinct) > len(f.header) && !slices.Contains(f.from, index[fold(c.Name)]) {
			return f.origin.errorAt(0, "%s has the column %s, which %s lacks", f.part.name, quoted(columns[i].Name), f.first)
		}
	}
	return nil
}

func (f *folder) next() ([]table.Column, error) {
	for {
		stored, err := nextBatch(f.reader, f.origin)
		switch {
		case err != nil || stored == nil && len(f.parts) == 0:
			return nil, err
		case stored != nil:
			return f.arrange(stored), nil
		}
		if err := f.openNext(); err != nil {
			return nil, err
		}
	}
}

// arrange adds the keys to a batch, and puts its columns in the order of the first file's.
func (f *folder) arrange(columns []table.Column) []table.Column {
	rows := table.Rows(columns)
	f.rows += rows
	for _, key := range f.part.keys {
		if key.Int32 = make([]int32, rows); len(key.Labels) == 0 {
			key.Null = slices.Repeat([]bool{true}, rows)
		}
		columns = append(columns, key)
	}
	batch := make([]table.Column, len(f.from))
	for i, from := range f.from {
		batch[i] = columns[from]
	}
	return batch
}
