package document

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/pelletier/go-toml/v2/unstable"

	"sigplay/pipeline/internal/model/lazy"
)

// Kind is the type of a value.
type Kind = unstable.Kind

// The kinds of value. Dates are refused, and inline tables become keys.
const (
	String  = unstable.String
	Integer = unstable.Integer
	Float   = unstable.Float
	Bool    = unstable.Bool
	Array   = unstable.Array
)

// Value is a TOML value that knows its line.
type Value struct {
	Kind  Kind
	Text  string // a string's content, or any other scalar as written
	raw   string // with its quotes and escapes
	Line  int
	Items []*Value // of an array
}

// String returns the value much as it was written, without quotes.
func (v *Value) String() string {
	if v.Kind != unstable.Array {
		return strings.TrimSpace(v.Text)
	}
	items := make([]string, len(v.Items))
	for i, item := range v.Items {
		items[i] = item.String()
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// Number returns the value of a TOML integer or float. One that is too large is infinite.
func (v *Value) Number() float64 {
	text := strings.ReplaceAll(v.Text, "_", "")
	if whole, err := strconv.ParseInt(text, 0, 64); err == nil {
		return float64(whole)
	}
	x, err := strconv.ParseFloat(text, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		return math.NaN()
	}
	return x
}

var escape = lazy.Regexp(`\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|x[0-9a-fA-F]{2}|[^\n]|\n)`)

// LineAt returns the line of the file that holds a string's rune number offset.
// TOML drops and adds only white space, so it counts the other characters.
func (v *Value) LineAt(offset int) int {
	runes := []rune(v.Text)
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
	line := v.Line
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
