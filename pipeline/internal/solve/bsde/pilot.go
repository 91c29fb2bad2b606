package bsde

import (
	"math"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// What a pilot run observes. The guess is the terminal condition, taken at any time.
const (
	seenX = iota
	seenSignature
	seenGuess
	seenY
	seenDriver
)

// pilot is one tile of paths.
type pilot struct {
	paths, steps, elements int
	ranges                 [seenGuess + 1][]nn.Range
	values                 [seenDriver + 1][]float32 // from the guess on: [step][element of Y][path]
}

func (p pilot) at(seen, element, path, step int) float64 {
	return float64(p.values[seen][(step*p.elements+element)*p.paths+path])
}

// left returns the share of the horizon that is left at a step.
func (p pilot) left(step int) float64 { return 1 - float64(step)/float64(p.steps) }

func runPilot(model dynamics.Model, l Lesson) (pilot, error) {
	simulator, err := particle.New(particle.Plan{
		Models: []dynamics.Model{model}, Coder: l.Coder, Each: 1,
		Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node {
			at := m.Points[0]
			return []*nn.Node{seenX: at.X, seenSignature: m.Sites[0].Signature, seenGuess: model.Terminal(at), seenY: at.Y, seenDriver: model.Driver(at)}
		},
	})
	if err != nil {
		return pilot{}, err
	}
	p := pilot{paths: simulator.Lanes(), steps: l.Coder.Steps, elements: model.Dims.Y}
	var moments [len(p.ranges)][]nn.Moments
	for seen, rows := range []int{model.Dims.X, l.Coder.Inputs(), model.Dims.Y} {
		moments[seen] = make([]nn.Moments, rows)
	}
	job := l.job(0, p.paths)
	job.Visit = func(t *particle.Tile) {
		for seen := range moments {
			for r := 0; r < len(moments[seen]) && (p.steps-t.Step)%4 == 0; r++ {
				moments[seen][r].Add(t.Values[seen][r*p.paths:][:p.paths]...)
			}
		}
		for seen := seenGuess; seen <= seenDriver; seen++ {
			p.values[seen] = append(p.values[seen], t.Values[seen]...)
		}
	}
	err = simulator.Run(job)
	for seen := range moments {
		p.ranges[seen] = nn.Ranges(moments[seen])
	}
	return p, err
}

// scales holds the sizes of a problem's processes, so that prices near 100 and rates near
// 0.01 look alike to the networks. The last four have one element for each of Y.
type scales struct {
	x, signature, guess []nn.Range
	further             []nn.Range // a field's other inputs
	start               []nn.Range // what a path earns from time 0: terminal + ∫ driver
	excess              []float64  // the size of what a path earns from time t, less the corrected guess
	martingale          []float64  // the size of Y's martingale part over the whole horizon
}

// takePilot measures a pilot run. Before there are fields it also fits the trend, which then stands in for Y.
func takePilot(s Solver, line trend, l Lesson) (scales, error) {
	model, first := l.model(s), len(l.Earlier) == 0
	if first {
		model.Fields = nil
	}
	p, err := runPilot(model, l)
	if err != nil {
		return scales{}, err
	}
	sizes := scales{x: p.ranges[seenX], signature: p.ranges[seenSignature], guess: p.ranges[seenGuess]}
	for r := range p.elements {
		if first {
			line.fit(r, sizes.guess[r], func(add func(left, guess, wanted float64)) {
				for path := range p.paths {
					for step := range p.steps {
						now := p.at(seenGuess, r, path, step)
						add(p.left(step), now, p.at(seenGuess, r, path, p.steps)-now)
					}
				}
			})
		}
		var start nn.Moments
		var excess, martingale float64
		for path := range p.paths {
			earned := p.at(seenGuess, r, path, p.steps)
			next := earned
			for step := p.steps - 1; step >= 0; step-- {
				gain, base := p.at(seenDriver, r, path, step)*l.Coder.Dt(), line.at(r, p.left(step), p.at(seenGuess, r, path, step))
				y := base
				if !first {
					y = p.at(seenY, r, path, step)
				}
				earned += gain
				excess, martingale, next = excess+(earned-base)*(earned-base), martingale+(next-y+gain)*(next-y+gain), y
			}
			start.Add(float32(earned))
		}
		excess = math.Sqrt(excess / float64(p.paths*p.steps))
		// A guess that never moves says nothing of Z.
		martingale = max(math.Sqrt(martingale/float64(p.paths)), excess/20)
		sizes.start, sizes.excess, sizes.martingale = append(sizes.start, start.Range()), append(sizes.excess, excess), append(sizes.martingale, martingale)
	}
	return sizes, nil
}

// zRanges returns the ranges of a matrix like Z with so many columns, of so many noises in all.
func (s scales) zRanges(columns, noises int, horizon float64) (ranges []nn.Range) {
	for _, martingale := range s.martingale {
		for range columns {
			ranges = append(ranges, nn.Range{Spread: martingale / math.Sqrt(horizon*float64(noises))})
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
