package problem

import (
	"bytes"
	"fmt"
	"slices"
	"unicode"
	"unicode/utf8"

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

// notText says what a file is, if it cannot be a problem file at all.
func notText(text []byte) string {
	starts := func(magic string) bool { return bytes.HasPrefix(text, []byte(magic)) }
	switch {
	case len(bytes.TrimSpace(text)) == 0:
		return "horizon is missing, and so is all else: the file is empty"
	case starts(`{\rtf`), starts("PK\x03\x04"), starts("%PDF"):
		return "this is a word processor's document or an archive; save the problem as plain text"
	}
	return ""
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
func (d *document) slipIn(line int) string {
	text, _, _ := bytes.Cut(d.text[d.starts[line-1]:], []byte("\n"))
	for _, slip := range slips {
		if slip.pattern().Match(text) {
			return "; " + slip.advice
		}
	}
	return ""
}

// doubtOfEncoding warns of a file that is taken for Windows-1252 and does not look it: Western
// languages seldom have two letters beyond ASCII in a row, and other encodings always do.
func doubtOfEncoding(file string, source []byte) string {
	if encodingOf(source) != windows {
		return ""
	}
	stray, foreign := 0, false
	for i, line := range bytes.Split(source, []byte("\n")) {
		if stray == 0 && !utf8.Valid(line) {
			stray = i + 1
		}
		code, _, _ := bytes.Cut(line, []byte("#"))
		for len(code) > 1 && !foreign {
			foreign, code = slices.Min(code[:2]) >= utf8.RuneSelf, code[1:]
		}
	}
	if !foreign {
		return ""
	}
	return fmt.Sprintf("line %d of %s is not UTF-8, so the file is read as Windows-1252; if that garbles its text, save it as UTF-8", stray, file)
}
