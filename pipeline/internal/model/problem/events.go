package problem

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Trigger says what sets off an event.
type Trigger int

// The triggers.
const (
	Rate   Trigger = iota // a Poisson clock
	When                  // the first time that a comparison holds
	Choice                // the agent, when it finds that best
)

var triggerKeys = []string{"rate", "when", "choice"}

// String returns the trigger's key.
func (t Trigger) String() string { return triggerKeys[t] }

// Event is one name of [events].
type Event struct {
	Name    string
	Trigger Trigger
	Exit    bool      // the agent leaves for good
	Common  bool      // it hits all agents at once, with the same draws
	Dates   []float64 // of a choice, in order; nil for one at any time

	Normals, Uniforms int  // fresh draws that After needs
	Uses              Uses // of the rate or the comparison
	// Controlled says that the event is a term of the Hamiltonian, which then needs Point.Gains: its rate or its payment
	// reads the agent's control or, for a planner, who moves that too, the law.
	Controlled bool
}

// event is an Event with its formulas.
type event struct {
	*Event
	index      int
	definition *definition
	sets       []*definition // the keys that give a state its new value

	trigger  *term // the rate, or the margin of the comparison; nil for a choice
	holds    *term // the comparison
	after    *term // all the rows of X
	payment  *term // a cost or a reward, as the file's table is; nil if there is none
	terminal *term // likewise
}

// setting returns the key that gives a state its new value, or nil.
func (e *event) setting(state string) *definition {
	if i := slices.IndexFunc(e.sets, func(d *definition) bool { return d.name == state }); i >= 0 {
		return e.sets[i]
	}
	return nil
}

// Exits reports whether an event lets agents leave.
func (p *Problem) Exits() bool {
	return slices.ContainsFunc(p.Events, func(e Event) bool { return e.Exit })
}

// Interrupted reports whether there are walls or events.
func (p *Problem) Interrupted() bool { return len(p.Walls)+len(p.Events) > 0 }

func (p *Problem) eventTerms() (terms []*term) {
	for _, e := range p.events {
		terms = append(terms, e.trigger, e.after, e.payment, e.terminal)
	}
	return terms
}

// declareEvents settles the trigger and the kind of effect of each event, before any formula: an exit gives them all a name.
func (c *compiler) declareEvents() {
	p := c.problem
	p.Events = slices.Grow(p.Events, len(c.tables["events"])) // so that the pointers into it stay
	for i, d := range c.tables["events"] {
		p.Events = append(p.Events, Event{Name: d.name, Exit: c.flag(d, "exit"), Common: c.flag(d, "common")})
		e := &event{Event: &p.Events[i], index: i, definition: d}
		c.declareTargets(e)
		c.declareTrigger(e)
		switch {
		case e.Exit && len(e.sets) > 0:
			c.reject(d, "has both exit and %s; an event has one effect, and an agent who leaves keeps its state", e.sets[0].name)
		case !e.Exit && len(e.sets) == 0:
			c.reject(d, `has no effect; give it a new state, as in x = "x - 1", or exit = true`)
		case e.Exit && c.names["alive"] != nil:
			c.reject(c.names["alive"], "has a name that the exit of %s (line %d) defines; remove it, or choose another", d.key(), d.line)
		}
		p.events, p.places[d.key()+".x"] = append(p.events, e), c.placeOf(cmp.Or(c.field(d, "x"), d).line)
	}
}

func (c *compiler) declareTrigger(e *event) {
	var given []string
	for trigger, key := range triggerKeys {
		if d := c.field(e.definition, key); d != nil && (Trigger(trigger) != Choice || d.value.Text != "false") {
			given, e.Trigger = append(given, key), Trigger(trigger)
		}
	}
	switch d := e.definition; {
	case len(given) == 0:
		c.reject(d, `has no trigger; give it a rate, or when = "x <= 0", or choice = true`)
	case len(given) > 1:
		c.reject(d, "has both %s and %s; an event has one trigger", given[0], given[1])
	case e.Common && e.Trigger != Rate:
		c.reject(d, "is common and has %s; only an event with a rate can be common", e.Trigger)
	case e.Trigger == Choice && c.problem.Game == nil:
		c.reject(d, "is a choice, which needs [costs] or [rewards] to choose by")
	}
}

// declareTargets finds the keys that name states, and refuses those that mean nothing.
func (c *compiler) declareTargets(e *event) {
	for _, d := range c.tables[e.definition.key()] {
		state := c.names[d.name]
		own, common := state != nil && state.table == stateTable, state != nil && state.table == "common"
		switch known := slices.Contains(recordKeys["events"], d.name); {
		case d.name == "x":
			e.sets = append(e.sets, d)
		case (own || common && e.Common) && slices.Contains([]string{"cost", "reward", "terminal"}, d.name):
			c.reject(d, "could be the event's %s or the new value of the state of that name; rename the state", d.name)
		case known:
		case common && !e.Common:
			c.reject(d, "sets a common state, which all agents share; add common = true")
		case own && c.field(e.definition, "x") != nil:
			c.reject(d, "is given beside x, which sets all the states; keep one")
		case own, common:
			e.sets = append(e.sets, d)
		default:
			c.reject(d, "is an unknown key%s", oneOf(d.name, slices.Concat(recordKeys["events"], c.problem.StateNames, namesOf(c.tables["common"]))))
		}
	}
}

