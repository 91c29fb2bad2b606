package problem

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/formula"
)

// Game is what a file with [controls] states. Its FBSDE is derived: Y is the slope in x of
// the agent's value, which is a reward if Rewards is set and else a cost.
type Game struct {
	// Controls are the first Outputs, and in this order the rows of Point.Control.
	Controls []Control
	// Moving counts the first rows of X and Y: the agent's own states, without the types at their end.
	Moving   int
	Discount float64
	Rewards  bool // the file states rewards
	Planner  bool // one policy is chosen for all
	// Derivation says in words what was derived.
	Derivation []Finding

	running, final *term // as the file states them
	slope          *term // of the Hamiltonian in the controls, as a cost
	steering       *steering
	restate        func(planner bool) (*Problem, error)
}

// Finding is one line of a derivation, such as "driver" and "the slope in x of costs.running".
type Finding struct{ Subject, Text string }

var costKeys = []string{"running", "final", "discount"}

// goalKey is the setting that chooses between the equilibrium and the planner.
const goalKey = "play.goal"

// ForPlanner returns the problem of a planner, who chooses one policy for all, or else that of
// the equilibrium. The planner's Law starts with the entries of the equilibrium's, and its Y with that one's rows.
func (p *Problem) ForPlanner(planner bool) (*Problem, error) {
	switch {
	case p.Game == nil && planner:
		return nil, fmt.Errorf("%s: %s=planner needs a game stated by [controls] and [costs], and this file states an FBSDE", p.file, goalKey)
	case p.Game == nil || p.Game.Planner == planner:
		return p, nil
	}
	return p.Game.restate(planner)
}

// restating returns a function that parses a file again, for either goal.
func (o Options) restating(name string, source []byte, params map[string]string) func(planner bool) (*Problem, error) {
	source, params = slices.Clone(source), maps.Clone(params)
	return func(planner bool) (*Problem, error) {
		again := o
		again.planner = planner
		p, err := again.parse(name, source, params)
		if !planner && errors.Is(err, errNoEquilibrium) {
			err = fmt.Errorf("%w; or choose %s=planner, for whom the game is well posed", err, goalKey)
		}
		return p, err
	}
}

// errNoEquilibrium marks a refusal of a control that a planner may have no cause for: one who
// minimises a variance is averse to risk, though no single agent is.
var errNoEquilibrium = errors.New("no best control")

type controlError struct{ error }

func (controlError) Is(target error) bool { return target == errNoEquilibrium }

// forPlannerAlone returns the planner's problem, or the equilibrium's refusal if that is refused too.
func (o Options) forPlannerAlone(refusal error, name string, source []byte, params map[string]string) (*Problem, error) {
	o.planner = true
	if p, err := o.parse(name, source, params); err == nil {
		return p, nil
	}
	return nil, refusal
}

// costTable returns "costs" or "rewards", or "" for a file that has neither.
func (l *layout) costTable() string {
	for _, table := range []string{"costs", "rewards"} {
		if l.lineOfTable(table) > 0 {
			return table
		}
	}
	return ""
}

// lineOfTable returns the first line of a table, or 0.
func (l *layout) lineOfTable(table string) int {
	if i := slices.IndexFunc(l.Items, func(it *document.Item) bool { return it.Path[0] == table }); i >= 0 {
		return l.Items[i].Line
	}
	return 0
}

