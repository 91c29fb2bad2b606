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
	if p.SharedUniforms > 0 {
		return refuse("params", "for a range of a parameter")
	}

	switch {
	case p.Settle > 1000:
		return refuse("horizon", "a problem with no horizon")
	}
	return nil
}
