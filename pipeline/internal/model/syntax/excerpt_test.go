package syntax

import (
	"strings"
	"testing"
	"unicode/utf8"
)

// The rune after @ is the one that the excerpt is about.
func TestExcerpts(t *testing.T) {
	for text, want := range map[string]string{
		"2 * ((a + b) * c @>= f(d, e)[0]) + 1": "(a + b) * c >= f(d, e)[0]",
		"0 < θ @< 1 and b":                     "θ < 1",
		"f(a, b[1:] @== 2, c)":                 "b[1:] == 2",
		"c ? -@mod(a, # why\n (b))^2 : 0":      "mod(a, (b))",
		"a @&& b":                              "a && b",
	} {
		before, after, _ := strings.Cut(text, "@")
		if got := Excerpt(before+after, utf8.RuneCountInString(before), false); got != want {
			t.Errorf("of %q the excerpt is %q, want %q", text, got, want)
		}
	}
}
