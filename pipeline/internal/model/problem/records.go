package problem

import (
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/document"
)

// recordKeys are the keys of a name in the tables whose names hold several values. An event may also have the names of states.
var recordKeys = map[string][]string{
	"controls": {"size", "min", "max"},
	"common":   {"initial", "drift", "sigma0", "size"},
	"walls":    {"state", "min", "max", "kind", "cost", "reward"},
	"events":   {"rate", "when", "choice", "x", "exit", "common", "cost", "reward", "terminal"},
}

// placeRecord places a line of such a table. A name becomes a table of its own, such as controls.effort.
func (l *layout) placeRecord(it *document.Item) error {
	table, name := it.Path[0], it.Path[1]
	keys, record := recordKeys[table], table+"."+name
	if len(it.Path) == 2 && it.Value != nil {
		example := map[string]string{
			"controls": "{ size = 1 }", "common": `{ initial = 0, drift = "-` + name + `", sigma0 = 1 }`,
			"walls": `{ state = 0, min = 0, kind = "reflect" }`, "events": `{ rate = 0.5, x = "x - 1" }`,
		}
		return l.Errorf(it.Line, "%s must be a table, as in %s = %s", record, name, example[table])
	}
	if l.defined[record] == nil {
		if err := l.defineRecord(&definition{table: table, name: name, line: it.Line}); err != nil {
			return err
		}
	}
	switch {
	case len(it.Path) == 2:
		return nil
	case table == "common" && it.Path[2] == "sigma":
		return l.Errorf(it.Line, "%s is an unknown key: a common state moves with the common noise alone, by sigma0", it.Key())
	case table != "events" && !slices.Contains(keys, it.Path[2]):
		return l.Errorf(it.Line, "%s is an unknown key%s", it.Key(), oneOf(it.Path[2], keys))
	case len(it.Path) > 3 || it.Value == nil:
		return l.Errorf(it.Line, "%s.%s is a table; it must be a number, an expression or a list", record, it.Path[2])
	}
	return l.define(&definition{table: record, name: it.Path[2], line: it.Line, value: it.Value})
}

func (l *layout) defineRecord(d *definition) error {
	readable := d.table == "controls" || d.table == "common" // no formula reads a wall or an event, so their names are free
	switch fault := l.nameFault(d); {
	case fault != "" && (readable || !isName(d.name)):
		return l.Errorf(d.line, "%s %s", d.key(), fault)
	case len(l.tables[d.table]) == maxEntries && readable:
		return l.Errorf(d.line, "%s is past the limit of %d names; one may be a vector", d.key(), maxEntries)
	case len(l.tables[d.table]) == maxEntries:
		return l.Errorf(d.line, "%s is past the limit of %d %s", d.key(), maxEntries, d.table)
	case readable:
		l.names[d.name] = d
	}
	l.defined[d.key()], l.tables[d.table] = d, append(l.tables[d.table], d)
	return nil
}

// textOf returns a definition much as it was written.
func (l *layout) textOf(d *definition) string {
	if d.value != nil {
		return d.value.String()
	}
	var fields []string
	for _, field := range l.tables[d.key()] {
		fields = append(fields, field.name+" = "+field.value.String())
	}
	return "{ " + strings.Join(fields, ", ") + " }"
}

// field returns a key of a record, or nil.
func (l *layout) field(record *definition, key string) *definition {
	return l.defined[record.key()+"."+key]
}

// flag returns a key of a record that is true or false, and false if it is left out.
func (c *compiler) flag(record *definition, key string) bool {
	d := c.field(record, key)
	if d != nil && d.value.Kind != document.Bool {
		c.reject(d, "must be true or false, without quotes")
	}
	return d != nil && d.value.Text == "true"
}
