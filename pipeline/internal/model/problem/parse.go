package problem

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/pelletier/go-toml/v2/unstable"
)

// Parse checks a problem file, which its errors call name. params overrides
// parameters with values as they were typed: "10", "0.5", "[1,2]". An error is
// one line that gives the place, the key and the cause.
func Parse(name string, source []byte, params map[string]string) (*Problem, error) {
	return Options{}.Parse(name, source, params)
}

// Options holds what a problem depends on beside its text and its parameters.
type Options struct {
	// FirstGrammar reads !a * b as !(a * b), for the runs that were trained on that reading.
	FirstGrammar bool
	// ReadTable reads the files that [data] names.
	ReadTable TableReader

	planner bool // see Problem.ForPlanner
}

// Parse is the function Parse under the options. Of a game it returns the equilibrium's problem,
// or the planner's if only that is well posed: ForPlanner chooses.
func (o Options) Parse(name string, source []byte, params map[string]string) (*Problem, error) {
	p, err := o.parse(name, source, params)
	if errors.Is(err, errNoEquilibrium) {
		p, err = o.forPlannerAlone(err, name, source, params)
	}
	switch doubt := doubtOfEncoding(name, source); {
	case doubt == "":
	case err != nil:
		err = fmt.Errorf("%w (%s)", err, doubt)
	default:
		p.Notes = append(p.Notes, doubt)
	}
	return p, err
}

func (o Options) parse(name string, source []byte, params map[string]string) (*Problem, error) {
	doc, err := readDocument(name, source)
	if err != nil {
		return nil, err
	}
	l, err := readLayout(doc)
	if err != nil {
		return nil, err
	}
	if err := l.override(params); err != nil {
		return nil, err
	}
	c := &compiler{
		layout: l, options: o, problem: &Problem{file: name, Settings: l.settings, Presets: l.presets},
		terms: map[binding]*term{}, trees: map[*value]ast.Node{}, seen: map[*definition]bool{},
	}
	for _, step := range []func(){
		c.describe, c.checkForm, c.readData, c.compileParams, c.compileHorizon, c.compileDims, c.compileControls, c.sizeCommon,
		c.compileLaw, c.compileCommon, c.compileEquations, c.compileCosts, c.keepStated, c.deriveGame,
		c.compileOutputs, c.checkColumns, c.compileExact, c.checkUnused, c.finish,
	} {
		if step(); c.err != nil {
			return nil, c.err
		}
	}
	if c.problem.Game != nil {
		o.ReadTable = c.problem.readAgain
		c.problem.Game.restate = o.restating(name, source, params)
	}
	return c.problem, nil
}

// describe fills in what needs no compiling.
func (c *compiler) describe() {
	p := c.problem
	p.Name = strings.TrimSuffix(filepath.Base(c.file), filepath.Ext(c.file))
	p.Title = p.Name
	if d := c.defined["title"]; d != nil {
		if d.value.kind != unstable.String {
			c.check(c.errorAt(d.line, "title must be text in quotes"))
		}
		p.Title = d.value.text
	}
	p.written, p.options, p.places = c.items, c.options, map[string]string{}
	p.options.ReadTable = nil // a problem keeps its tables, and no way to the files
	for key, it := range c.byKey {
		p.places[key] = c.placeOf(it.line)
	}
	for _, table := range []string{"controls", "common", "law", "let", "equations", "costs", "rewards"} {
		for _, d := range c.tables[table] {
			p.Equations = append(p.Equations, Source{Table: table, Key: d.name, Text: c.textOf(d)})
		}
	}
}

func (c *compiler) compileParams() {
	for _, d := range c.tables["params"] {
		t := c.resolve(d, inConstant, nil)
		c.inside(d, inConstant, func() {
			const spellingCost = 8
			if !d.override && c.tooLongToSpell(t) {
				return // it follows from the file, its tables and the other parameters
			}
			if c.spend(spellingCost * t.size()) {
				c.problem.Params = append(c.problem.Params, Param{Name: d.name, Value: t.text()})
			}
		})
	}
}

// tooLongToSpell reports whether a parameter's value could not be read back, or would repeat a table.
func (c *compiler) tooLongToSpell(t *term) bool {
	const longest = 1000
	syntax := 1 + t.size()
	if len(t.shape) == 2 {
		syntax += t.shape[0]
	}
	for _, x := range t.data {
		syntax += int(truth(x < 0))
	}
	return syntax > maxSyntax || len(c.data) > 0 && t.size() > longest
}

