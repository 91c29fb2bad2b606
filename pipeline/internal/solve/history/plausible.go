package history

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Excess is one noise of a common path that moves too much for a Brownian motion.
type Excess struct {
	Path, Noise int
	// Over a span of time, its moves have this root mean square. A Brownian motion's is √Span.
	Span, Move float64
}

// rare is the number of standard deviations that a Brownian motion does not reach in practice.
const rare = 6

// Excesses returns one for each path that no Brownian motion would take.
// A path may be as smooth as it likes, and have a few jumps of an ordinary size.
func (g Grid) Excesses(paths Paths) (found []Excess) {
	points := g.Fine() + 1
	for p := range paths.Count {
		for i, column := range paths.W0 {
			if span, move := excess(column[p*points:][:points], g.Horizon); span > 0 {
				found = append(found, Excess{p, i, span, move})
				break
			}
		}
	}
	return found
}

// excess halves a span of time, from the horizon down, until a path on an even grid goes too far
// within one such span or is too rough over all. It returns zeros if that never happens.
func excess(w []float32, horizon float64) (span, move float64) {
	steps := len(w) - 1
	for lag := steps; lag > 0; lag /= 2 {
		span = horizon * float64(lag) / float64(steps)
		var count, squares, score, furthest float64
		for i := lag; i <= steps; i++ {
			d := float64(w[i]) - float64(w[i-lag])
			if furthest = max(furthest, math.Abs(d)); i%lag == 0 {
				count, squares, score = count+1, squares+d*d, score+min(d*d/span, rare*rare)
			}
		}
		const lenience = 1.5 // on the variance
		switch {
		case furthest > rare*math.Sqrt(max(span, horizon/4)):
			return span, furthest
		case distuv.ChiSquared{K: count}.Survival(score/lenience) < distuv.UnitNormal.Survival(rare):
			return span, math.Sqrt(squares / count)
		}
	}
	return 0, 0
}
