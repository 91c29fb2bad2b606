package problem

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/model/document"
)

// stateTable holds the definitions of the states' names.
const stateTable = "dims.x"

// StateName returns what messages call a state of the agent's own.
func (p *Problem) StateName(row int) string {
	switch {
	case p.StateNames != nil:
		return p.StateNames[row]
	case p.OwnStates() == 1:
		return "x"
	}
	return fmt.Sprintf("x[%d]", row)
}

// nameStates reads dims.x if it is a list of names.
func (c *compiler) nameStates() {
	d := c.defined[stateTable]
	if d == nil || len(d.value.Items) == 0 || len(d.value.Items) == 1 && c.couldBeSize(d.value.Items[0]) {
		return
	}
	for _, v := range d.value.Items {
		state := &definition{table: stateTable, name: v.Text, line: v.Line}
		if v.Kind != document.String {
			c.reject(d, `must be a size, or list names in quotes, as in ["wealth", "labour"]`)
		} else if fault := c.nameFault(state); fault != "" {
			c.Check(c.Errorf(v.Line, "%s lists %s, which %s", stateTable, v.Text, fault))
		}
		if c.Err() != nil {
			return
		}
		c.names[v.Text], c.defined[state.key()], c.tables[stateTable] = state, state, append(c.tables[stateTable], state)
	}
	c.problem.StateNames = namesOf(c.tables[stateTable])
}

// couldBeSize reports whether the one item of a list has a value, since such a list passes for a number: x = ["d"].
func (c *compiler) couldBeSize(v *document.Value) bool {
	if d := c.names[v.Text]; d != nil {
		return slices.Contains([]string{"params", "data", "let"}, d.table)
	}
	return v.Kind != document.String || !isName(v.Text) || v.Text == "T" || v.Text == "true"
}
