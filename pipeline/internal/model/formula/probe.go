package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gomlx/gomlx/pkg/core/graph"
)

// Probe holds every step of one term, to find the one at which its value stopped being finite.
type Probe struct {
	Steps *graph.Node // [rows, lanes]

	root  *Term
	first map[*Term]int // its row in Steps
	lanes int
}

// Probe takes apart a term that is not constant.
func (l *Lowering) Probe(root *Term) *Probe {
	l.Build(root)
	probe, rows := &Probe{root: root, first: map[*Term]int{}, lanes: l.Lanes}, 0
	var steps []*graph.Node
	root.visit(map[*Term]bool{}, func(t *Term) {
		if !t.Constant() {
			probe.first[t], rows = rows, rows+t.Size()
			steps = append(steps, l.full(t))
		}
	})
	probe.Steps = graph.Concatenate(steps, 0)
	return probe
}

// Cause returns, given the values of Steps, the innermost operation that turned ordinary numbers into a NaN
// or an overflow, with those numbers, and its origin. It is "" if an input was at fault.
func (p *Probe) Cause(steps []float32) (string, Origin) {
	const squareOverflows = 1e18 // and so no loss can be taken
	for _, limit := range []float64{math.MaxFloat32, squareOverflows} {
		for lane := range p.lanes {
			if cause, at := (probed{p, steps, lane, limit}).cause(p.root); cause != "" {
				return cause, at
			}
		}
	}
	return "", Origin{}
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
	*Term
	i int
}

func (p probed) value(e element) float64 {
	if e.Constant() {
		return e.At(e.i)
	}
	return float64(p.steps[(p.first[e.Term]+e.i)*p.lanes+p.lane])
}

func (p probed) bad(e element) bool { return !(math.Abs(p.value(e)) <= p.limit) }

func elementsOf(terms ...*Term) (all []element) {
	for _, t := range terms {
		for i := range t.Size() {
			all = append(all, element{t, i})
		}
	}
	return all
}

// cause follows bad numbers down from the root, and so passes by the branches and the elements that nothing used.
func (p probed) cause(root *Term) (string, Origin) {
	var last element
	for from := elementsOf(root); ; from = p.sources(last) {
		i := slices.IndexFunc(from, p.bad)
		switch {
		case i >= 0:
			last = from[i]
		case last.Term == nil || len(last.args) == 0:
			return "", Origin{}
		default:
			return p.describe(last, from), last.origin
		}
	}
}

// sources returns the numbers that e is computed from.
func (p probed) sources(e element) (from []element) {
	for _, arg := range e.args {
		from = append(from, element{arg, e.i % arg.Size()})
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
		return []element{{e.args[0], e.i%e.Shape[1]*e.Shape[0] + e.i/e.Shape[1]}}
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
	case name == "cholesky":
		return "cholesky of a matrix that is not symmetric and positive definite"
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
