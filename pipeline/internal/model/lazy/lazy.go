// Package lazy puts off work that most calls of a program never need.
package lazy

import (
	"regexp"
	"sync"
)

// Pattern returns a regular expression, which it compiles on first use.
type Pattern func() *regexp.Regexp

// Regexp is regexp.MustCompile, put off.
func Regexp(expression string) Pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
