package problem

import (
	"math"
	"path/filepath"
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/formula"
	"sigplay/pipeline/internal/model/syntax"
)

// MaxTable is the most numbers that a table of [data] may hold.
const MaxTable = formula.MaxElements

// Table is an entry of [data].
type Table struct {
	Name, File string // File is as the problem has it
	Columns    []string
	Values     []float64 // row by row
	Notes      []string  // on how the file was read, where it allows two readings
}

// TableReader fills in a table, given its name, its file, and the columns that the problem chooses, if it does.
type TableReader func(wanted Table) (Table, error)

var dataKeys = []string{"file", "columns"}

// placeData takes NAME = "file.csv", and the keys of NAME = {file = "file.csv", columns = ["a", "b"]}.
func (l *layout) placeData(it *document.Item) error {
	name := it.Path[1]
	d := l.defined["data."+name]
	if d == nil {
		d = &definition{table: "data", name: name, line: it.Line}
		if fault := l.nameFault(d); fault != "" {
			return l.Errorf(d.line, "%s %s", d.key(), fault)
		}
		for _, other := range l.tables["data"] {
			if strings.EqualFold(other.name, name) { // their copies would be one file on some systems
				return l.Errorf(d.line, "%s differs from %s in letter case alone; rename one", d.key(), other.key())
			}
		}
		l.names[name], l.defined[d.key()], l.tables["data"] = d, d, append(l.tables["data"], d)
	}
	switch rest := strings.Join(it.Path[2:], "."); {
	case rest == "" && it.Value == nil:
	case rest == "" || rest == "file":
		d.value = it.Value
	case rest != "columns":
		return l.Errorf(it.Line, "%s is an unknown key%s", it.Key(), oneOf(rest, dataKeys))
	}
	return nil
}

// readData makes a constant of each table: a matrix, or a vector if it has one column.
func (c *compiler) readData() {
	for _, d := range c.tables["data"] {
		c.inside(d, inConstant, func() {
			t, ok := c.readTable(d)
			if !ok {
				return
			}
			s := shape{len(t.Values) / len(t.Columns), len(t.Columns)}
			if s[1] == 1 {
				s = s[:1]
			}
			value := formula.Constant(s, t.Values)
			if c.Afford(s) && c.Within(value, math.MaxFloat64) {
				c.problem.Data, c.data = append(c.problem.Data, t), append(c.data, value)
				c.problem.Notes = append(c.problem.Notes, t.Notes...)
			}
		})
	}
}

func (c *compiler) readTable(d *definition) (Table, bool) {
	if d.value == nil || d.value.Kind != document.String || d.value.Text == "" {
		c.Stop(`must name a file, as in %s = "%[1]s.csv"; numbers go under [params]`, d.name)
		return Table{}, false
	}
	wanted := Table{Name: d.name, File: d.value.Text}
	if it := c.ByKey[d.key()+".columns"]; it != nil {
		names := []*document.Value{it.Value}
		if it.Value != nil && len(it.Value.Items) > 0 {
			names = it.Value.Items
		}
		for _, name := range names {
			if name == nil || name.Kind != document.String {
				c.Check(c.Errorf(it.Line, `%s must list names in quotes, as in ["price", "demand"]`, it.Key()))
				return Table{}, false
			}
			wanted.Columns = append(wanted.Columns, name.Text)
		}
	}
	if c.options.ReadTable == nil {
		c.Stop("names a file, but no file can be read here")
		return Table{}, false
	}
	switch t, err := c.options.ReadTable(wanted); {
	case err != nil:
		c.Stop("cannot be read: %v", err)
	case len(t.Values) > MaxTable:
		c.Stop("is past the limit of %d numbers in a table; keep fewer rows of %s", MaxTable, t.File)
	case len(t.Values) == 0:
		c.Stop("has no numbers: %s holds only labels", t.File)
	default:
		return t, true
	}
	return Table{}, false
}

// readAgain is the TableReader that gives what p has read, whatever has since become of the files.
func (p *Problem) readAgain(wanted Table) (Table, error) {
	return p.Data[slices.IndexFunc(p.Data, func(t Table) bool { return t.Name == wanted.Name })], nil
}

func (c *compiler) table(d *definition) *term { return c.data[slices.Index(c.tables["data"], d)] }

// column compiles TABLE.NAME and TABLE["NAME"].
func (c *compiler) column(table, name string) *term {
	t := c.problem.Data[slices.Index(c.tables["data"], c.names[table])]
	j, width := slices.Index(t.Columns, name), len(t.Columns)
	if j < 0 {
		j = slices.IndexFunc(t.Columns, func(column string) bool { return strings.EqualFold(syntax.Plain(column), syntax.Plain(name)) })
	}
	switch {
	case j < 0:
		why := "its columns are " + strings.Join(t.Columns, ", ")
		if n := slices.IndexFunc(t.Notes, func(note string) bool { return strings.Contains(note, `column "`+name+`"`) }); n >= 0 {
			why = t.Notes[n] // it was left out
		}
		return c.Stop("uses the column %s, which data.%s does not have; %s", name, t.Name, why)
	case slices.Contains(t.Columns[j+1:], t.Columns[j]):
		return c.Stop("uses the column %s, but data.%s has two of that name", name, t.Name)
	}
	return c.Fold(shape{len(t.Values) / width}, func(row int) float64 { return t.Values[row*width+j] })
}

// namesFile reports whether text is the name of a table, which someone has put where an expression belongs.
func (c *compiler) namesFile(text string) bool {
	extension := filepath.Ext(text)
	stem := strings.TrimSuffix(text, extension)
	return slices.Contains([]string{".csv", ".tsv", ".txt", ".parquet", ".arrow", ".gz"}, extension) &&
		stem != "other" && c.defined["data."+stem] == nil && c.here().definition.table == "params"
}
