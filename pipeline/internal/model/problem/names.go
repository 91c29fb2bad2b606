package problem

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/formula"
	"sigplay/pipeline/internal/model/syntax"
)

// binding is a definition as one scope sees it. Each is compiled once.
type binding struct {
	definition *definition
	scope      scope
}

// resolve compiles a definition that a name refers to, and gives it the shape that finish demands, if any.
func (c *compiler) resolve(d *definition, s scope, finish func(*term) *term) *term {
	key := binding{d, s}
	t, started := c.terms[key]
	if t != nil {
		return t
	}
	if started {
		return c.cycle(d)
	}
	c.terms[key], t = nil, formula.Invalid
	c.inside(d, s, func() {
		if t = c.value(d.value); finish != nil {
			t = finish(t)
		}
	})
	c.terms[key] = t
	return t
}

func (c *compiler) cycle(d *definition) *term {
	var names []string
	chain := c.chain()
	first := slices.IndexFunc(chain, func(at cursor) bool { return at.definition == d })
	for _, at := range chain[first:] {
		names = append(names, at.definition.name)
	}
	c.Check(c.errorIn(chain[first], "is defined through itself, in the cycle "+strings.Join(append(names, d.name), " -> ")))
	return formula.Invalid
}

// Name compiles a name in the current scope.
func (c *compiler) Name(name string) *term {
	d := c.names[name]
	switch {
	case c.scope == inStatistic && c.statisticNamed(name) != nil:
		return c.number(c.statisticNamed(name), inStatistic)
	case d != nil && d.table == "params":
		return c.parameter(d)
	case d != nil && d.table == "data":
		return c.table(d)
	case name == "pi":
		return formula.Number(math.Pi)
	case name == "T":
		return c.horizon()
	case name == "other":
		return c.other("")
	case d == nil && !c.given(name):
		return c.unknown(name)
	case c.scope == inExact && name != "when" && c.defined["exact."+name] != nil:
		return c.exactValue(c.defined["exact."+name])
	case d != nil && d.table == "let":
		return c.resolve(d, c.scope, nil)
	case d != nil && d.table == "controls" && c.scope == inExact:
		return c.exactControl(c.problem.controlNamed(name))
	}
	return c.variable(name)
}

// given reports whether a name has a meaning although the file does not define it.
func (c *compiler) given(name string) bool {
	p := c.problem
	return slices.Contains(givenNames, name) || name == "alive" && p.Exits() || name == "value" && p.Game != nil && (p.Game.Valued || p.Interrupted())
}

func (c *compiler) unknown(name string) *term {
	if c.defined["statistics."+name] != nil {
		return c.Stop("uses statistics.%s, which only another statistic may read, and not within an average", name)
	}
	switch name {
	case "alive":
		return c.Stop("uses the unknown name alive; a file has it if an event has exit = true")
	case "value":
		return c.Stop("uses the unknown name value; outputs and statistics have it in a game that learns its value, as one with walls or events does")
	}
	if formula.IsFunction(name) {
		return c.Stop("uses the unknown name %s; the function is called as %[1]s(...)", name)
	}
	if spelling := constantSpellings[name]; spelling != "" {
		return c.Stop("uses the unknown name %s; write %s", name, spelling)
	}
	known := slices.Concat(namesOf(c.tables["params"]), namesOf(c.tables["data"]), namesOf(c.tables["law"]), namesOf(c.tables["let"]),
		namesOf(c.tables["controls"]), namesOf(c.tables["common"]), c.problem.StateNames, givenNames)
	if c.scope == inStatistic {
		known = append(known, namesOf(c.tables["statistics"])...)
	}
	return c.Stop("uses the unknown name %s%s", name, nearest(name, known))
}

// variable compiles a name that is an input.
func (c *compiler) variable(name string) *term {
	switch {
	case c.scope == inConstant, c.scope == inParam:
		c.wantedVariable = true
		return c.refuse(name, "it must be a constant: it may depend on parameters alone")
	case c.scope == inStatistic:
		return c.refuse(name, outsideAverage)
	case name == "t" && c.problem.Endless && !c.scope.measures():
		return c.refuse(name, noHorizon+", so only outputs and statistics may depend on the time")
	case name == "t" && c.scope == inInitial:
		return formula.Number(0)
	case name == "t" && c.scope == inTerminal:
		return c.horizon()
	case name == "t":
		return c.read(input{source: fromT, other: c.scope == inLaw || c.scope == inOther}, nil)
	case name == "w0" && c.scope != inExact && c.scope != inUnused:
		return c.refuse(name, "only [exact] may read the common noise; make it a state under [common]")
	case c.scope == inInitial:
		return c.refuse(name, "the start may depend on parameters, normal(n) and uniform(n) alone")
	}
	in, s, empty := c.lookUp(name)
	if empty != "" {
		return c.refuse(name, "dims."+empty+" is 0")
	}
	if what, reason := c.forbidden(in, name); what != "" {
		return c.refuse(what, reason)
	}
	if c.scope == inTerminal {
		if backward := c.backward(in, name); backward != "" {
			return c.refuse(backward, "terminal may depend on x and the law of x alone")
		}
	}
	in.other = c.scope == inOther || c.scope == inLaw && in.source == fromCommon // like time
	c.readsLaw = c.readsLaw || in.source == fromLaw
	if row := slices.Index(c.problem.StateNames, name); row >= 0 {
		return c.Slice(c.read(in, s), row, nil)
	}
	return c.read(in, s)
}

