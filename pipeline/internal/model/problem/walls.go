package problem

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/formula"
)

// Wall is one name of [walls]: the limits of one state of the agent's own.
type Wall struct {
	Name      string
	State     int     // its row in X
	Low, High float64 // infinite where the file gives none
	Keep      bool    // the controls must keep the drift inward; otherwise the wall reflects
}

// wall is a Wall with its formula.
type wall struct {
	Wall
	definition *definition
	cost       *term // of a unit of push, a cost or a reward as the file's table is; nil if there is none
}

func (w Wall) limit(side int) float64 { return [2]float64{w.Low, w.High}[side] }

// beyond reports whether x lies past one side, as the solver's numbers have it.
func (w Wall) beyond(side int, x float64) bool {
	if side == lowSide {
		return float32(x) < float32(w.Low)
	}
	return float32(x) > float32(w.High)
}

func (p *Problem) wallCosts() (costs []*term) {
	for _, w := range p.walls {
		costs = append(costs, w.cost)
	}
	return costs
}

func (c *compiler) compileWalls() {
	p := c.problem
	for _, d := range c.tables["walls"] {
		w := &wall{Wall{d.name, c.wallState(d), c.wallLimit(d, lowSide), c.wallLimit(d, highSide), c.wallKeeps(d)}, d, c.compilePayment(d, inInstant)}
		switch {
		case c.Err() != nil:
			return
		case !finite(w.Low) && !finite(w.High):
			c.reject(d, "has no limit; give it min, max or both")
		case float32(w.Low) >= float32(w.High):
			c.reject(d, "has min %s and max %s; min must be below max", formula.FormatNumber(w.Low), formula.FormatNumber(w.High))
		case w.Keep && w.cost != nil:
			c.reject(cmp.Or(c.field(d, "cost"), c.field(d, "reward")), `is paid for each unit of push, and only a wall of kind = "reflect" pushes`)
		}
		for _, before := range p.walls {
			if before.State == w.State {
				c.checkPair(before, w)
			}
		}
		p.walls, p.Walls = append(p.walls, w), append(p.Walls, w.Wall)
	}
}

// checkPair checks two walls on one state.
func (c *compiler) checkPair(first, second *wall) {
	state, d := c.problem.StateName(first.State), first.definition
	for side, key := range boundKeys {
		if finite(first.limit(side)) && finite(second.limit(side)) {
			c.reject(second.definition, "gives %s a %s, as %s (line %d) does; keep one", state, key, d.key(), d.line)
		}
	}
	if float32(max(first.Low, second.Low)) >= float32(min(first.High, second.High)) {
		c.reject(second.definition, "and %s (line %d) leave %s no room; min must be below max", d.key(), d.line, state)
	}
}

func (c *compiler) wallState(record *definition) (row int) {
	d, states := c.field(record, "state"), c.problem.Dims.X
	if d == nil {
		c.Check(c.Errorf(record.line, "%s.state is missing; give an index of x, as in state = 0, or a state's name", record.key()))
		return 0
	}
	name := strings.TrimSpace(d.value.Text)
	switch named := c.names[name]; {
	case named != nil && named.table == "common":
		c.reject(d, "is the common state %s; a wall holds a state of the agent's own", name)
	case named != nil && named.table == stateTable:
		return slices.Index(c.problem.StateNames, name)
	case name == "x" || strings.HasPrefix(name, "x["):
		c.reject(d, "must be the index alone, as in state = 0, or a state's name")
	}
	c.inside(d, inConstant, func() {
		if row, _ = c.Whole(c.value(d.value), "an index"); row < 0 || row >= states {
			c.Stop("is %d, but the indices of x run from 0 to %d; a wall holds a state of the agent's own", row, states-1)
		}
	})
	return row
}

// wallLimit returns min or max. TOML's inf means none.
func (c *compiler) wallLimit(record *definition, side int) float64 {
	none := math.Inf(2*side - 1)
	if d := c.field(record, boundKeys[side]); d != nil && d.value.Number() != none {
		if t := c.number(d, inConstant); t.Constant() {
			return t.Values[0]
		}
	}
	return none
}

func (c *compiler) wallKeeps(record *definition) bool {
	const kinds = `write kind = "reflect" for a wall that pushes back, or "keep" for one that the controls must respect`
	d := c.field(record, "kind")
	if d == nil {
		c.Check(c.Errorf(record.line, "%s.kind is missing; %s", record.key(), kinds))
		return false
	}
	if d.value.Kind != document.String || d.value.Text != "reflect" && d.value.Text != "keep" {
		c.reject(d, "is %s%s", d.value, cmp.Or(nearest(d.value.Text, []string{"reflect", "keep"}), "; "+kinds))
	}
	return d.value.Text == "keep"
}

func (p *Problem) describeWall(w *wall) string {
	var limits []string
	for side, word := range []string{"at least", "at most"} {
		if finite(w.limit(side)) {
			limits = append(limits, fmt.Sprintf("%s %.6g", word, w.limit(side)))
		}
	}
	how := ", by reflection"
	switch {
	case w.Keep:
		how = ", by the controls"
	case w.cost != nil:
		how += ", with a payment for the push"
	}
	return p.StateName(w.State) + " stays " + strings.Join(limits, " and ") + how + p.describeReading(w.cost)
}
