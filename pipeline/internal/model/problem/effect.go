package problem

import (
	"fmt"
	"maps"
	"slices"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/formula"
)

// effects finds the whole slope of the Hamiltonian, or of the final cost, in a value of the
// agent's own. Beside the slope under fixed entries, that has a term for each entry that reads
// the value on the agent's side and, for a planner, for each that reads it as the other's.
type effects struct {
	*compiler
	of      *term
	final   bool // of is the final cost
	planner bool
	entries []int // those that it reads, however deep

	found   map[input]sparse
	pending map[input]bool
	// The entries through which each value acts: on the agent itself, and on the others.
	itself, others map[input][]string
}

// slopeKey is an entry and a value of the agent's own in which it has a slope.
type slopeKey struct {
	entry    int
	variable input
}

func (c *compiler) effectsOn(t *term, final, planner bool) *effects {
	e := &effects{
		compiler: c, of: t, final: final, planner: planner,
		found: map[input]sparse{}, pending: map[input]bool{}, itself: map[input][]string{}, others: map[input][]string{},
	}
	read := map[int]bool{}
	var mark func(in input) bool
	mark = func(in input) bool {
		if in.source == fromLaw && !read[in.entry] {
			read[in.entry] = true
			has(c.problem.integrands[in.entry], mark)
		}
		return false
	}
	has(t, mark)
	e.entries = slices.Sorted(maps.Keys(read))
	return e
}

// slope returns the whole slope in a variable of the agent's own, or in an entry.
func (e *effects) slope(variable input) sparse {
	if slope, ok := e.found[variable]; ok || e.Err() != nil {
		return slope
	}
	if e.pending[variable] {
		e.refuseEntry(variable.entry, "reads itself, so it has no slope that can be derived; in a game, only an entry that needs none may")
		return nil
	}
	e.pending[variable] = true
	slope := e.Gradient(e.of, variable)
	for _, entry := range e.entries {
		slope = append(slope, e.throughEntry(entry, variable)...)
	}
	e.found[variable] = e.Merged(slope)
	return e.found[variable]
}

func (e *effects) throughEntry(entry int, variable input) sparse {
	p, self := e.problem, input{source: fromLaw, entry: entry}
	integrand, shared, theirs := e.Simplified(p.integrands[entry]), p.shared(self), variable
	theirs.other = true
	onItself := !shared && has(integrand, is(variable))
	onOthers := e.planner && (has(integrand, is(theirs)) || shared && has(integrand, is(variable)))
	if !onItself && !onOthers || p.Law[entry].Root { // see checkMultipliers
		return nil
	}
	weight := e.slope(self)
	if len(weight) == 0 {
		return nil
	}
	if p.Law[entry].Quantile {
		reason := plannerNeedsMean
		if onItself {
			reason = "it depends on " + e.nameOf(variable) + " of the agent itself"
		}
		e.refuseQuantile(entry, reason)
		return nil
	}
	var own, others sparse
	if onItself {
		own = e.onItself(entry, integrand, variable, weight)
	}
	if onOthers {
		others = e.onOthers(entry, integrand, variable, weight)
	}
	for _, term := range []struct {
		slope sparse
		notes map[input][]string
	}{{own, e.itself}, {others, e.others}} {
		if len(term.slope) > 0 {
			term.notes[variable] = append(term.notes[variable], p.Law[entry].Name)
		}
	}
	return append(own, others...)
}

// onItself returns weight times the entry's slope, mean(∂E/∂variable), which is an entry of its own.
func (e *effects) onItself(entry int, integrand *term, variable input, weight sparse) (slope sparse) {
	key, name := slopeKey{entry, variable}, e.nameOf(variable)
	if e.slopes[key] == nil {
		meaning := fmt.Sprintf("the slope of %s in %s", e.problem.Law[entry].Name, name)
		e.slopes[key] = e.averageRows(label{entry, "d" + name, meaning}, e.Jacobian(integrand, variable))
	}
	for _, p := range weight {
		for i := p.Start; i < p.End; i++ {
			slope = append(slope, e.Scaled(e.Part(p.Value, i-p.Start, 1), e.slopes[key][i])...)
		}
	}
	return e.Merged(slope)
}

