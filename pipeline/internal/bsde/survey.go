package bsde

import (
	"math"

	"sigplay/pipeline/internal/nn"
	"sigplay/pipeline/internal/particle"
)

// survey holds the sizes of a problem's processes, so that prices near 100 and rates near
// 0.01 look alike to the networks. The last five have one element for each of Y.
type survey struct {
	x, signature []nn.Range
	guess        []nn.Range // the terminal condition, taken at every time
	start        []nn.Range // what a path earns from time 0: terminal + ∫ driver
	excess       []float64  // the size of what a path earns from time t, less the guess
	shake        []float64  // the size of Y's martingale part over the whole horizon
}

const pilotPaths = 128

func takeSurvey(model particle.Model, l Lesson) (survey, error) {
	const x, signature, guess, y, driver = 0, 1, 2, 3, 4
	p, steps, dt := l.Problem, l.Coder.Steps, l.Coder.Dt()
	simulator, err := particle.New(particle.Plan{
		Models: []particle.Model{model}, Coder: l.Coder, Each: 1,
		Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node {
			at := m.Points[0]
			return []*nn.Node{x: at.X, signature: m.Sites[0].Signature, guess: p.Terminal(at), y: at.Y, driver: p.Driver(at)}
		},
	})
	if err != nil {
		return survey{}, err
	}
	// The pilot paths are one tile, so the visits come one at a time.
	moments := [][]nn.Moments{x: make([]nn.Moments, p.Dims.X), signature: make([]nn.Moments, l.Coder.Inputs()), guess: make([]nn.Moments, p.Dims.Y)}
	var kept [driver + 1][]float32 // [step][element of Y][path]
	job := l.job(0, min(pilotPaths, simulator.Lanes()))
	job.Visit = func(t *particle.Tile) {
		for v := range moments {
			if t.Step%4 == 0 || t.Step == steps {
				for r := range moments[v] {
					moments[v][r].Add(t.Values[v][r*t.Lanes:][:t.Paths]...)
				}
			}
		}
		for v := guess; v <= driver; v++ {
			kept[v] = append(kept[v], t.Values[v]...)
		}
	}
	if err := simulator.Run(job); err != nil {
		return survey{}, err
	}

	s := survey{x: nn.Ranges(moments[x]), signature: nn.Ranges(moments[signature]), guess: nn.Ranges(moments[guess])}
	lanes, paths := simulator.Lanes(), float64(job.Common.Count)
	for r := range p.Dims.Y {
		var start nn.Moments
		var excess, shake float64
		for path := range job.Common.Count {
			at := func(v, step int) float64 { return float64(kept[v][(step*p.Dims.Y+r)*lanes+path]) }
			earned := at(guess, steps)
			for step := steps - 1; step >= 0; step-- {
				earned += at(driver, step) * dt
				excess += math.Pow(earned-at(guess, step), 2)
				shake += math.Pow(at(y, step+1)-at(y, step)+at(driver, step)*dt, 2)
			}
			start.Add(float32(earned))
		}
		excess = math.Sqrt(excess / paths / float64(steps))
		// A guess that never moves says nothing of Z.
		shake = max(math.Sqrt(shake/paths), excess/20)
		s.start, s.excess, s.shake = append(s.start, start.Range()), append(s.excess, excess), append(s.shake, shake)
	}
	return s, nil
}

// zRanges returns the ranges of a matrix like Z with so many columns, of so many noises in all.
func (s survey) zRanges(columns, noises int, horizon float64) (ranges []nn.Range) {
	for _, shake := range s.shake {
		for range columns {
			ranges = append(ranges, nn.Range{Spread: nn.Knob("zs", 1) * shake / math.Sqrt(horizon*float64(noises))})
		}
	}
	return ranges
}

// centred returns ranges about zero.
func centred(sizes []float64, factor float64) []nn.Range {
	ranges := make([]nn.Range, len(sizes))
	for i, size := range sizes {
		ranges[i].Spread = factor * size
	}
	return ranges
}