// lookUp returns the input and the shape of a variable, and the key of [dims] that leaves it empty, if any.
func (c *compiler) lookUp(name string) (in input, s shape, empty string) {
	dims := c.problem.Dims
	if d := c.names[name]; d != nil {
		in, s = c.lookUpDefined(d)
		return in, s, ""
	}
	var axes []string
	switch name {
	case "x":
		in.source, s = fromX, shape{dims.X}
	case "y":
		in.source, s, axes = fromY, shape{dims.Y}, []string{"y"}
	case "z":
		in.source, s, axes = fromZ, shape{dims.Y, dims.W}, []string{"y", "w"}
	case "z0":
		in.source, s, axes = fromZ0, shape{dims.Y, dims.W0}, []string{"y", "w0"}
	case "w0":
		in.source, s, axes = fromNoise, shape{dims.W0}, []string{"w0"}
	case "alive":
		in.source = fromAlive
	case "value":
		in.source = fromValue
	}
	if axis := slices.Index(s, 0); axis >= 0 {
		empty = axes[axis]
	}
	return in, s, empty
}

func (c *compiler) lookUpDefined(d *definition) (input, shape) {
	switch d.table {
	case "controls":
		u := c.problem.controlNamed(d.name)
		return u.input(), vectorShape(u.Size)
	case "common":
		s := c.commonNamed(d.name)
		return s.input(), s.Shape
	case stateTable:
		return input{source: fromX}, shape{len(c.problem.StateNames)}
	}
	entry := slices.Index(c.tables["law"], d)
	return input{source: fromLaw, entry: entry}, c.shapes[entry]
}

// backward describes a variable that depends on Y, Z or Z0, and returns "" for any other.
func (c *compiler) backward(in input, name string) string {
	switch {
	case in.source == fromLaw && c.problem.readsBackward(in.entry, map[int]bool{}):
		return name + " (a law entry that depends on y, z or z0)"
	case isAdjoint(in):
		return name
	}
	return ""
}

// other compiles other.NAME.
func (c *compiler) other(name string) *term {
	switch {
	case c.here().definition.table != "law":
		return c.Stop("uses `other` outside [law]; only a law entry sees another agent")
	case name == "" || name == "other":
		return c.Stop("uses `other` alone; write other.x, other.y, other.z, other.z0 or other.NAME")
	case c.scope == inConstant:
		return c.variable("other." + name)
	}
	outer := c.scope
	c.scope = inOther
	defer func() { c.scope = outer }()
	return c.Name(name)
}

// Member compiles other.NAME, and a column of a table.
func (c *compiler) Member(base ast.Node, name string) *term {
	switch path := syntax.Path(base); {
	case slices.Equal(path, []string{"other"}):
		return c.other(name)
	case len(path) == 1 && c.defined["data."+path[0]] != nil:
		return c.column(path[0], name)
	case path != nil && slices.Contains(libraries, path[0]) && c.names[path[0]] == nil:
		name = strings.Join(append(path[1:], name), ".")
		return c.Stop("uses the unknown name %s.%s; write %s", path[0], name, cmp.Or(constantSpellings[name], name))
	}
	if c.Compile(base); name == "T" {
		return c.Fail("has bad syntax at .T: write transpose(a)")
	}
	return c.Fail("has bad syntax at .%s: only `other` is followed by a dot and a name", name)
}

// Call compiles an average, and refuses any other function that the language lacks.
func (c *compiler) Call(name string, args []ast.Node) *term {
	named := func(name string) bool { return c.names[name] != nil || slices.Contains(givenNames, name) }
	switch prefix, method, dotted := strings.Cut(name, "."); {
	case c.Offers(name):
		return c.average(args)
	case c.here().definition.table == "statistics" && (name == "average" || slices.Contains(entryFunctions, name)):
		return c.Stop("calls %s; a statistic is a formula of average(E) and average(E, s), and E may read law entries but no average", name)
	case slices.Contains(entryFunctions, name):
		return c.Stop("calls %s, which can only be the whole of a [law] entry; give it an entry of its own, and combine entries in [let]", name)
	case named(name):
		return c.Stop("calls %s, which is not a function; a product needs *, and an index [ ]", name)
	case dotted && named(prefix):
		return c.Stop("calls %s, but a value has no methods%s", name, functionHint(method))
	}
	return c.Stop("calls the unknown function %s%s", name, functionHint(name))
}

// Vet checks a name that these parameters leave unused.
func (c *compiler) Vet(path []string) bool {
	name := path[len(path)-1]
	if len(path) > 2 || len(path) == 2 && path[0] != "other" {
		return false
	}
	if len(path) == 2 && c.here().definition.table != "law" {
		c.other(name)
	}
	switch d := c.names[name]; {
	case d == nil && !c.given(name) && c.statisticNamed(name) == nil:
		c.unknown(name)
	case d != nil && d.table == "let" && !c.seen[d]:
		c.inside(d, c.scope, func() { c.skimValue(d.value) })
	}
	return true
}

func (c *compiler) skimValue(v *document.Value) {
	if v.Kind == document.String {
		c.Skim(c.tree(v))
	}
	for _, item := range v.Items {
		c.skimValue(item)
	}
}
