package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/formula"
)

// Range is the values of a parameter that is drawn once for each common path.
type Range struct {
	From, To float64
	Log      bool // its logarithm is drawn evenly
}

// Share returns the uniform draw that gives a value. It is outside [0, 1], or NaN, for a value outside the range.
func (r Range) Share(value float64) float64 {
	if r.Log {
		return math.Log(value/r.From) / math.Log(r.To/r.From)
	}
	return (value - r.From) / (r.To - r.From)
}

// String returns the range as an override has it: 0.5..4, or 0.5..4:log.
func (r Range) String() string {
	text := formula.FormatNumber(r.From) + ".." + formula.FormatNumber(r.To)
	if r.Log {
		text += ":log"
	}
	return text
}

// rangeKeys is a Range with its ends as they are written.
type rangeKeys struct {
	Range
	from, to *document.Value
}

var rangeKeyNames = []string{"from", "to", "log"}

// placeRange places a table inside [params], or one of its keys.
func (l *layout) placeRange(it *document.Item) error {
	d := l.defined["params."+it.Path[1]]
	if d == nil {
		d = &definition{table: "params", name: it.Path[1], line: it.Line}
		if err := l.define(d); err != nil {
			return err
		}
		l.ranges[d] = &rangeKeys{}
	}
	switch keys, key := l.ranges[d], strings.Join(it.Path[2:], "."); {
	case keys != nil && key == "":
	case keys == nil || it.Value == nil || !slices.Contains(rangeKeyNames, key):
		return l.Errorf(it.Line, "%s is a table inside [params], or a key of one, that is no range such as { from = 1, to = 2, log = true }%s", it.Key(), nearest(key, rangeKeyNames))
	case key == "from":
		keys.from = it.Value
	case key == "to":
		keys.to = it.Value
	case it.Value.Kind != document.Bool:
		return l.Errorf(it.Line, "%s must be true or false, without quotes", it.Key())
	default:
		keys.Log = it.Value.Text == "true"
	}
	return nil
}

// overrideRange gives a parameter the range that its override spells, or none.
func (l *layout) overrideRange(d *definition) {
	delete(l.ranges, d)
	code, _, _ := strings.Cut(d.value.Text, "#")
	if from, to, ranged := strings.Cut(code, ".."); ranged && !strings.ContainsAny(from, `"'`) {
		to, log := strings.CutSuffix(strings.TrimSpace(to), ":log")
		end := func(text string) *document.Value {
			return &document.Value{Kind: document.String, Text: text, Line: d.line}
		}
		l.ranges[d] = &rangeKeys{Range{Log: log}, end(from), end(to)}
	}
}

func (c *compiler) compileRange(d *definition, keys *rangeKeys) {
	c.inside(d, inConstant, func() {
		end := func(key string, v *document.Value) float64 {
			if v == nil {
				c.Stop("has no %s; write a range as { from = 1, to = 2 }", key)
			} else if t := c.value(v); t.Size() != 1 {
				c.Stop("has a %s that is %v; a range is of one number", key, t.Shape)
			} else if t.Constant() && c.Within(t, math.MaxFloat32/2) {
				return t.Values[0]
			}
			return 0
		}
		switch keys.From, keys.To = end("from", keys.from), end("to", keys.to); {
		case float32(keys.From) >= float32(keys.To):
			c.Stop("runs from %s to %s; from must be below to", formula.FormatNumber(keys.From), formula.FormatNumber(keys.To))
		case keys.Log && float32(keys.From) <= 0:
			c.Stop("has log, and starts at %s; from must be positive", formula.FormatNumber(keys.From))
		}
	})
	c.problem.Params = append(c.problem.Params, Param{Name: d.name, Value: quoted(keys.String())})
}

// rangeInput returns nil for a parameter that has no range of its own.
func (c *compiler) rangeInput(d *definition) *term {
	if c.ranges[d] == nil {
		return nil
	}
	return c.read(input{source: fromRange, entry: slices.Index(c.tables["params"], d)}, nil)
}

// Parameter names a parameter with a range, if t varies by such alone.
func (c *compiler) Parameter(t *term) string {
	var ranged *definition
	other := has(t, func(in input) bool {
		switch {
		case in.source == fromRange:
			ranged = c.tables["params"][in.entry]
		case in.source == fromCommon && c.problem.rangeAt(in.row) != nil:
			ranged = c.names[c.nameOf(in)]
		default:
			return true
		}
		return false
	})
	if other || ranged == nil {
		return ""
	}
	return fmt.Sprintf("the range of %s (line %d)", ranged.key(), ranged.line)
}

// rangeAt returns the range of a row of X, or nil.
func (p *Problem) rangeAt(row int) *Range {
	if i := slices.IndexFunc(p.Common, func(s Common) bool { return s.Row == row }); i >= 0 {
		return p.Common[i].Range
	}
	return nil
}

// withRows returns a term of parameters in which those with a range are their rows of X, on one side.
func (c *compiler) withRows(t *term, other bool) *term {
	return c.Substitute(t, func(leaf *term) *term {
		in := c.commonNamed(c.tables["params"][inputOf(leaf).entry].name).input()
		in.other = other
		return c.read(in, nil)
	})
}

// drawRanges makes the parameters with a range functions of the last uniforms that Initial takes.
func (c *compiler) drawRanges() {
	p, drawn := c.problem, map[input]*term{}
	for _, s := range c.common {
		if s.Range == nil {
			continue
		}
		from, to := formula.Number(s.Range.From), formula.Number(s.Range.To)
		between := func(a, b *term) *term {
			return c.Plus(a, c.Times(c.Apply("-", b, a), c.draw(false, nil, 0, &p.Normals, &p.Uniforms)))
		}
		if p.SharedUniforms++; s.Range.Log {
			drawn[s.input()] = c.Apply("clip", c.Apply("exp", between(c.Apply("log", from), c.Apply("log", to))), from, to)
		} else {
			drawn[s.input()] = c.Apply("clip", between(from, to), from, to) // float32 may round past an end
		}
	}
	if len(drawn) > 0 {
		p.terms[Initial] = c.Substitute(p.terms[Initial], func(leaf *term) *term { return drawn[inputOf(leaf)] })
	}
}
