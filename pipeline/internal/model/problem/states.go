package problem

import "fmt"

// StateName returns what messages call a state of the agent's own.
func (p *Problem) StateName(row int) string {
	if p.OwnStates() == 1 {
		return "x"
	}
	return fmt.Sprintf("x[%d]", row)
}