// shadow returns the other agent's weight on an entry, and the label of its mean.
func (e *effects) shadow(entry int, weight sparse) (theirs sparse, name label) {
	for _, w := range weight {
		theirs = append(theirs, w.With(e.moved(w.Value, otherSide)))
	}
	if e.final {
		return theirs, label{entry, "shadow_final", "the mean slope of final in " + e.problem.Law[entry].Name}
	}
	return theirs, label{entry, "shadow", "the mean slope of the Hamiltonian in " + e.problem.Law[entry].Name}
}

// onOthers returns the mean over the others of their weight on an entry, times the slope of
// its E in this agent's variable.
func (e *effects) onOthers(entry int, integrand *term, variable input, weight sparse) sparse {
	p := e.problem
	theirs, name := e.shadow(entry, weight)
	if p.shared(input{source: fromLaw, entry: entry}) {
		// E does not read the agent whom it affects, so its slope comes out of the mean.
		slope := e.Differentiate(e.moved(integrand, ownSide), variable)
		return slope.Along(e.averageRows(name, []sparse{theirs})[0])
	}
	name.suffix += "_d" + e.nameOf(variable)
	name.meaning = fmt.Sprintf("what %s does to the others through %s", e.nameOf(variable), p.Law[entry].Name)
	slope := e.Differentiate(e.moved(integrand, oppositeSide), variable).Along(theirs)
	for i, part := range slope {
		if slope[i].Value = e.expanded(name, part.Value); slope[i].Value == nil {
			slope[i].Value = part.Value
		}
	}
	return e.averageRows(name, []sparse{slope})[0]
}

// externality returns the linear functional derivative, in the law and at this agent, of the others' mean: for
// each entry, the mean of their weight on it times its E. The terms of onOthers are its slopes.
func (e *effects) externality() *term {
	p, total := e.problem, formula.Zero
	for _, entry := range e.entries {
		self, integrand := input{source: fromLaw, entry: entry}, e.Simplified(p.integrands[entry])
		if p.Law[entry].Root || !has(integrand, p.ofOther) || len(e.slope(self)) == 0 {
			continue
		}
		if p.Law[entry].Quantile {
			e.refuseQuantile(entry, plannerNeedsMean)
		}
		weighted := func(weight sparse, t *term) *term {
			return e.Apply("sum", e.Times(e.Dense(weight, t.Size()), e.Flat(t)))
		}
		theirs, name := e.shadow(entry, e.slope(self))
		if p.shared(self) {
			total = e.Plus(total, weighted(e.averageRows(name, []sparse{theirs})[0], e.moved(integrand, ownSide)))
			continue
		}
		name.suffix, name.meaning = name.suffix+"_value", "what the agent does to the others through "+p.Law[entry].Name
		total = e.Plus(total, e.averages(name, []*term{weighted(theirs, e.moved(integrand, oppositeSide))})[0])
	}
	return total
}

const plannerNeedsMean = "the planner pays for moving an entry by the mean of a slope"

func (c *compiler) refuseQuantile(entry int, reason string) {
	c.refuseEntry(entry, "is a quantile, which cannot be derived here: "+reason+", and a quantile's slope is no mean; use a mean")
}

// refuseEntry blames an entry of the file, or the one that a derived entry comes from.
func (c *compiler) refuseEntry(entry int, cause string) {
	key := "law." + c.problem.Law[entry].Name
	c.Check(document.OneLine(fmt.Sprintf("%s: %s %s", c.problem.Place(key), key, cause)))
}

// nameOf returns what the file calls a variable.
func (c *compiler) nameOf(in input) string {
	switch in.source {
	case fromControl:
		return in.control.Name
	case fromLaw:
		return c.problem.Law[in.entry].Name
	case fromCommon:
		return c.common[slices.IndexFunc(c.common, func(s *commonState) bool { return s.Row == in.row })].Name
	}
	return "x"
}
