package problem

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/model/formula"
)

func (c *compiler) compileExact() {
	p := c.problem
	keys := append([]string{"y", "z", "z0", "when"}, namesOf(c.tables["law"])...)
	for _, output := range p.Outputs {
		keys = append(keys, output.Name)
	}
	formulas := 0
	for _, d := range c.tables["exact"] {
		switch {
		case c.Err() != nil || d.name == "when":
		case slices.Contains(keys, d.name):
			formulas++
		case d.name == "x":
			c.Check(c.Errorf(d.line, "exact.x is an unknown key: the exact X follows from the forward equation; remove it"))
		case c.defined["let."+d.name] != nil:
			c.Check(c.Errorf(d.line, "%s is a [let] name that is not an output; add it to outputs", d.key()))
		default:
			c.Check(c.Errorf(d.line, "%s is an unknown key%s", d.key(), oneOf(d.name, keys)))
		}
	}
	if c.exactHolds() && c.exactFitsGoal() && formulas > 0 {
		p.exact = c.exactSolution()
		return
	}
	for _, d := range c.tables["exact"] {
		c.inside(d, inExact, func() { c.skimValue(d.value) })
	}
}

// exactHolds reports whether `when` is true, and over the whole of any range.
func (c *compiler) exactHolds() bool {
	d := c.defined["exact.when"]
	if d == nil {
		return true
	}
	when, holds := c.resolve(d, inParam, nil), false
	c.inside(d, inParam, func() { holds = c.least(c.withRows(c.Apply("!=", when, formula.Zero), false)) > 0 })
	return holds
}

func (c *compiler) exactSolution() *Exact {
	given := func(name string) *term {
		if d := c.defined["exact."+name]; d != nil && name != "when" {
			return c.exactValue(d)
		}
		return nil
	}
	p := c.problem
	e := &Exact{y: given("y"), z: given("z"), z0: given("z0"), controls: len(p.controls)}
	if c.adjoints > p.Dims.Y { // the formulas lack the rows of the common states
		e.y, e.z, e.z0 = nil, nil, nil
	}
	e.Y, e.Z, e.Z0 = e.y != nil, e.z != nil, e.z0 != nil
	for _, entry := range c.problem.Law {
		t := given(entry.Name)
		e.law, e.Law = append(e.law, t), append(e.Law, t != nil)
	}
	var learnt func(in input) bool
	learnt = func(in input) bool {
		if in.source == fromValue || in.source == fromGain {
			return true
		} else if in.source != fromControl {
			return in.source == fromLaw && !e.Law[in.entry] || in.source == fromY && !e.Y || in.source == fromZ && !e.Z || in.source == fromZ0 && !e.Z0
		}
		r, others := in.control.policy, func(in input) bool { return !anyControl(in) && learnt(in) }
		return given(in.control.Name) == nil && (r.floor != nil || slices.ContainsFunc(r.sources(), func(t *term) bool { return has(t, others) }))
	}
	for i, output := range p.Outputs {
		known := given(output.Name) != nil || !has(p.outputs[i], learnt)
		e.outputs, e.Outputs = append(e.outputs, c.output(c.names[output.Name], inExact)), append(e.Outputs, known)
	}
	forward := slices.Clone(p.terms[Drift:Driver])
	for _, event := range p.events {
		forward = append(forward, event.trigger, event.after)
	}
	for _, s := range c.common {
		forward = append(forward, s.terms[Drift:Driver]...)
	}
	chooses := slices.ContainsFunc(p.Events, func(e Event) bool { return e.Trigger == Choice }) // by the learnt value
	e.Forward = !chooses && !slices.ContainsFunc(forward, func(t *term) bool { return has(t, learnt) })
	return e
}

// exactControl returns a control without a formula, found from the exact values that there are.
func (c *compiler) exactControl(u *control) *term {
	if u.policy.floor != nil { // Z and Z0 do not tell it
		return c.read(u.input(), vectorShape(u.Size))
	}
	exact := func(leaf *term) *term {
		name := map[source]string{fromY: "y", fromZ: "z", fromZ0: "z0"}[inputOf(leaf).source]
		if inputOf(leaf).source == fromLaw {
			name = c.problem.Law[inputOf(leaf).entry].Name
		}
		if d := c.defined["exact."+name]; d != nil && inputOf(leaf).row == 0 {
			return c.exactValue(d)
		}
		return nil
	}
	key := binding{u.definition, inExact}
	if c.terms[key] == nil {
		r, twin := *u.policy, *u
		r.slope, r.curvature, r.solution = c.Substitute(r.slope, exact), c.Substitute(r.curvature, exact), c.Substitute(r.solution, exact)
		for side, b := range r.bounds {
			r.bounds[side].limit = c.Substitute(b.limit, exact)
		}
		twin.policy = &r
		c.terms[key] = c.read(input{source: fromControl, row: u.row, control: &twin, exact: true}, vectorShape(u.Size))
	}
	return c.terms[key]
}

// exactValue compiles a formula of [exact], in the shape of what it stands for.
// It returns nil for a 0 that stands for a variable without elements.
func (c *compiler) exactValue(d *definition) *term {
	var s shape
	var empty string
	if i := slices.IndexFunc(c.problem.Outputs, func(o Output) bool { return o.Name == d.name }); i >= 0 {
		s = c.problem.Outputs[i].Shape
	} else {
		_, s, empty = c.lookUp(d.name)
	}
	t := c.resolve(d, inExact, func(t *term) *term {
		switch {
		case empty == "":
			return c.conform(t, s, fmt.Sprintf("%s is %v", d.name, s))
		case !t.All(0):
			return c.Fail("is not 0, but dims.%s is 0; remove it", empty)
		}
		return t
	})
	if empty != "" && len(c.outer) == 0 {
		return nil
	}
	return t
}
