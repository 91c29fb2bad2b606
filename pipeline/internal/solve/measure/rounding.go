package measure

import (
	"fmt"
	"math"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/effort"
)

// Rounding returns the error that float32 alone puts in a state over so many steps, as a share of how far the state
// strays, and what to do about it. They are 0 and "" unless some state's offset makes that share matter.
func Rounding(p *problem.Problem, steps int) (share float64, advice string, err error) {
	const perStep = 3e-8 // the root mean square of a sum's rounding, relative to the sum
	reaches, err := dynamics.Reaches(p)
	for i, r := range reaches {
		strays := math.Hypot(r.Start.Spread, r.Noise)
		if lost := perStep * math.Sqrt(float64(steps)) * math.Abs(r.Start.Mean) / strays; r.Noise > 0 && i < p.OwnStates() && lost > max(share, effort.Aim) {
			share, advice = min(1, lost), fmt.Sprintf("%s starts at %.7g and strays by about %.2g, which float32 cannot carry: %s", p.StateName(i), r.Start.Mean, strays, recentre)
		}
	}
	return share, advice, err
}

const recentre = "write the state as a difference from its start"
