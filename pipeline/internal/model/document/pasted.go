package document

import (
	"bytes"
	"slices"
	"unicode"

	"sigplay/pipeline/internal/model/lazy"
)

var fence = lazy.Regexp("(?m)^[ \t]*```\\w*[ \t]*$")

// unpasted returns text without what a web page or a chat adds to it: a code fence, and spaces that are not ASCII.
// No line moves.
func unpasted(text []byte) []byte {
	return bytes.Map(func(r rune) rune {
		switch {
		case r == '\u200b' || r == '\ufeff':
			return -1
		case unicode.Is(unicode.Zs, r):
			return ' '
		}
		return r
	}, fence().ReplaceAll(text, nil))
}

// notText reports whether a file starts as those of word processors do.
func notText(text []byte) bool {
	return slices.ContainsFunc([]string{`{\rtf`, "PK\x03\x04", "%PDF"}, func(magic string) bool { return bytes.HasPrefix(text, []byte(magic)) })
}

// slips are mistakes in TOML that its parser words obscurely, by the line that holds them.
var slips = []struct {
	pattern lazy.Pattern
	advice  string
}{
	{lazy.Regexp(`^\s*(//|%|;)`), "a comment starts with #"},
	{lazy.Regexp(`^\s*\w+\s*:`), "write key = value"},
	{lazy.Regexp(`^\s*\w*[^\PL\x00-\x7f][\pL\w]*\s*=`), `a name with such a letter goes in "quotes" before the =`},
	{lazy.Regexp(`=\s*-?\d+,\d+\s*(#|$)`), "write a decimal point, as in 0.5"},
	{lazy.Regexp(`^[^"']*([^\w.]\.\d|\d\.([^\w.]|$))`), "a number needs a digit on each side of its point, as in 0.5 and 1.0"},
	{lazy.Regexp(`=\s*\[[^"'#]*(;|\d\s+-?\d)`), "write a list with commas, and a matrix as [[1, 0], [0, 1]]"},
	{lazy.Regexp(`=\s*(True|False|TRUE|FALSE)\b`), "write true or false"},
	{lazy.Regexp(`"[^"]*\\[^"]*\.(csv|tsv|txt|parquet|arrow|gz)"`), `write / for \ in the name of a file`},
}

// slipIn returns the end of an error about the TOML on a line, or "".
func (d *Document) slipIn(line int) string {
	text, _, _ := bytes.Cut(d.text[d.starts[line-1]:], []byte("\n"))
	for _, slip := range slips {
		if slip.pattern().Match(text) {
			return "; " + slip.advice
		}
	}
	return ""
}
