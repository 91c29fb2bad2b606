package problem

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"sigplay/pipeline/internal/model/document"
)

var (
	topKeys  = []string{"title", "horizon", "outputs", "span", "settle"}
	tables   = []string{"params", "data", "dims", "controls", "common", "walls", "events", "law", "let", "equations", "costs", "rewards", "statistics", "exact", "settings", "presets"}
	dimsKeys = []string{"x", "y", "w", "w0"}

	// givenNames have a meaning in every file, and keywords have one to the parser.
	givenNames = []string{"t", "T", "pi", "x", "y", "z", "z0", "w0", "other"}
	keywords   = []string{"and", "or", "not", "in", "let", "true", "false", "nil", "matches", "contains", "startsWith", "endsWith"}
)

// definition is a key whose value is a number, an expression or a list of those.
type definition struct {
	table, name string
	line        int
	value       *document.Value
	override    bool // the value comes from SET
}

func (d *definition) key() string {
	if d.table == "" {
		return d.name
	}
	return d.table + "." + d.name
}

// layout is a document whose keys are known to be in their right places.
type layout struct {
	*document.Document
	tables   map[string][]*definition   // in the file's order; "" is the top
	defined  map[string]*definition     // by key
	names    map[string]*definition     // all that a formula can read, but for the statistics
	ranges   map[*definition]*rangeKeys // of the parameters that have one
	settings []Setting
	presets  map[string][]Setting
}

func readLayout(doc *document.Document) (*layout, error) {
	l := &layout{
		Document: doc, tables: map[string][]*definition{}, defined: map[string]*definition{},
		names: map[string]*definition{}, ranges: map[*definition]*rangeKeys{}, presets: map[string][]Setting{},
	}
	for _, it := range doc.Items {
		if err := l.place(it); err != nil {
			return nil, err
		}
	}
	return l, nil
}

func (l *layout) place(it *document.Item) error {
	head, top := it.Path[0], len(it.Path) == 1
	switch {
	case top && it.Value != nil && slices.Contains(topKeys, head):
		return l.define(&definition{name: head, line: it.Line, value: it.Value})
	case slices.Contains(topKeys, head):
		return l.Errorf(it.Line, "%s is a key, not a table; write %[1]s = ... at the top of the file", head)
	case !slices.Contains(tables, head):
		return l.Errorf(it.Line, "%s is an unknown key%s", head, whereItBelongs(head))
	case top && it.Value != nil:
		return l.Errorf(it.Line, "%s must be a table; write [%[1]s]", head)
	case top:
		return nil
	case head == "data":
		return l.placeData(it)
	case head == "params" && it.Value == nil && l.ByKey[it.Key()+".file"] != nil:
		return l.Errorf(it.Line, "%s names a file; move it to [data]", it.Key())
	case head == "params" && (len(it.Path) > 2 || it.Value == nil):
		return l.placeRange(it)
	case head == "settings" || head == "presets":
		return l.placeSetting(it)
	case recordKeys[head] != nil:
		return l.placeRecord(it)
	case len(it.Path) > 2 || it.Value == nil:
		return l.Errorf(it.Line, "%s is a table inside [%s], which holds only names and their values", it.Key(), head)
	}
	return l.define(&definition{table: head, name: it.Path[1], line: it.Line, value: it.Value})
}

func whereItBelongs(key string) string {
	switch {
	case slices.Contains(equationKeys, key):
		return "; it belongs under [equations]"
	case slices.Contains(costKeys, key):
		return "; it belongs under [costs] or [rewards]"
	case slices.Contains(dimsKeys, key):
		return "; it belongs under [dims]"
	}
	return oneOf(key, slices.Concat(topKeys, tables))
}

// oneOf returns the end of an error about an unknown key: the nearest one, or else all.
func oneOf(key string, keys []string) string {
	if slices.Contains(topKeys, key) {
		return "; move it to the top of the file, above the first table"
	}
	if hint := nearest(key, keys); hint != "" {
		return hint
	}
	return "; the keys are " + strings.Join(keys, ", ")
}