// checkForm tells a game from an FBSDE, and refuses a mixture.
func (c *compiler) checkForm() {
	table, controls := c.costTable(), c.lineOfTable("controls")
	if table == "" && controls == 0 {
		return
	}
	stated, line := table, c.lineOfTable(table)
	if table == "" {
		stated, line = "controls", controls
	}
	for _, key := range []string{"equations.driver", "equations.terminal"} {
		if d := c.defined[key]; d != nil {
			c.Check(c.Errorf(d.line, "%s is given beside [%s] (line %d); a file has [controls] and [costs], or driver and terminal, and never both", key, stated, line))
		}
	}
	switch rewards := c.lineOfTable("rewards"); {
	case table == "":
		c.Check(c.Errorf(controls, "[controls] needs [costs] or [rewards], with running and final"))
	case table == "costs" && rewards > 0:
		c.Check(c.Errorf(rewards, "[rewards] is given beside [costs] (line %d); keep one, and change the sign of the other's terms", line))
	case len(c.tables["controls"]) == 0:
		c.Check(c.Errorf(line, "[%s] needs a control; write [controls], and under it effort = { size = 1 }", table))
	case c.defined[table+".running"] == nil && c.defined[table+".final"] == nil:
		c.Check(c.missing(table, "running", "write running, final or both"))
	case c.defined["dims.y"] != nil:
		c.Check(c.Errorf(c.defined["dims.y"].line, "dims.y is derived in a file with [%s]: y is the adjoint of x; remove it", table))
	}
	c.problem.Game = &Game{Rewards: table == "rewards", Planner: c.options.planner}
}

// compileCosts compiles [costs] or [rewards], and makes the controls the first outputs.
func (c *compiler) compileCosts() {
	p, table := c.problem, c.costTable()
	if p.Game == nil {
		return
	}
	compile := func(key string, s scope) *term {
		d := c.defined[table+"."+key]
		if d == nil {
			return formula.Zero
		}
		return c.resolve(d, s, func(t *term) *term {
			if t.Size() != 1 {
				return c.Fail("is %v; it must be one number, as from sum(a) or sumsq(a)", t.Shape)
			}
			return c.conform(t, nil, "")
		})
	}
	p.Game.running, p.Game.final = compile("running", inGame), compile("final", inTerminal)
	if discount := compile("discount", inConstant); discount.Constant() {
		p.Game.Discount = discount.Values[0]
	}
	for _, u := range p.controls {
		c.inside(u.definition, inDynamics, func() { p.outputs = append(p.outputs, c.read(u.input(), vectorShape(u.Size))) })
		p.Outputs = append(p.Outputs, Output{Name: u.Name, Size: u.Size, Shape: vectorShape(u.Size)})
		p.Game.Controls = append(p.Game.Controls, u.Control)
	}
}

// forbidden says why the scope may not read a variable, for the rules that games and common states bring.
func (c *compiler) forbidden(in input, name string) (what, reason string) {
	p := c.problem
	reads := func(kind func(input) bool, entry, reason string) (string, string) {
		if !p.throughEntries(in, true, kind) {
			return "", ""
		} else if in.source == fromLaw {
			return name + " (a law entry that depends on " + entry + ")", reason
		}
		return name, reason
	}
	adjoint := func(in input) bool { return in.source == fromY || in.source == fromZ || in.source == fromZ0 }
	const derived = "the dynamics and the costs of a game cannot: the adjoint is derived from them"
	switch {
	case c.scope == inCommon && !p.shared(in):
		if in.source == fromLaw {
			name += " (a law entry that depends on the agent's own values)"
		}
		return name, "a common state may depend on t, common states and the law entries that all agents share"
	case p.Game == nil:
	case c.scope == inTerminal && p.throughEntries(in, true, anyControl):
		return reads(anyControl, "a control", "no control acts at the horizon: final may depend on the states and their law alone")
	case c.scope == inBound && p.throughEntries(in, false, ownControl):
		return reads(ownControl, "the agent's own control", "a bound may depend on t, the states and the law alone")
	case c.scope == inGame, c.scope == inBound, c.scope == inCommon, c.scope == inTerminal:
		return reads(adjoint, "y, z or z0", derived)
	}
	return "", ""
}

// exactFitsGoal reports whether [exact] is about this problem. It is about the goal that the file's own [settings] choose.
func (c *compiler) exactFitsGoal() bool {
	return c.options.planner == slices.ContainsFunc(c.settings, func(s Setting) bool { return s.Name == goalKey && s.Value == "planner" })
}
