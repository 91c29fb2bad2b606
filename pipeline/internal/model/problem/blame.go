package problem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/model/formula"
)

// Probe holds every step of one expression, to find the one at which its value stopped being finite.
type Probe struct {
	// Steps is [rows, n], or nil if the key has nothing that varies.
	Steps *graph.Node

	probe *formula.Probe
}

// Probe takes apart the expression of a key such as "equations.drift", "law.m", "let.control" or "events.crash.rate". Only a law entry reads
// other. draws are the increments of W and W0, or for "equations.initial" and "events.crash.x", the whole new state, its normals and uniforms.
func (p *Problem) Probe(key string, own, other Point, draws ...*graph.Node) *Probe {
	draws = append(draws, nil, nil)
	own.Law, other.Law = p.share(own.Law, other.Law), p.share(other.Law, own.Law)
	l := lower(own, other, draws[0])
	var root *term
	table, name, _ := strings.Cut(key, ".")
	if event, field := p.eventKey(key); event != nil {
		l.normals, l.uniforms = draws[0], draws[1]
		root = map[string]*term{
			"rate": event.trigger, "when": event.trigger, "x": event.after, "cost": event.payment, "reward": event.payment, "terminal": event.terminal,
		}[field]
	} else if e := Equation(slices.Index(equationKeys, name)); table == "equations" && e >= 0 {
		switch e {
		case Sigma0:
			l.noise = draws[1]
		case Initial:
			l = lower(Point{X: draws[1]}, Point{}, draws[0])
			l.normals, l.uniforms = draws[0], draws[1]
		}
		root = p.equation(e)
	} else if i := slices.IndexFunc(p.Law, func(e Entry) bool { return e.Name == name }); table == "law" && i >= 0 {
		for m, ok := p.moments[i]; ok; m, ok = p.moments[i] {
			i = m.of // the mean of E, which var and std read
		}
		root = p.integrands[i]
	} else if i := slices.IndexFunc(p.Outputs, func(o Output) bool { return o.Name == name }); i >= 0 {
		root = p.outputs[i]
	}
	if root == nil || root.Constant() {
		return &Probe{}
	}
	probe := l.Probe(root)
	return &Probe{probe.Steps, probe}
}

// eventKey returns the event and the last part of a key such as "events.crash.rate", or nil.
func (p *Problem) eventKey(key string) (_ *event, field string) {
	for _, e := range p.events {
		if field, ok := strings.CutPrefix(key, e.definition.key()+"."); ok {
			return e, field
		}
	}
	return nil, ""
}

// Cause returns the end of an error, given the values of Steps: the innermost operation that turned
// ordinary numbers into a NaN or an overflow, with those numbers and its place. It is "" if an input was at fault.
func (p *Probe) Cause(steps []float32) string {
	if p.Steps == nil {
		return ""
	}
	cause, origin := p.probe.Cause(steps)
	if cause == "" {
		return ""
	}
	if at := cursorAt(origin); at.definition != nil {
		cause += fmt.Sprintf(" in %s (line %d)", at.definition.key(), at.line())
	}
	return "; the cause is " + cause
}
