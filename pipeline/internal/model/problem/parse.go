package problem

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/formula"
)

// Parse checks a problem file, which its errors call name. params overrides
// parameters with values as they were typed: "10", "[1,2]", "0.5..4:log". An error is
// one line that gives the place, the key and the cause.
func Parse(name string, source []byte, params map[string]string) (*Problem, error) {
	return Options{}.Parse(name, source, params)
}

// Options holds what a problem depends on beside its text and its parameters.
type Options struct {
	// FirstGrammar reads !a * b as !(a * b), for the runs that were trained on that reading.
	FirstGrammar bool
	// FirstNumerics is for the runs of formats 1 and 2. Their searches for a control do not find their own
	// scale, a cost of volatility need not be proved convex, and see Problem.FirstNumerics.
	FirstNumerics bool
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
	switch doubt := document.DoubtOfEncoding(name, source); {
	case doubt == "":
	case err != nil:
		err = fmt.Errorf("%w (%s)", err, doubt)
	default:
		p.Notes = append(p.Notes, doubt)
	}
	return p, err
}

func (o Options) parse(name string, source []byte, params map[string]string) (*Problem, error) {
	if err := checkSize(name, source); err != nil {
		return nil, err
	}
	if len(bytes.TrimSpace(Decode(source))) == 0 {
		return nil, document.OneLine(name + ":1: horizon is missing, and so is all else: the file is empty")
	}
	doc, err := document.Read(name, source)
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
		layout: l, options: o, problem: &Problem{FirstNumerics: o.FirstNumerics, file: name, Settings: l.settings, Presets: l.presets},
		terms: map[binding]*term{}, trees: map[*document.Value]ast.Node{}, seen: map[*definition]bool{},
	}
	c.Scope = c
	for _, step := range []func(){
		c.describe, c.checkForm, c.nameStates, c.declareHorizon, c.declareEvents, c.readData, c.compileParams, c.compileHorizon, c.compileDims, c.compileControls, c.sizeCommon,
		c.compileLaw, c.compileCommon, c.compileVaryingBounds, c.compileEquations, c.compileCosts, c.compileWalls, c.compileEvents,
		c.checkDamping, c.checkWallsAndEvents, c.keepStated, c.deriveGame, c.deriveRoots,
		c.compileOutputs, c.compileStatistics, c.checkColumns, c.compileExact, c.checkUnused, c.finish,
	} {
		if step(); c.Err() != nil {
			return nil, c.Err()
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
	p.Name = strings.TrimSuffix(filepath.Base(c.File), filepath.Ext(c.File))
	p.Title = p.Name
	if d := c.defined["title"]; d != nil {
		if d.value.Kind != document.String {
			c.Check(c.Errorf(d.line, "title must be text in quotes"))
		}
		p.Title = d.value.Text
	}
	p.written, p.options, p.places = c.Items, c.options, map[string]string{}
	p.options.ReadTable = nil // a problem keeps its tables, and no way to the files
	for key, it := range c.ByKey {
		p.places[key] = c.placeOf(it.Line)
	}
	for _, table := range []string{"controls", "common", "walls", "events", "law", "let", "equations", "costs", "rewards"} {
		for _, d := range c.tables[table] {
			p.Equations = append(p.Equations, Source{Table: table, Key: d.name, Text: c.textOf(d)})
			p.places[d.key()] = c.placeOf(d.line)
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
				c.Check(c.missing("dims", name, "give its size under [dims]"))
			}
			continue
		}
		c.inside(d, inConstant, func() {
			least := int(truth(name == "x"))
			if *size = len(c.problem.StateNames); name != "x" || *size == 0 {
				*size, _ = c.Whole(c.value(d.value), "a size")
			}
			if *size < least || *size > maxDimension {
				c.Stop("is %d; it must be from %d to the limit of %d", *size, least, maxDimension)
			}
		})
	}
	if c.problem.Game != nil {
		dims.Y = dims.X
	}
}

// conform gives t the shape of the variable that it defines. want says where that shape comes from.
func (c *compiler) conform(t *term, s shape, want string) *term {
	fits := t.Size() == 1 || t.Size() == s.Size() && (s.Flat() && t.Shape.Flat() || slices.Equal(t.Shape, s))
	switch {
	case fits && c.Within(t, math.MaxFloat32):
		return c.Spread(t, s)
	case len(t.Shape) == 1:
		return c.Fail("has %d elements, but %s", t.Size(), want)
	case len(s) == 1 && t.Size() == s.Size():
		return c.Fail("is %v, but %s; concat(a, b) joins vectors", t.Shape, want)
	}
	return c.Fail("is %v, but %s", t.Shape, want)
}

// number compiles a definition that must have one element.
func (c *compiler) number(d *definition, s scope) *term {
	return c.resolve(d, s, func(t *term) *term {
		if t.Size() != 1 {
			return c.Fail("is %v; it must be one number, as from sum(a) or sumsq(a)", t.Shape)
		}
		return c.conform(t, nil, "")
	})
}

func (c *compiler) compileOutputs() {
	d := c.defined["outputs"]
	if d == nil {
		return
	}
	names := d.value.Items
	if d.value.Kind != document.Array {
		names = []*document.Value{d.value}
	}
	p, listed := c.problem, map[string]bool{}
	for _, v := range names {
		let := c.defined["let."+v.Text]
		switch {
		case v.Kind != document.String:
			c.Check(c.Errorf(v.Line, `outputs must list [let] names in quotes, as in ["control"]`))
		case c.alwaysWritten(v.Text):
			continue
		case let == nil:
			c.Check(c.Errorf(v.Line, "outputs lists %s, which is not a [let] name%s", v.Text, nearest(v.Text, namesOf(c.tables["let"]))))
		case listed[v.Text]:
			c.Check(c.Errorf(v.Line, "outputs lists %s twice", v.Text))
		case len(listed) == maxEntries:
			c.Check(c.Errorf(v.Line, "outputs is past the limit of %d names; an output may be a vector", maxEntries))
		}
		if c.Err() != nil {
			return
		}
		listed[v.Text] = true
		t := c.output(let, p.outputScope())
		uses, _ := usesOf(t, len(p.Law))
		p.outputs = append(p.outputs, t)
		p.Outputs = append(p.Outputs, Output{Name: v.Text, Size: t.Size(), Shape: t.Shape, Uses: uses})
	}
}

// alwaysWritten reports whether a name is in the tables without being listed in outputs.
func (c *compiler) alwaysWritten(name string) bool {
	if d := c.names[name]; d != nil {
		return slices.Contains([]string{"controls", "common", stateTable}, d.table) || c.ranges[d] != nil
	}
	return (name == "alive" || name == "value") && c.given(name)
}

func (c *compiler) output(let *definition, s scope) *term {
	t := formula.Invalid
	c.inside(cmp.Or(c.defined["outputs"], let), s, func() {
		t = c.Name(let.name)
		c.Within(t, math.MaxFloat32)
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
