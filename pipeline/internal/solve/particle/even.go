package particle

import (
	"math"

	"sigplay/pipeline/internal/engine/brownian"
)

// outline spreads a job's particles evenly over their starts and over their own noise at a few
// knots in time. Brownian bridges lead from knot to knot, so each particle's noise is still Brownian.
type outline struct {
	*brownian.Even
	pieces int // of the horizon, between knots: a power of two
}

// newOutline returns nil unless the plan asks for one, and the noises are few enough.
func (s *Simulator) newOutline(job Job) *outline {
	p := s.problem
	spare := brownian.EvenDims - p.Normals - p.Uniforms
	if !s.Even || !s.Paired || spare < p.Dims.W {
		return nil
	}
	o := &outline{Even: brownian.NewEven(job.Own.Stream(-1, 0), job.Common.Count*s.Each/2), pieces: 1}
	for 2*o.pieces*max(1, p.Dims.W) <= spare && 2*o.pieces <= s.Coder.Steps {
		o.pieces *= 2
	}
	return o
}

func (t *Tile) knot(i int) (step int) { return i * t.Coder.Steps / t.outline.pieces }

// sketch replaces the numbers behind the start, and draws the noise at the knots by Lévy's construction.
func (t *Tile) sketch(normals, uniforms []float32) {
	o, half, noises := t.outline, len(t.random), t.problem.Dims.W
	t.knots = make([]float32, half*noises*(o.pieces+1))
	for l := range half {
		pair := min(t.Particle/2+l/t.paths, t.Each/2-1)
		point, j := t.pathOf(l%t.paths)*t.Each/2+pair, 0
		for at := l; at < len(normals); at, j = at+t.Lanes, j+1 {
			normals[at] = o.Normal(point, j)
			normals[at+half] = -normals[at]
		}
		for at := l; at < len(uniforms); at, j = at+t.Lanes, j+1 {
			uniforms[at] = o.Uniform(point, j)
			uniforms[at+half] = 1 - uniforms[at]
		}
		for gap := o.pieces; gap > 0; gap /= 2 {
			for i := gap; i <= o.pieces; i += 2 * gap {
				// The last knot has none after it.
				next, share := i, 0.0
				if i < o.pieces {
					next, share = i+gap, float64(t.knot(i)-t.knot(i-gap))/float64(t.knot(i+gap)-t.knot(i-gap))
				}
				spread := math.Sqrt(float64(t.knot(i)-t.knot(i-gap)) * t.Coder.Dt() * (1 - share))
				for r := 0; r < noises; r, j = r+1, j+1 {
					w := t.knots[(r*half+l)*(o.pieces+1):]
					w[i] = w[i-gap] + float32(share)*(w[next]-w[i-gap]) + float32(spread)*o.Normal(point, j)
				}
			}
		}
	}
}

// bridge bends a step's noise towards the next knot. Knot 0 holds where the noise stands.
func (t *Tile) bridge(noise []float32) {
	next, half := 1, len(t.random)
	for t.knot(next) <= t.Step {
		next++
	}
	share := 1 / float64(t.knot(next)-t.Step)
	pull, free := float32(share), float32(math.Sqrt(1-share))
	for r := range t.problem.Dims.W {
		row := noise[r*t.Lanes:]
		for l := range half {
			w := t.knots[(r*half+l)*(t.outline.pieces+1):]
			row[l] = pull*(w[next]-w[0]) + free*row[l]
			row[half+l], w[0] = -row[l], w[0]+row[l]
		}
	}
}
