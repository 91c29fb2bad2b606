package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gomlx/gomlx/pkg/core/graph"
)

// origin is where in the file a term was made.
type origin struct {
	cursor
	function string // the one whose call made it, or "" for an operator
}

// Probe holds every step of one expression, to find the one at which its value stopped being finite.
type Probe struct {
	// Steps is [rows, n], or nil if the key has nothing that varies.
	Steps *graph.Node

	root  *term
	first map[*term]int // its row in Steps
	lanes int
}

// Probe takes apart the expression of a key such as "equations.drift", "law.m" or "let.control". Only a law entry
// reads other. draws are the increments of W and W0, or for "equations.initial" its normals and uniforms.
func (p *Problem) Probe(key string, own, other Point, draws ...*graph.Node) *Probe {
	draws = append(draws, nil, nil)
	own.Law, other.Law = p.share(own.Law, other.Law), p.share(other.Law, own.Law)
	l := lower(own, other, draws[0])
	probe := &Probe{first: map[*term]int{}}
	table, name, _ := strings.Cut(key, ".")
	if e := Equation(slices.Index(equationKeys, name)); table == "equations" && e >= 0 {
		switch e {
		case Sigma0:
			l.noise = draws[1]
		case Initial:
			l = lower(Point{X: draws[1]}, Point{}, draws[0])
			l.normals, l.uniforms = draws[0], draws[1]
		}
		probe.root = p.terms[e]
	} else if i := slices.IndexFunc(p.Law, func(e Entry) bool { return e.Name == name }); table == "law" && i >= 0 {
		for m, ok := p.moments[i]; ok; m, ok = p.moments[i] {
			i = m.of // the mean of E, which var and std read
		}
		probe.root = p.integrands[i]
	} else if i := slices.IndexFunc(p.Outputs, func(o Output) bool { return o.Name == name }); i >= 0 {
		probe.root = p.outputs[i]
	}
	if probe.root == nil || probe.root.constant() {
		return probe
	}
	l.build(probe.root)
	var steps []*graph.Node
	rows := 0
	probe.root.visit(map[*term]bool{}, func(t *term) {
		if !t.constant() {
			probe.first[t], rows = rows, rows+t.size()
			steps = append(steps, l.full(t))
		}
	})
	probe.Steps, probe.lanes = graph.Concatenate(steps, 0), l.lanes
	return probe
}

// Cause returns the end of an error, given the values of Steps: the innermost operation that turned
// ordinary numbers into a NaN or an overflow, with those numbers and its place. It is "" if an input was at fault.
func (p *Probe) Cause(steps []float32) string {
	const squareOverflows = 1e18 // and so no loss can be taken
	if p.Steps == nil {
		return ""
	}
	for _, limit := range []float64{math.MaxFloat32, squareOverflows} {
		for lane := range p.lanes {
			if cause := (probed{p, steps, lane, limit}).cause(p.root); cause != "" {
				return cause
			}
		}
	}
	return ""
}

// probed is one lane of a probe. A number is bad unless it is within the limit.
type probed struct {
	*Probe
	steps []float32
	lane  int
	limit float64
}

// element is one number of a term.
type element struct {
	*term
	i int
}

func (p probed) value(e element) float64 {
	if e.constant() {
		return e.at(e.i)
	}
	return float64(p.steps[(p.first[e.term]+e.i)*p.lanes+p.lane])
}

func (p probed) bad(e element) bool { return !(math.Abs(p.value(e)) <= p.limit) }

func elementsOf(terms ...*term) (all []element) {
	for _, t := range terms {
		for i := range t.size() {
			all = append(all, element{t, i})
		}
	}
	return all
}

// cause follows bad numbers down from the root, and so passes by the branches and the elements that nothing used.
func (p probed) cause(root *term) string {
	var last element
	for from := elementsOf(root); ; from = p.sources(last) {
		i := slices.IndexFunc(from, p.bad)
		switch {
		case i >= 0:
			last = from[i]
		case last.term == nil || len(last.args) == 0:
			return ""
		default:
			return "; the cause is " + p.describe(last, from) + last.origin.place()
		}
	}
}

// sources returns the numbers that e is computed from.
func (p probed) sources(e element) (from []element) {
	for _, arg := range e.args {
		from = append(from, element{arg, e.i % arg.size()})
	}
	if _, ok := elementwise[e.op]; ok {
		return from
	}
	switch e.op {
	case opReshape, opSpread:
		return from
	case opChoose:
		if p.value(from[0]) != 0 {
			return from[1:2]
		}
		return from[2:]
	case opSlice:
		return []element{{e.args[0], e.start + e.i}}
	case opConcat:
		return elementsOf(e.args...)[e.i:][:1]
	case opTranspose:
		return []element{{e.args[0], e.i%e.shape[1]*e.shape[0] + e.i/e.shape[1]}}
	}
	return elementsOf(e.args...)
}

func (p probed) describe(e element, from []element) string {
	operands := make([]string, min(len(from), 2))
	for i := range operands {
		operands[i] = fmt.Sprintf("%.4g", p.value(from[i]))
	}
	_, plain := elementwise[e.op]
	_, called := functions[string(e.op)]
	switch name := e.origin.function; {
	case e.op == "/" && (name == "inv" || name == "solve"):
		return name + " of a singular matrix"
	case e.op == "/" && name == "interp":
		return "interp with xs that do not increase"
	case !plain:
		return fmt.Sprintf("a sum that reaches %.4g", p.value(e))
	case e.op == "sqrt":
		return fmt.Sprintf("sqrt(%s), the root of a negative number,", operands[0])
	case called:
		return fmt.Sprintf("%s(%s)", e.op, strings.Join(operands, ", "))
	case p.value(from[0]) < 0 && e.op == "^":
		operands[0] = "(" + operands[0] + ")"
	}
	return strings.Join(operands, " "+string(e.op)+" ")
}

func (o origin) place() string {
	if o.definition == nil {
		return ""
	}
	return fmt.Sprintf(" in %s (line %d)", o.definition.key(), o.line())
}
