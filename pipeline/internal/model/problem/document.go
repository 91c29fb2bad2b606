package problem

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sort"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2/unstable"

	"sigplay/pipeline/internal/model/lazy"
)

// value is a TOML value that knows its line.
type value struct {
	kind  unstable.Kind
	text  string // a string's content, or any other scalar as written
	raw   string // with its quotes and escapes
	line  int
	items []*value // of an array
}

// String returns the value much as it was written, without quotes.
func (v *value) String() string {
	if v.kind != unstable.Array {
		return strings.TrimSpace(v.text)
	}
	items := make([]string, len(v.items))
	for i, item := range v.items {
		items[i] = item.String()
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// number returns the value of a TOML integer or float. One that is too large is infinite.
func (v *value) number() float64 {
	text := strings.ReplaceAll(v.text, "_", "")
	if whole, err := strconv.ParseInt(text, 0, 64); err == nil {
		return float64(whole)
	}
	x, err := strconv.ParseFloat(text, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		return notANumber
	}
	return x
}

var escape = lazy.Regexp(`\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|x[0-9a-fA-F]{2}|[^\n]|\n)`)

// lineAt returns the line of the file that holds a string's rune number offset.
// TOML drops and adds only white space, so it counts the other characters.
func (v *value) lineAt(offset int) int {
	runes := []rune(v.text)
	before := 0
	for _, r := range runes[:max(0, min(offset, len(runes)))] {
		if !unicode.IsSpace(r) {
			before++
		}
	}
	raw := v.raw
	if strings.HasPrefix(raw, `"`) {
		raw = escape().ReplaceAllStringFunc(raw, func(s string) string {
			switch s[1] {
			case '\n':
				return "\n"
			case 'n', 't', 'r', 'f', ' ', '\t':
				return " "
			}
			return "?"
		})
	}
	line := v.line
	for _, r := range strings.TrimLeft(raw, `"'`) {
		if r == '\n' {
			line++
		} else if !unicode.IsSpace(r) {
			if before--; before < 0 {
				break
			}
		}
	}
	return line
}

// item is a key with its value, or the start of a table, whose value is nil.
type item struct {
	path  []string
	line  int
	value *value
}

func (it *item) key() string { return strings.Join(it.path, ".") }

// document is a TOML file as a flat list. Unlike a decoded one, it keeps the order and the lines.
type document struct {
	file   string
	text   []byte
	items  []*item
	byKey  map[string]*item
	starts []int // of lines
}

func (d *document) errorAt(line int, format string, args ...any) error {
	return oneLine(fmt.Sprintf("%s:%d: ", d.file, line) + fmt.Sprintf(format, args...))
}

// oneLine returns an error in which no text from the file can break the line.
func oneLine(message string) error {
	const longest = 600
	runes := []rune(message)
	if len(runes) > longest {
		runes = slices.Concat(runes[:longest/2], []rune("..."), runes[len(runes)-longest/2:])
	}
	for i, r := range runes {
		if unicode.IsControl(r) {
			runes[i] = ' '
		}
	}
	return errors.New(string(runes))
}

func (d *document) lineOf(offset int) int { return sort.SearchInts(d.starts, offset+1) }

func readDocument(file string, source []byte) (*document, error) {
	if err := checkSize(file, source); err != nil {
		return nil, err
	}
	text := Decode(source)
	if what := notText(text); what != "" {
		return nil, oneLine(file + ":1: " + what)
	}
	if d, err := parseDocument(file, text); err == nil {
		return d, nil
	}
	return parseDocument(file, unpasted(text))
}

func parseDocument(file string, text []byte) (*document, error) {
	d := &document{file: file, text: text, byKey: map[string]*item{}, starts: []int{0}}
	for i, b := range d.text {
		if b == '\n' {
			d.starts = append(d.starts, i+1)
		}
	}
	var parser unstable.Parser
	var table []string
	end := 0 // of the last whole key and value, or header
	for parser.Reset(d.text); parser.NextExpression(); {
		var err error
		switch node := parser.Expression(); node.Kind {
		case unstable.Table:
			header := d.keyOf(nil, node)
			table, err = header.path, d.add(header)
			end = d.starts[header.line-1]
		case unstable.ArrayTable:
			header := d.keyOf(nil, node)
			err = d.errorAt(header.line, "[[%s]] is a list of tables; write [%[1]s]", header.key())
		default:
			err = d.addKeyValue(table, node)
			end = int(node.Raw.Offset + node.Raw.Length)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := parser.Error(); err != nil {
		return nil, d.syntaxError(err, table, end)
	}
	return d, nil
}

var assignment = lazy.Regexp(`(?m)^[ \t]*([^\s=#\[][^=#\n]*?)[ \t]*=[ \t]*(.?)`)

// syntaxError names the key that the parser was reading: the first one after offset end.
func (d *document) syntaxError(err error, table []string, end int) error {
	offset := len(d.text)
	var cause *unstable.ParserError
	if errors.As(err, &cause) && cause.Highlight != nil {
		// The highlight is a part of the text, so its capacity tells where it starts.
		offset = min(offset, max(0, cap(d.text)-cap(cause.Highlight)))
	}
	// The parser names only the first byte of a character such as θ or a curly quote.
	if char, size := utf8.DecodeRune(d.text[offset:]); size > 1 {
		err = fmt.Errorf("%q may stand only in a comment or between plain quotes", char)
	}
	line := d.lineOf(min(offset, len(bytes.TrimRight(d.text, "\n"))))
	if last := d.lineOf(end); last == line {
		end = d.starts[line-1]
	}
	found := assignment().FindSubmatchIndex(d.text[end:])
	if found == nil || end+found[0] > offset {
		return d.errorAt(line, "bad TOML syntax: %v%s", err, d.slipIn(line))
	}
	key := strings.Join(append(slices.Clone(table), string(d.text[end+found[2]:end+found[3]])), ".")
	hint := ""
	if first := string(d.text[end+found[4] : end+found[5]]); !strings.ContainsAny(first, `"'`) {
		hint = `; an expression goes in "quotes"`
	} else if offset >= len(d.text)-1 {
		line = d.lineOf(end + found[0]) // a string that never ends is wrong where it starts
	}
	return d.errorAt(line, "%s has bad TOML syntax: %v%s", key, err, cmp.Or(d.slipIn(line), hint))
}

func (d *document) keyOf(table []string, node *unstable.Node) *item {
	it := &item{path: slices.Clone(table)}
	for parts := node.Key(); parts.Next(); {
		it.path = append(it.path, string(parts.Node().Data))
		it.line = d.lineOf(int(parts.Node().Raw.Offset))
	}
	return it
}

func (d *document) add(it *item) error {
	key := it.key()
	const longestKey = 200
	if len(key) > longestKey {
		return d.errorAt(it.line, "%.30s... is longer than the limit of %d bytes for a key", key, longestKey)
	}
	if first, ok := d.byKey[key]; ok {
		return d.errorAt(it.line, "%s is already defined on line %d", key, first.line)
	}
	d.byKey[key] = it
	d.items = append(d.items, it)
	return nil
}

func (d *document) addKeyValue(table []string, node *unstable.Node) error {
	it := d.keyOf(table, node)
	if err := d.add(it); err != nil {
		return err
	}
	if node.Value().Kind != unstable.InlineTable {
		var err error
		it.value, err = d.valueOf(it, node.Value(), 0)
		return err
	}
	for children := node.Value().Children(); children.Next(); {
		if err := d.addKeyValue(it.path, children.Node()); err != nil {
			return err
		}
	}
	return nil
}

func (d *document) valueOf(it *item, node *unstable.Node, depth int) (*value, error) {
	v := &value{kind: node.Kind, text: string(node.Data), line: it.line}
	switch node.Kind {
	case unstable.String, unstable.Integer, unstable.Float, unstable.Bool:
		if node.Raw.Length > 0 {
			v.raw = string(d.text[node.Raw.Offset : node.Raw.Offset+node.Raw.Length])
			v.line = d.lineOf(int(node.Raw.Offset))
		}
	case unstable.Array:
		if depth == maxNesting {
			return nil, d.errorAt(it.line, "%s is nested deeper than the limit of %d", it.key(), maxNesting)
		}
		for children := node.Children(); children.Next(); {
			element, err := d.valueOf(it, children.Node(), depth+1)
			if err != nil {
				return nil, err
			}
			v.items = append(v.items, element)
		}
	default:
		return nil, d.errorAt(it.line, "%s must hold numbers or strings, not a date or a table", it.key())
	}
	return v, nil
}
