package particle

import (
	"fmt"
	"slices"
	"strings"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
)

// beforeStart is the step of a fault in the initial condition.
const beforeStart = -1

// fault holds the inputs of a step that gave a value that is not finite.
type fault struct {
	step int
	in   [][]float32
}

func (t *Tile) fault(step int) *fault {
	f := &fault{step: step}
	for _, buffer := range t.in {
		f.in = append(f.in, slices.Clone(buffer))
	}
	return f
}

// explain evaluates the parts of the failed step one by one, and names the first that fails.
func (s *Simulator) explain(f *fault) error {
	p := s.problem
	if f.step == beforeStart {
		const key = "equations.initial"
		return fmt.Errorf("%s: %s is NaN or overflows, at t = 0%s", p.Place(key), key, cause(f, func(b *nn.Builder) *problem.Probe {
			return p.Probe(key, problem.Point{}, problem.Point{}, b.Input(p.Normals, s.Lanes()), b.Input(p.Uniforms, s.Lanes()))
		}))
	}
	var keys, causes []string
	parts, err := nn.Compile("explain", func(b *nn.Builder) (values []*nn.Node) {
		m, _ := s.buildStep(b)
		for i, model := range s.Models {
			// A value that is no number may follow from any suspect, and the other faults may cause one.
			faults := func(numberless bool) {
				for _, fault := range m.Passages[i].Faults {
					if strings.HasSuffix(fault.Cause, "overflows") == numberless {
						keys, causes, values = append(keys, fault.Key), append(causes, fault.Cause), append(values, marked(fault))
					}
				}
			}
			faults(false)
			suspects(p, model.At(b, m.Sites[i]), m.Next, func(key, cause string, value *nn.Node) {
				if model.Adjust != nil {
					key, cause = "exact", "exact is NaN or overflows"
				}
				keys, causes, values = append(keys, key), append(causes, cause), append(values, value)
			})
			faults(true)
		}
		return values
	})
	if err != nil {
		return err
	}
	out := parts.NewOutputs()
	parts.Run(0, out, f.in...)
	when := fmt.Sprintf("at t = %.4g (step %d), where |x| reaches %.3g", s.Coder.Time(f.step), f.step, largest(f.in[inState]))
	if y := largest(f.in[inState+1]); y > 1e9 {
		return fmt.Errorf("%s: Y, stepped forward under equations.driver, runs away to %.3g %s; shooting is unstable on this problem, so try solver.method=field",
			p.Place("equations.driver"), y, when)
	}
	for i, key := range keys {
		if !cpu.Finite(out[i : i+1]...) {
			return fmt.Errorf("%s: %s %s%s", p.Place(key), causes[i], when, cause(f, func(b *nn.Builder) *problem.Probe {
				m := s.declare(b)
				model := i * len(s.Models) / len(keys)
				at := s.Models[model].At(b, m.Sites[model])
				if strings.HasPrefix(key, "events.") && !strings.HasSuffix(key, ".rate") || key == "equations.initial" { // their draws are not these
					return &problem.Probe{}
				}
				return p.Probe(key, at, at, m.Next.Own, m.Next.Common)
			}))
		}
	}
	if !cpu.Finite(s.stepAgain(f)...) {
		return fmt.Errorf("%s: the solution overflows under equations.drift %s; if it should not, try more grid.steps", p.Place("equations.drift"), when)
	}
	if p.Exact() != nil {
		return fmt.Errorf("%s: the solution or [exact] is NaN or overflows %s", p.Name, when)
	}
	return fmt.Errorf("%s: the solution overflows %s", p.Name, when)
}

// cause runs a probe on the inputs of the fault.
func cause(f *fault, build func(b *nn.Builder) *problem.Probe) string {
	var probe *problem.Probe
	steps, err := nn.Compile("probe", func(b *nn.Builder) []*nn.Node {
		probe = build(b)
		return []*nn.Node{probe.Steps}
	})
	if err != nil || probe.Steps == nil {
		return ""
	}
	out := steps.NewOutputs()
	steps.Run(0, out, f.in...)
	return probe.Cause(out[0])
}

// stepAgain returns the state after the failed step.
func (s *Simulator) stepAgain(f *fault) [][]float32 {
	out := s.observe.NewOutputs()
	s.observe.Run(0, out, f.in...)
	return out[:len(f.in)-inState]
}

// suspects lists the values of a point, each after those that it is computed from.
func suspects(p *problem.Problem, at problem.Point, noise dynamics.Noise, blame func(key, cause string, value *nn.Node)) {
	add := func(key string, value *nn.Node) {
		blame(key, p.Blame(key)+" is NaN or overflows", dynamics.If(at.Alive, value, nil))
	}
	p.Suspects(at, blame)
	for i, entry := range p.Law {
		add("law."+entry.Name, at.Law[i])
	}
	if p.Valued() {
		add("equations.terminal", p.ValueTerminal(at))
	}
	if p.Dims.Y > 0 {
		add("equations.terminal", p.Terminal(at))
	}
	add("equations.drift", p.Drift(at))
	if noise.Own != nil {
		add("equations.sigma", p.Diffuse(at, noise.Own))
	}
	if noise.Common != nil {
		add("equations.sigma0", p.DiffuseCommon(at, noise.Common))
	}
	if p.Dims.Y > 0 {
		add("equations.driver", p.Driver(at))
	}
	if p.Valued() {
		add("equations.driver", p.ValueDriver(at))
	}
	for i, e := range p.Events {
		if cost := p.Payment(i, at); cost != nil {
			blame("events."+e.Name, "the payment of events."+e.Name+" is NaN or overflows", dynamics.If(at.Alive, cost, nil))
		}
	}
	for i, output := range p.Outputs {
		add("let."+output.Name, p.Output(i, at))
	}
}

func largest(values []float32) (size float32) {
	for _, v := range values {
		size = max(size, v, -v)
	}
	return size
}
