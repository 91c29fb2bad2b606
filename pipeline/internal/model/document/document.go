package document

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2/unstable"

	"sigplay/pipeline/internal/model/lazy"
)

// maxNesting is the limit of lists within lists.
const maxNesting = 64

// Item is a key with its value, or the start of a table, whose value is nil.
type Item struct {
	Path  []string
	Line  int
	Value *Value
}

// Key returns the path with dots.
func (it *Item) Key() string { return strings.Join(it.Path, ".") }

// Document is a TOML file as a flat list. Unlike a decoded one, it keeps the order and the lines.
type Document struct {
	File   string
	text   []byte
	Items  []*Item
	ByKey  map[string]*Item
	starts []int // of lines
}

// Errorf returns a mistake on a line.
func (d *Document) Errorf(line int, format string, args ...any) error {
	return OneLine(fmt.Sprintf("%s:%d: ", d.File, line) + fmt.Sprintf(format, args...))
}

// OneLine returns an error in which no text from the file can break the line.
func OneLine(message string) error {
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

func (d *Document) lineOf(offset int) int { return sort.SearchInts(d.starts, offset+1) }

// Read parses a file, which its errors call file.
func Read(file string, source []byte) (*Document, error) {
	text := Decode(source)
	if notText(text) {
		return nil, OneLine(file + ":1: this is a word processor's document or an archive; save the problem as plain text")
	}
	if d, err := parseDocument(file, text); err == nil {
		return d, nil
	}
	return parseDocument(file, unpasted(text))
}

func parseDocument(file string, text []byte) (*Document, error) {
	d := &Document{File: file, text: text, ByKey: map[string]*Item{}, starts: []int{0}}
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
			table, err = header.Path, d.add(header)
			end = d.starts[header.Line-1]
		case unstable.ArrayTable:
			header := d.keyOf(nil, node)
			err = d.Errorf(header.Line, "[[%s]] is a list of tables; write [%[1]s]", header.Key())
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
func (d *Document) syntaxError(err error, table []string, end int) error {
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
		return d.Errorf(line, "bad TOML syntax: %v%s", err, d.slipIn(line))
	}
	key := strings.Join(append(slices.Clone(table), string(d.text[end+found[2]:end+found[3]])), ".")
	hint := ""
	if first := string(d.text[end+found[4] : end+found[5]]); !strings.ContainsAny(first, `"'`) {
		hint = `; an expression goes in "quotes"`
	} else if offset >= len(d.text)-1 {
		line = d.lineOf(end + found[0]) // a string that never ends is wrong where it starts
	}
	return d.Errorf(line, "%s has bad TOML syntax: %v%s", key, err, cmp.Or(d.slipIn(line), hint))
}

func (d *Document) keyOf(table []string, node *unstable.Node) *Item {
	it := &Item{Path: slices.Clone(table)}
	for parts := node.Key(); parts.Next(); {
		it.Path = append(it.Path, string(parts.Node().Data))
		it.Line = d.lineOf(int(parts.Node().Raw.Offset))
	}
	return it
}

func (d *Document) add(it *Item) error {
	key := it.Key()
	const longestKey = 200
	if len(key) > longestKey {
		return d.Errorf(it.Line, "%.30s... is longer than the limit of %d bytes for a key", key, longestKey)
	}
	if first, ok := d.ByKey[key]; ok {
		return d.Errorf(it.Line, "%s is already defined on line %d", key, first.Line)
	}
	d.ByKey[key] = it
	d.Items = append(d.Items, it)
	return nil
}

func (d *Document) addKeyValue(table []string, node *unstable.Node) error {
	it := d.keyOf(table, node)
	if err := d.add(it); err != nil {
		return err
	}
	if node.Value().Kind != unstable.InlineTable {
		var err error
		it.Value, err = d.valueOf(it, node.Value(), 0)
		return err
	}
	for children := node.Value().Children(); children.Next(); {
		if err := d.addKeyValue(it.Path, children.Node()); err != nil {
			return err
		}
	}
	return nil
}

func (d *Document) valueOf(it *Item, node *unstable.Node, depth int) (*Value, error) {
	v := &Value{Kind: node.Kind, Text: string(node.Data), Line: it.Line}
	switch node.Kind {
	case unstable.String, unstable.Integer, unstable.Float, unstable.Bool:
		if node.Raw.Length > 0 {
			v.raw = string(d.text[node.Raw.Offset : node.Raw.Offset+node.Raw.Length])
			v.Line = d.lineOf(int(node.Raw.Offset))
		}
	case unstable.Array:
		if depth == maxNesting {
			return nil, d.Errorf(it.Line, "%s is nested deeper than the limit of %d", it.Key(), maxNesting)
		}
		for children := node.Children(); children.Next(); {
			element, err := d.valueOf(it, children.Node(), depth+1)
			if err != nil {
				return nil, err
			}
			v.Items = append(v.Items, element)
		}
	default:
		return nil, d.Errorf(it.Line, "%s must hold numbers or strings, not a date or a table", it.Key())
	}
	return v, nil
}
