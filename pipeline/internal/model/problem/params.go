package problem

import (
	"strconv"
	"strings"
	"unicode"

	"sigplay/pipeline/internal/model/syntax"
)

func (c *compiler) compileParams() {
	for _, d := range c.tables["params"] {
		if keys := c.ranges[d]; keys != nil {
			c.compileRange(d, keys)
			continue
		}
		t := c.resolve(d, inParam, nil)
		c.inside(d, inParam, func() {
			const spellingCost = 8
			switch {
			case !d.override && (!t.Constant() || c.tooLongToSpell(t)): // it follows from the file, its tables and the other parameters
			case !t.Constant():
				c.problem.Params = append(c.problem.Params, Param{Name: d.name, Value: quoted(d.value.Text)})
			case c.Spend(spellingCost * t.Size()):
				c.problem.Params = append(c.problem.Params, Param{Name: d.name, Value: t.Text()})
			}
		})
	}
}

// quoted spells an expression as a string that both TOML and Go can read.
func quoted(text string) string {
	return strconv.Quote(strings.Map(func(r rune) rune {
		if r != '\n' && !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, text))
}

// tooLongToSpell reports whether a parameter's value could not be read back, or would repeat a table.
func (c *compiler) tooLongToSpell(t *term) bool {
	const longest = 1000
	nodes := 1 + t.Size()
	if len(t.Shape) == 2 {
		nodes += t.Shape[0]
	}
	for _, x := range t.Values {
		nodes += int(truth(x < 0))
	}
	return nodes > syntax.MaxNodes || len(c.data) > 0 && t.Size() > longest
}

// parameter compiles the name of a parameter in the current scope.
func (c *compiler) parameter(d *definition) *term {
	t := c.rangeInput(d)
	if t == nil {
		t = c.resolve(d, inParam, nil)
	}
	ranged := c.Parameter(t)
	if ranged == "" || c.scope == inParam {
		return t
	}
	what := ranged
	if c.ranges[d] == nil {
		what = d.name + ", which follows " + ranged
	}
	switch c.scope {
	case inConstant:
		c.wantedVariable = true
		return c.refuse(what, "it must be one number for the whole run")
	case inStatistic:
		return c.refuse(what, outsideAverage)
	}
	return c.withRows(t, c.scope == inLaw || c.scope == inOther) // like a common state
}
