package problem

import (
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/syntax"
)

// entryFunctions are the functions that make a law entry.
var entryFunctions = []string{"mean", "quantile", "var", "std", "root"}

func (c *compiler) compileLaw() {
	c.addMoments()
	p, definitions := c.problem, c.tables["law"]
	p.Law, p.integrands = make([]Entry, len(definitions)), make([]*term, len(definitions))
	c.guessShapes()
	for i, d := range definitions {
		c.inside(d, inLaw, func() { c.compileEntry(i) })
	}
	if c.Err() == nil {
		p.inheritOwnValues()
	}
}

// guessShapes finds the shapes of the entries, which may read each other and
// themselves. It starts from numbers, which spread to any shape, and repeats
// until nothing changes.
func (c *compiler) guessShapes() {
	definitions := c.tables["law"]
	c.shapes = make([]shape, len(definitions))
	const sparePasses = 3
	for range len(definitions) + sparePasses {
		changed := false
		c.Tentatively(func() {
			for i, d := range definitions {
				c.inside(d, inLaw, func() {
					_, integrand, _ := c.entryCall()
					s := c.Compile(integrand).Shape
					changed = changed || !slices.Equal(s, c.shapes[i])
					c.shapes[i] = s
				})
			}
		})
		clear(c.terms)
		if !changed || !c.readsLaw {
			break
		}
	}
}

// entryCall returns the function, the E and the p of the current entry; p is nil but for a quantile.
func (c *compiler) entryCall() (name string, integrand, probability ast.Node) {
	var args []ast.Node
	if v := c.here().definition.value; v.Kind == document.String {
		name, args, _ = syntax.Call(c.tree(v))
	}
	switch {
	case name != "quantile" && slices.Contains(entryFunctions, name) && len(args) == 1:
		return name, args[0], nil
	case name == "quantile" && len(args) == 2:
		return name, args[0], args[1]
	}
	c.Stop("must be one call, mean(E), var(E), std(E), quantile(E, p) or root(E)%s", entryHint(name))
	return name, nil, nil
}

func (c *compiler) compileEntry(i int) {
	function, integrand, probability := c.entryCall()
	t := c.Compile(integrand)
	entry := Entry{Name: c.here().definition.name, Size: t.Size(), Shape: t.Shape, Quantile: probability != nil, Root: function == "root"}
	entry.Own, entry.Other = usesOf(t, len(c.shapes))
	c.Within(t, math.MaxFloat32)
	switch {
	case !slices.Equal(t.Shape, c.shapes[i]):
		c.Fail("has no fixed shape: it is %v when it is taken for %v", t.Shape, c.shapes[i])
	case entry.Own.State() && !entry.Other.State() && !slices.Contains(entry.Other.Law, true):
		c.Fail("reads the agent's own values and nothing of `other`; the population's mean of x is mean(other.x)")
	case entry.Quantile:
		c.scope = inConstant
		entry.P = c.probability(c.Compile(probability))
	}
	if spread := c.spreadIntegrand(i, t); spread != t {
		t = spread
		entry.Own, entry.Other = usesOf(t, len(c.shapes))
	}
	c.problem.Law[i], c.problem.integrands[i] = entry, t
}

func (c *compiler) probability(t *term) float64 {
	switch {
	case !t.Constant() || t.Size() != 1:
		c.Fail("has a probability that is %v; give each quantile an entry of its own", t.Shape)
	case t.Values[0] <= 0 || t.Values[0] >= 1:
		c.Fail("has the probability %s; it must lie strictly between 0 and 1", t.Text())
	default:
		return t.Values[0]
	}
	return 0
}

// inheritOwnValues makes an entry depend on the own values of the entries that it reads on its own side.
func (p *Problem) inheritOwnValues() {
	for range p.Law {
		for i := range p.Law {
			own := &p.Law[i].Own
			for j, read := range own.Law {
				if from := p.Law[j].Own; read {
					own.X, own.Y, own.Z, own.Z0 = own.X || from.X, own.Y || from.Y, own.Z || from.Z, own.Z0 || from.Z0
					own.Alive, own.Value = own.Alive || from.Alive, own.Value || from.Value
				}
			}
		}
	}
}

// readsBackward reports whether an entry depends on anyone's Y, Z or Z0, through any other entries.
func (p *Problem) readsBackward(i int, seen map[int]bool) bool {
	entry := p.Law[i]
	seen[i] = true
	for j := range p.Law {
		if (entry.Own.Law[j] || entry.Other.Law[j]) && !seen[j] && p.readsBackward(j, seen) {
			return true
		}
	}
	return entry.Own.backward() || entry.Other.backward()
}