func (c *compiler) horizon() *term {
	d := c.defined["horizon"]
	if d == nil {
		c.check(c.missingHorizon())
		return invalid
	}
	return c.resolve(d, inConstant, func(t *term) *term {
		const shortest, longest = 1e-12, 1e12
		switch {
		case !t.constant() || t.size() != 1:
			return c.stop("is %v; it must be one positive number", t.shape)
		case t.data[0] <= 0:
			return c.stop("is %s; it must be positive", t.text())
		case t.data[0] < shortest || t.data[0] > longest:
			return c.stop("is %s, outside the limits of %g and %g; change the unit of time", t.text(), shortest, longest)
		}
		return c.reshape(t, nil)
	})
}

func (c *compiler) missingHorizon() error {
	for _, it := range c.items {
		if it.path[len(it.path)-1] == "horizon" {
			return c.errorAt(it.line, "%s is in the wrong place; move it to the top of the file, above the first table", it.key())
		}
	}
	return c.missing("", "horizon", "write horizon = 1.0 at the top of the file")
}

func (c *compiler) compileHorizon() {
	horizon := c.horizon()
	if c.err != nil {
		return
	}
	c.problem.Horizon = horizon.data[0]
	if d := c.names["T"]; d != nil {
		if t := c.resolve(d, inConstant, nil); t.size() != 1 || !t.all(c.problem.Horizon) {
			c.check(c.errorAt(d.line, `params.T differs from the horizon, and T is reserved for it; write horizon = "T", or choose another name`))
		}
	}
}

func (c *compiler) compileDims() {
	dims := &c.problem.Dims
	for i, size := range []*int{&dims.X, &dims.Y, &dims.W, &dims.W0} {
		name := dimsKeys[i]
		d := c.defined["dims."+name]
		if d == nil {
			if name == "x" || name == "w" {
				c.check(c.missing("dims", name, "give its size under [dims]"))
			}
			continue
		}
		c.inside(d, inConstant, func() {
			least := int(truth(name == "x"))
			*size, _ = c.whole(c.value(d.value), "a size")
			if *size < least || *size > maxDimension {
				c.stop("is %d; it must be from %d to the limit of %d", *size, least, maxDimension)
			}
		})
	}
	if c.problem.Game != nil {
		dims.Y = dims.X
	}
}

// conform gives t the shape of the variable that it defines. want says where that shape comes from.
func (c *compiler) conform(t *term, s shape, want string) *term {
	fits := t.size() == 1 || t.size() == s.size() && (s.flat() && t.shape.flat() || slices.Equal(t.shape, s))
	switch {
	case fits && c.within(t, math.MaxFloat32):
		return c.spread(t, s)
	case len(t.shape) == 1:
		return c.fail("has %d elements, but %s", t.size(), want)
	case len(s) == 1 && t.size() == s.size():
		return c.fail("is %v, but %s; concat(a, b) joins vectors", t.shape, want)
	}
	return c.fail("is %v, but %s", t.shape, want)
}

func (c *compiler) compileOutputs() {
	d := c.defined["outputs"]
	if d == nil {
		return
	}
	names := d.value.items
	if d.value.kind != unstable.Array {
		names = []*value{d.value}
	}
	p, listed := c.problem, map[string]bool{}
	for _, v := range names {
		let := c.defined["let."+v.text]
		switch {
		case v.kind != unstable.String:
			c.check(c.errorAt(v.line, `outputs must list [let] names in quotes, as in ["control"]`))
		case c.defined["controls."+v.text] != nil, c.defined["common."+v.text] != nil:
			continue // these are always written
		case let == nil:
			c.check(c.errorAt(v.line, "outputs lists %s, which is not a [let] name%s", v.text, nearest(v.text, namesOf(c.tables["let"]))))
		case listed[v.text]:
			c.check(c.errorAt(v.line, "outputs lists %s twice", v.text))
		case len(listed) == maxEntries:
			c.check(c.errorAt(v.line, "outputs is past the limit of %d names; an output may be a vector", maxEntries))
		}
		if c.err != nil {
			return
		}
		listed[v.text] = true
		t := c.output(let, inDynamics)
		uses, _ := t.reads(len(p.Law))
		p.outputs = append(p.outputs, t)
		p.Outputs = append(p.Outputs, Output{Name: v.text, Size: t.size(), Shape: t.shape, Uses: uses})
	}
}

func (c *compiler) output(let *definition, s scope) *term {
	t := invalid
	c.inside(cmp.Or(c.defined["outputs"], let), s, func() {
		t = c.name(let.name)
		c.within(t, math.MaxFloat32)
	})
	return t
}

// checkUnused checks the [let] names that nothing has read.
func (c *compiler) checkUnused() {
	for _, d := range c.tables["let"] {
		if !c.seen[d] {
			c.resolve(d, inUnused, nil)
		}
	}
}
