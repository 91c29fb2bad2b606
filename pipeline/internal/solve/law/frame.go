package law

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/particle"
)

// given is fields that are the same wherever the agents stand.
type given struct{ y, z, z0 *nn.Node }

func (g given) Fill(_ *nn.Builder, _ particle.Site, at *problem.Point) {
	at.Y, at.Z, at.Z0 = g.y, g.z, g.z0
}

// Carried reports whether the common noise only carries the population along: a move of everyone
// by it changes nothing but the linear parts of the drift. The game is then the same in a frame that
// moves with it, and the mean's own drift is better left out of that frame, where its errors would add up.
func (m *Memory) Carried() (bool, error) {
	return m.unmoved(func(at problem.Point) *nn.Node {
		drift := m.problem.Drift(at)
		return nn.Plus(drift, nn.Scaled(-1, m.linearPart(len(m.problem.Law)+partDrift, drift)))
	})
}

// alike reports whether that move changes neither the drift nor any of some entries. They are then
// the same functions of time and of X less the frame under every common path.
func (m *Memory) alike(entries []int) (bool, error) {
	return m.unmoved(func(at problem.Point) *nn.Node {
		values := m.problem.Drift(at)
		for _, i := range entries {
			values = nn.Stack(values, at.Law[i])
		}
		return values
	})
}

// unmoved reports whether a move of everyone by the common noise leaves the volatilities, the backward equation and some more values as they are.
func (m *Memory) unmoved(more func(problem.Point) *nn.Node) (bool, error) {
	const each, paths, lanes = 8, 16, 8 * 16
	p, d := m.problem, m.problem.Dims
	if d.W0 == 0 {
		return true, nil
	}
	region, err := particle.Region(p)
	if err != nil {
		return false, err
	}
	sizes := []int{d.X, d.Y, d.Y * d.W, d.Y * d.W0, d.W, d.W0}
	height := d.X + d.Y + (d.Y+1)*(d.W+d.W0)
	f, err := nn.Compile("frame", func(b *nn.Builder) (values []*nn.Node) {
		in := nn.Split(b.Input(height, lanes), sizes...)
		model := particle.Model{Problem: p, Law: Empirical{Problem: p}, Fields: given{in[1], in[2], in[3]}}
		times := graph.AddScalar(graph.Iota(b.Graph, b.Zeros(1, paths).Shape(), 1), 0.5)
		site := particle.Site{T: graph.MulScalar(times, p.Horizon/paths), X: in[0], Each: each}
		noise := particle.Noise{Own: in[4], Common: site.Spread(nn.Lanes(in[5], 0, paths))}
		for range 2 {
			at := model.At(b, site)
			values = append(values, nn.Finite(nn.Stack(more(at), noise.Diffuse(p, at), p.Driver(at), p.Terminal(at))))
			// Each cloud takes the move of another time, since its moves add up.
			site.X = graph.Add(site.X, graph.MulScalar(particle.Rotated(p.DiffuseCommon(at, noise.Common), paths/2), math.Sqrt(p.Horizon)))
		}
		return values
	})
	if err != nil {
		return false, err
	}
	random, in, out := brownian.Address{Purpose: brownian.Pilot}.Stream(3, 0), cpu.Floats(height*lanes), f.NewOutputs()
	for i := range in {
		if in[i] = 2*random.Uniform() - 1; i/lanes < d.X {
			in[i] = float32(region[i/lanes].Mean + region[i/lanes].Spread*float64(in[i]))
		}
	}
	f.Run(0, out, in)
	for first := 0; first < len(out[0]); first += lanes {
		var change, size float64
		for l := first; l < first+lanes; l++ {
			change, size = change+math.Abs(float64(out[1][l]-out[0][l])), size+math.Abs(float64(out[0][l]))
		}
		if change > 1e-3*size {
			return false, nil
		}
	}
	return true, nil
}

// blind takes from a network the inputs that could only teach it the clouds' noise: a range without spread is not read.
func (f *fitting) blind(states, signature []nn.Range) error {
	if f.Memory == nil || !f.Memory.frame {
		return nil
	}
	// The first round's frame is its clouds' own mean. Beside the common path that would tell how they drifted, as it later does not.
	if len(f.Earlier) == 0 {
		clear(signature)
	}
	alike, err := f.Memory.alike(f.entries)
	if alike {
		clear(signature)
		for _, i := range f.net.Faint {
			states[i] = nn.Range{}
		}
	}
	return err
}
