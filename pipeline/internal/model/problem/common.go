package problem

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/model/formula"
)

// Common is one name of [common], or after those a parameter with a range: some rows of X, after the agent's own, that all agents share.
type Common struct {
	Name      string
	Row, Size int
	Shape     []int  // empty for a number
	Range     *Range // nil but for a parameter, which never moves
}

// OwnStates returns dims.x: how many rows of X are the agent's own. The common states follow.
func (p *Problem) OwnStates() int {
	if len(p.Common) > 0 {
		return p.Common[0].Row
	}
	return p.Dims.X
}

// commonState is a Common with its equation.
type commonState struct {
	Common
	definition *definition
	terms      [equationCount]*term // as in Problem
	sigma0     *term                // as written
}

func (s *commonState) input() input { return input{source: fromCommon, row: s.Row} }

// sizeCommon gives the common states their rows, so that any expression may read them.
func (c *compiler) sizeCommon() {
	row := c.problem.Dims.X
	add := func(d *definition, size int, span *Range) {
		s := &commonState{Common: Common{Name: d.name, Row: row, Size: size, Shape: vectorShape(size), Range: span}, definition: d}
		if row += size; row > maxDimension {
			c.Check(c.Errorf(d.line, "%s takes the states past the limit of %d", d.key(), maxDimension))
		}
		c.common, c.problem.Common = append(c.common, s), append(c.problem.Common, s.Common)
	}
	for _, d := range c.tables["common"] {
		if c.field(d, "initial") == nil {
			c.Check(c.Errorf(d.line, "%s.initial is missing; write it, if only as initial = 0", d.key()))
		}
		add(d, c.recordSize(d, "initial"), nil)
	}
	for _, d := range c.tables["params"] {
		if keys := c.ranges[d]; keys != nil {
			add(d, 1, &keys.Range)
		}
	}
}

func (c *compiler) commonNamed(name string) *commonState {
	return c.common[slices.IndexFunc(c.common, func(s *commonState) bool { return s.Name == name })]
}

func (c *compiler) compileCommon() {
	for _, s := range c.common {
		size, w0 := shape{s.Size}, c.problem.Dims.W0
		want := fmt.Sprintf("%s has %d, by its initial or its size", s.Name, s.Size)
		compile := func(e Equation, in scope, finish func(given *term) *term) {
			s.terms[e] = c.Spread(formula.Zero, size)
			if d := c.field(s.definition, e.String()); d != nil {
				c.inside(d, in, func() { s.terms[e] = finish(c.value(d.value)) })
			}
		}
		conform := func(given *term) *term { return c.conform(given, size, want) }
		compile(Initial, inParam, func(given *term) *term { return conform(c.withRows(given, false)) })
		if s.Range != nil {
			c.inside(s.definition, inCommon, func() { s.terms[Initial] = c.read(s.input(), size) })
		}
		compile(Drift, inCommon, conform)
		compile(Sigma, inCommon, nil)
		compile(Sigma0, inCommon, func(given *term) *term {
			if w0 > 0 {
				s.sigma0 = given
				return c.diffusion(given, s.Size, "the size of "+s.Name, w0, "dims.w0")
			}
			if !given.All(0) {
				c.Fail("is not 0, but dims.w0 is 0; remove it, or set dims.w0")
			}
			return formula.Invalid
		})
	}
}

// appendCommon makes the common states rows of X. Until then Dims.X is dims.x.
func (c *compiler) appendCommon() {
	if len(c.common) == 0 {
		return
	}
	p, last := c.problem, c.common[len(c.common)-1]
	p.Dims.X = last.Row + last.Size
	c.inside(last.definition, inCommon, func() {
		for e, own := range p.terms[:Driver] {
			if own == nil {
				continue
			}
			parts := []*term{own}
			for _, s := range c.common {
				parts = append(parts, s.terms[e])
			}
			p.terms[e] = c.Join(shape{p.Dims.X}, parts)
		}
		c.drawRanges()
	})
}

// shared reports whether an input is the same for all agents under a common path.
func (p *Problem) shared(in input) bool {
	switch in.source {
	case fromT, fromCommon:
		return true
	case fromLaw:
		return !p.throughEntries(in, false, func(in input) bool {
			return !in.other && in.source != fromT && in.source != fromCommon && in.source != fromLaw
		})
	}
	return false
}

// throughEntries reports whether in is of some kind, or is an entry that reads one, however deep.
// It follows the entries of the other agent only if others is set.
func (p *Problem) throughEntries(in input, others bool, kind func(input) bool) bool {
	seen := map[int]bool{}
	var reaches func(in input) bool
	reaches = func(in input) bool {
		if in.source != fromLaw {
			return kind(in)
		}
		if seen[in.entry] {
			return false
		}
		seen[in.entry] = true
		return has(p.integrands[in.entry], func(in input) bool { return (others || !in.other) && reaches(in) })
	}
	return reaches(in)
}

// reaches reports whether t reads an input of some kind, itself or through entries. It follows those of the other agent only if others is set.
func (p *Problem) reaches(t *term, others bool, kind func(input) bool) bool {
	return has(t, func(in input) bool { return p.throughEntries(in, others, kind) })
}