func (l *layout) define(d *definition) error {
	var keys []string
	switch d.table {
	case "dims":
		keys = dimsKeys
	case "equations":
		keys = equationKeys
	case "costs", "rewards":
		keys = costKeys
	case "params", "law", "let":
		if fault := l.nameFault(d); fault != "" {
			return l.Errorf(d.line, "%s %s", d.key(), fault)
		}
		l.names[d.name] = d
	case "statistics":
		if fault := spellingFault(d); fault != "" {
			return l.Errorf(d.line, "%s %s", d.key(), fault)
		}
	}
	if d.table == "equations" && slices.Contains(costKeys, d.name) {
		return l.Errorf(d.line, "%s is an unknown key%s", d.key(), whereItBelongs(d.name))
	}
	if slices.Equal(keys, costKeys) && d.name == "terminal" {
		return l.Errorf(d.line, "%s is an unknown key; did you mean final?", d.key())
	}
	if keys != nil && !slices.Contains(keys, d.name) {
		return l.Errorf(d.line, "%s is an unknown key%s", d.key(), oneOf(d.name, keys))
	}
	l.tables[d.table] = append(l.tables[d.table], d)
	l.defined[d.key()] = d
	return nil
}

// nameFault says why d cannot have its name, or returns "".
func (l *layout) nameFault(d *definition) string {
	switch first := l.names[d.name]; {
	case first != nil:
		return fmt.Sprintf("has the same name as %s on line %d; rename one", first.key(), first.line)
	case d.table == "law" && len(l.tables["law"]) == maxEntries:
		return fmt.Sprintf("is past the limit of %d law entries; an entry may be a vector", maxEntries)
	}
	return spellingFault(d)
}

// spellingFault is nameFault for a name by itself.
func spellingFault(d *definition) string {
	switch {
	case !isName(d.name):
		return "is not a name: use letters, digits and _, and start with a letter"
	case d.key() == "params.T": // for horizon = "T"
		return ""
	case slices.Contains(givenNames, d.name), slices.Contains(keywords, d.name), d.name == "when" && (d.table == "law" || d.table == "controls"):
		return "has a reserved name; choose another"
	case d.name == "outputs":
		return "is in the wrong place; move it to the top of the file, above the first table"
	}
	return ""
}

func isName(name string) bool {
	for i, r := range name {
		if r != '_' && !unicode.IsLetter(r) && (i == 0 || !unicode.IsDigit(r)) {
			return false
		}
	}
	return name != ""
}

func (l *layout) placeSetting(it *document.Item) error {
	path, preset := it.Path[1:], ""
	if it.Path[0] == "presets" {
		preset, path = path[0], path[1:]
		if len(path) == 0 && it.Value != nil {
			return l.Errorf(it.Line, "%s must be a table; write [%[1]s]", it.Key())
		}
		if _, known := l.presets[preset]; !known {
			l.presets[preset] = nil
		}
	}
	if it.Value == nil {
		return nil
	}
	setting := Setting{Name: strings.Join(path, "."), Value: settingText(it.Value), Place: l.placeOf(it.Line)}
	if it.Path[0] == "presets" {
		l.presets[preset] = append(l.presets[preset], setting)
	} else {
		l.settings = append(l.settings, setting)
	}
	return nil
}

func settingText(v *document.Value) string {
	switch v.Kind {
	case document.Array:
		items := make([]string, len(v.Items))
		for i, item := range v.Items {
			items[i] = settingText(item)
		}
		return strings.Join(items, ",")
	case document.Integer, document.Float:
		return strings.ReplaceAll(v.Text, "_", "")
	}
	return v.Text
}

func (l *layout) placeOf(line int) string { return fmt.Sprintf("%s:%d", l.File, line) }

// override replaces the values of parameters by those of SET.
func (l *layout) override(params map[string]string) error {
	known := namesOf(l.tables["params"])
	for _, name := range slices.Sorted(maps.Keys(params)) {
		d := l.defined["params."+name]
		if d == nil {
			hint := nearest(name, known)
			if len(known) == 0 {
				hint = "; it has none"
			} else if hint == "" {
				hint = "; it has " + strings.Join(known, ", ")
			}
			return document.OneLine(fmt.Sprintf("%s=%s: %s has no parameter %[1]s%[4]s", name, params[name], l.File, hint))
		}
		text := params[name]
		if inner, err := strconv.Unquote(text); err == nil && text[0] == '"' { // as Param.Value has what is no number
			text = inner
		}
		d.value, d.override = &document.Value{Kind: document.String, Text: text, Line: d.line}, true
		l.overrideRange(d)
	}
	return nil
}

func namesOf(definitions []*definition) []string {
	names := make([]string, len(definitions))
	for i, d := range definitions {
		names[i] = d.name
	}
	return names
}

// missing returns the error for a key that the file lacks, placed at its table.
func (l *layout) missing(table, name, remedy string) error {
	line := 1
	if header := l.ByKey[table]; header != nil {
		line = header.Line
	}
	return l.Errorf(line, "%s is missing; %s", (&definition{table: table, name: name}).key(), remedy)
}
