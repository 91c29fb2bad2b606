package play

import (
	"fmt"

	"sigplay/pipeline/internal/model/problem"
)

// unsupported refuses what a file can state and the solver cannot solve.
func unsupported(p *problem.Problem) error {
	refuse := func(key, what string) error {
		return fmt.Errorf("%s: the solver cannot solve %s", p.Place(key), what)
	}
	switch {
	case len(p.Walls) > 0:
		return refuse("walls."+p.Walls[0].Name, "a problem with walls")
	case len(p.Events) > 0:
		return refuse("events."+p.Events[0].Name, "a problem with events")
	case p.Endless:
		return refuse("horizon", "a problem with no horizon")
	}
	return nil
}