func (c *compiler) compileEvents() {
	p := c.problem
	for _, e := range p.events {
		d, paid := c.field(e.definition, e.Trigger.String()), inInstant
		switch {
		case e.Trigger == When:
			c.compileComparison(e, d)
		case e.Trigger == Choice:
			c.compileDates(e, d)
		case e.Common:
			e.trigger, paid = c.number(d, inCommonRate), p.dynamicsScope()
		default:
			e.trigger, paid = c.number(d, p.dynamicsScope()), p.dynamicsScope()
		}
		c.compileEffect(e)
		e.payment = c.compilePayment(e.definition, paid)
		c.compileExitTerminal(e)
	}
}

func (c *compiler) compileComparison(e *event, d *definition) {
	if p := c.problem; p.Game == nil && p.Dims.Y > 0 && !e.Exit {
		c.reject(e.definition, "has when and a new state, which needs a game; in a file that states an FBSDE, when goes with exit = true")
	}
	c.inside(d, inComparison, func() {
		if e.holds = c.value(d.value); e.holds.Size() != 1 {
			c.Fail("is %v; it must be one comparison: max(c) holds if any element of c does, and min(c) if all do", e.holds.Shape)
		}
		if e.trigger = c.Reshape(c.Margin(e.holds), nil); e.holds.Constant() && !e.holds.All(0) {
			c.Fail("always holds; it must be a comparison that comes true, such as x <= 0")
		}
	})
}

func (c *compiler) compileDates(e *event, d *definition) {
	if d.value.Text == "true" {
		return
	}
	if c.problem.Endless {
		c.reject(d, "has dates, but %s, so nothing may depend on the time; write choice = true", noHorizon)
	}
	c.inside(d, inConstant, func() {
		dates := c.value(d.value)
		if !dates.Shape.Flat() || dates.Size() > maxBreaks {
			c.Fail("is %v; it must be true, or a vector of at most %d times", dates.Shape, maxBreaks)
		}
		for _, date := range dates.Values {
			e.Dates = append(e.Dates, c.withinHorizon(date, "date"))
		}
		slices.Sort(e.Dates)
		e.Dates = slices.Compact(e.Dates)
	})
}

// compileEffect joins the new values of the states that an event sets to the old values of the rest.
func (c *compiler) compileEffect(e *event) {
	c.drawing, c.draws = e, map[cursor]*term{}
	maps.DeleteFunc(c.terms, func(b binding, _ *term) bool { return b.scope == inEffect || b.scope == inCommonEffect }) // each event draws afresh
	var parts []*term
	size := 0
	add := func(name string, old *term, s scope, want string) {
		if d := e.setting(name); d != nil {
			old = c.resolve(d, s, func(t *term) *term { return c.conform(t, shape{old.Size()}, want) })
		}
		parts, size = append(parts, old), size+old.Size()
	}
	c.inside(e.definition, inEffect, func() {
		x := c.read(input{source: fromX}, shape{c.problem.Dims.X})
		if slices.ContainsFunc(c.problem.StateNames, func(name string) bool { return e.setting(name) != nil }) {
			for row, name := range c.problem.StateNames {
				add(name, c.Slice(x, row, shape{1}), inEffect, name+" is one number")
			}
		} else {
			add("x", x, inEffect, fmt.Sprintf("dims.x is %d", x.Size()))
		}
		for _, s := range c.common {
			add(s.Name, c.read(s.input(), shape{s.Size}), inCommonEffect, fmt.Sprintf("%s has %d", s.Name, s.Size))
		}
		e.after = c.Join(shape{size}, parts)
	})
}

func (c *compiler) compileExitTerminal(e *event) {
	switch d, p := c.field(e.definition, "terminal"), c.problem; {
	case d == nil:
	case p.Game != nil:
		c.reject(d, "is for a file that states an FBSDE; in a game write cost or reward")
	case !e.Exit:
		c.reject(d, "is the Y of an agent who leaves, but the event has no exit = true")
	case p.Dims.Y == 0:
		c.reject(d, "is given, but dims.y is 0; remove it, or set dims.y")
	default:
		e.terminal = c.resolve(d, inInstant, func(t *term) *term { return c.conform(t, shape{p.Dims.Y}, fmt.Sprintf("dims.y is %d", p.Dims.Y)) })
	}
}

func (p *Problem) describeEvent(e *event) string {
	text := [...]string{Rate: "at a rate", When: "when its comparison first holds", Choice: "by choice, at any time"}[e.Trigger]
	if e.Dates != nil {
		text = fmt.Sprintf("by choice, at %d of the times from %.6g to %.6g", len(e.Dates), e.Dates[0], e.Dates[len(e.Dates)-1])
	}
	if e.Common {
		text += ", for all at once"
	}
	if e.Exit {
		text += ": the agent leaves"
	} else {
		text += ": sets " + strings.Join(namesOf(e.sets), ", ")
	}
	if e.payment != nil {
		text += ", with a payment"
	}
	if e.Controlled {
		text += "; a term of the Hamiltonian"
	}
	return text + p.describeReading(e.trigger, e.after, e.payment, e.terminal)
}

// describeReading returns the end of a finding that lists the entries which some terms read.
func (p *Problem) describeReading(terms ...*term) string {
	var names []string
	for _, i := range p.entriesIn(terms...) {
		names = append(names, "law."+p.Law[i].Name)
	}
	if names == nil {
		return ""
	}
	return "; reads " + strings.Join(names, ", ")
}
