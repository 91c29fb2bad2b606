package problem

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/formula"
)

// Game is what a file with [costs] or [rewards] states. Its FBSDE is derived: Y is the slope in x of
// the agent's value, which is a reward if Rewards is set and else a cost.
type Game struct {
	// Controls are the first Outputs, and in this order the rows of Point.Control.
	Controls []Control
	// Moving counts the first rows of X and Y: the agent's own states, without the types at their end.
	Moving   int
	Discount float64 // if it has a range, a lower bound: see Problem.Discount
	Rewards  bool    // the file states rewards
	Planner  bool    // one policy is chosen for all
	// Valued says that the value is learnt, and is a column: with walls or events, or under ByValue.
	Valued bool
	// ByValue says that the adjoint equation does not hold or is not needed. Y is then the slope of
	// the learnt value, and Driver and Terminal are 0.
	ByValue bool
	// ReadsZ says that a control is found from anyone's Z or Z0, or that ValueDriver depends on them.
	ReadsZ bool
	// Derivation says in words what was derived.
	Derivation []Finding

	running, final             *term // as the file states them
	discount                   *term
	valueDriver, valueTerminal *term
	slope                      *term // of the Hamiltonian in the controls, as a cost
	steering                   *steering
	restate                    func(planner bool) (*Problem, error)
}

// Finding is one line of a derivation, such as "driver" and "the slope in x of costs.running".
type Finding struct{ Subject, Text string }

var costKeys = []string{"running", "final", "discount"}

// goalKey is the setting that chooses between the equilibrium and the planner.
const goalKey = "play.goal"

// ForPlanner returns the problem of a planner, who chooses one policy for all, or else that of
// the equilibrium. If both have one ByValue, the planner's Law starts with the equilibrium's entries, and its Y with that one's rows.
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
	case c.firstCost() == nil:
		c.Check(c.missing(table, "running", "write running, final or both"))
	case c.defined["dims.y"] != nil:
		c.Check(c.Errorf(c.defined["dims.y"].line, "dims.y is derived in a file with [%s]: y is the adjoint of x; remove it", table))
	}
	c.problem.Game = &Game{Rewards: table == "rewards", Planner: c.options.planner}
}

// firstCost returns running, or else final, or else what a wall or an event pays, or nil.
func (l *layout) firstCost() *definition {
	first := cmp.Or(l.defined[l.costTable()+".running"], l.defined[l.costTable()+".final"])
	for _, record := range slices.Concat(l.tables["walls"], l.tables["events"]) {
		first = cmp.Or(first, l.field(record, "cost"), l.field(record, "reward"))
	}
	return first
}

// compilePayment returns the cost or the reward of a wall or an event, in the sense of the file's own table, or nil.
func (c *compiler) compilePayment(record *definition, s scope) *term {
	cost, reward, g := c.field(record, "cost"), c.field(record, "reward"), c.problem.Game
	switch d := cmp.Or(cost, reward); {
	case d == nil:
	case cost != nil && reward != nil:
		c.reject(reward, "is given beside cost; keep one, and change the sign of the other's terms")
	case g == nil:
		c.reject(d, "needs a game: add [costs] or [rewards], in place of driver and terminal")
	case g.Rewards == (d == reward):
		return c.number(d, s)
	default:
		payment := c.number(d, s)
		c.inside(d, s, func() { payment = c.Negative(payment) })
		return payment
	}
	return nil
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
		return c.number(d, s)
	}
	p.Game.running, p.Game.final = compile("running", inGame), compile("final", inTerminal)
	p.Game.discount = formula.Zero
	if d := c.defined[table+".discount"]; d != nil {
		discount := c.number(d, inParam)
		c.inside(d, inParam, func() {
			p.Game.discount = c.withRows(discount, false)
			if p.Game.Discount = c.least(p.Game.discount); !(math.Abs(p.Game.Discount) <= math.MaxFloat32) {
				c.Stop("is not proved finite over %s", c.Parameter(discount))
			}
		})
	}
	for _, u := range p.controls {
		c.inside(u.definition, inOutput, func() { p.outputs = append(p.outputs, c.read(u.input(), vectorShape(u.Size))) })
		p.Outputs = append(p.Outputs, Output{Name: u.Name, Size: u.Size, Shape: vectorShape(u.Size)})
		p.Game.Controls = append(p.Game.Controls, u.Control)
	}
}

// exactFitsGoal reports whether [exact] is about this problem. It is about the goal that the file's own [settings] choose.
func (c *compiler) exactFitsGoal() bool {
	return c.options.planner == slices.ContainsFunc(c.settings, func(s Setting) bool { return s.Name == goalKey && s.Value == "planner" })
}
