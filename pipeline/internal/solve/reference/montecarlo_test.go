package reference

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/frame"
)

// Agents who obey a file's formulas and follow the reference's policy must bring about its law, and earn its value.
func TestPoliciesByMonteCarlo(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name    string
		changes params
		states  grid
		valued  bool // no common shock can come, so one common path gives the value
	}{
		{"corridor", nil, between(-1, 1, 0, 0, 201), true},
		{"reserves", nil, between(0, 2, 0, 0, 201), false},
		{"reserves", params{"sigma0": 0}, between(0, 2, 0, 0, 201), true},
		{"shakeout", nil, between(-1, 2, 0, 0, 601), true},
		{"put", params{"d": 1}, between(10, 210, 0, 0, 801), true},
		{"epidemic", nil, between(0, 2, 0, 0, 3), false},
		{"epidemic", params{"arrival": 0}, between(0, 2, 0, 0, 3), true},
		{"market", nil, between(-5, 5, 0, 0, 2), false},
		{"crashes", nil, between(-5, 5, 0, 0, 2), false},
	} {
		t.Run(c.name, func(t *testing.T) {
			g := others[c.name]
			if c.changes != nil {
				changes := maps.Clone(otherNumbers[c.name])
				maps.Copy(changes, c.changes)
				g = Builtin(c.name, changes)
			}
			newPopulation(g, c.states, either(2500, 50000), either(200, 600)).check(t, c.valued)
		})
	}
}

// population is many agents of a game with one state, under one common path.
type population struct {
	scope
	file struct {
		Controls, Walls, Events, Common     map[string]map[string]any
		Law, Let, Equations, Costs, Rewards map[string]any
		Dims                                struct{ X any }
	}
	payoffs map[string]any // the costs or the rewards
	states  grid
	times   []float64
	table   *frame.Frame // the common path and the truth, with a path that stays at each of the states
}

func newPopulation(g Game, states grid, agents, steps int) *population {
	p := &population{states: states, times: evenTimes(g.Horizon, steps)}
	if err := toml.Unmarshal(g.Source(), &p.file); err != nil {
		panic(err)
	}
	if p.payoffs = p.file.Costs; p.payoffs == nil {
		p.payoffs = p.file.Rewards
	}
	p.scope = scope{agents, map[string][]float64{}, p.file.Let, rand.New(rand.NewPCG(5, 6))}
	for name, value := range g.params() {
		p.values[name] = []float64{value}
	}
	for name, value := range g.Set {
		p.values[name] = p.of(value)[:1]
	}
	p.table = walks(p.times, byRows(1, states.tabulate(func(x float64) float64 { return x })...), 0, 1, true)
	p.addCommonPath()
	p.table = solved(g, p.table)
	return p
}

// addCommonPath adds the common states and events to the table. Each event that can come does so once, a fifth of the way.
func (p *population) addCommonPath() {
	one, columns, w0 := p.scope, map[string][]float64{}, p.table.Column("w0_0").Float64
	one.agents = 1
	for name, state := range p.file.Common {
		p.values[name] = one.of(state["initial"])
	}
	for step := range p.times {
		for name, state := range p.file.Common {
			if step > 0 {
				p.values[name][0] += one.of(state["drift"])[0]*p.times[1] + one.of(state["sigma0"])[0]*(w0[step]-w0[step-1])
			}
		}
		for name, event := range p.file.Events {
			if event["common"] != true {
				continue
			}
			if step == 0 {
				p.values[name] = []float64{0}
			} else if step == len(p.times)/5 && one.of(event["rate"])[0] > 0 {
				p.values[name][0]++
				for state := range p.file.Common {
					p.values[state] = one.of(event[state])
				}
			}
			columns[name] = append(columns[name], p.values[name][0])
		}
		for name := range p.file.Common {
			columns[name] = append(columns[name], p.values[name][0])
		}
	}
	for name, values := range columns {
		p.table.Add(&frame.Column{Name: name, Float64: slices.Repeat(values, p.states.points)})
	}
}

// truth returns a column of the table at some states.
func (p *population) truth(column string, step int, x []float64) []float64 {
	values := gather(p.table, []string{column}, p.states.points, func(j int) int { return j*len(p.times) + step })
	return each(x, profile{p.states.place(0), p.states.spacing(), values.RawRowView(0)}.at)
}

// observe gives the formulas what they read at a step.
func (p *population) observe(step int, x, alive []float64) {
	p.values["x"], p.values["other.x"], p.values["other.alive"] = x, x, alive
	if names, ok := p.file.Dims.X.([]any); ok {
		p.values[fmt.Sprint(names[0])] = x
	}
	for name := range p.file.Common {
		p.values[name] = p.truth(name, step, x[:1])
	}
	for name := range p.file.Law {
		p.values[name] = p.truth("m_"+name, step, x)
	}
	for name := range p.file.Controls {
		control := p.truth(name, step, x)
		floats.Mul(control, alive)
		p.values[name], p.values["other."+name] = control, control
	}
}

// agrees allows four standard errors, and a share of the size for Euler's steps.
func agrees(t *testing.T, what string, samples []float64, want float64) {
	t.Helper()
	mean, deviation := stat.MeanStdDev(samples, nil)
	size := floats.Norm(samples, 1) / float64(len(samples))
	near(t, what, mean, want, 4*deviation/math.Sqrt(float64(len(samples)))+either(0.015, 0.005)*size)
}

func (p *population) check(t *testing.T, valued bool) {
	x, alive, total := p.of(p.file.Equations["initial"]), p.of(1), p.of(0)
	start, last := slices.Clone(x), len(p.times)-1
	for step, now := range p.times {
		pay := func(formula any, weights []float64, length float64) {
			floats.AddScaled(total, length*math.Exp(-p.of(p.payoffs["discount"])[0]*now), floats.MulTo(p.of(0), p.of(formula), weights))
		}
		if step < last {
			p.leave(step, x, alive, pay)
		}
		if p.observe(step, x, alive); step%(last/4) == 0 && step < last {
			p.checkLaw(t, now, x)
		}
		if step == last {
			pay(p.payoffs["final"], alive, 1)
			break
		}
		pay(p.payoffs["running"], alive, p.times[1])
		p.move(step, x, alive)
	}
	if valued {
		agrees(t, "the payoff", total, stat.Mean(p.truth("value", 0, start), nil))
	}
}

// checkLaw checks each entry as the first agent sees it.
func (p *population) checkLaw(t *testing.T, now float64, x []float64) {
	p.values["x"] = x[:1]
	for name, entry := range p.file.Law {
		text := entry.(string)
		want := unless(text[:4] == "root", p.values[name][0])
		agrees(t, fmt.Sprintf("%s at t = %.3g", text, now), p.of(text[4:]), want)
	}
	p.values["x"] = x
}

// leave makes the exits. Looking only at the steps would miss some, so it looks a little to
// each side as well, by the continuity correction of Broadie, Glasserman and Kou.
func (p *population) leave(step int, x, alive []float64, pay func(any, []float64, float64)) {
	for _, event := range p.file.Events {
		if event["exit"] != true {
			continue
		}
		p.values["x"] = x
		sigma, leaving := p.of(p.file.Equations["sigma"]), p.of(0)
		for _, side := range []float64{-1, 1} {
			p.values["x"] = floats.AddScaledTo(p.of(0), x, unless(step == 0, side*0.5826*math.Sqrt(p.times[1])), sigma)
			holds := p.of(event["when"])
			if event["choice"] == true {
				p.values["value"] = p.truth("value", step, p.values["x"])
				holds = p.of(fmt.Sprint("value < 1e-9 + ", event["reward"]))
			}
			for i := range leaving {
				leaving[i] = max(leaving[i], holds[i]*alive[i])
			}
		}
		p.values["x"] = x
		pay(event["reward"], leaving, 1)
		floats.Sub(alive, leaving)
	}
}

// move takes an Euler step, with the jumps and a mirror at each wall.
func (p *population) move(step int, x, alive []float64) {
	dt, w0, equations := p.times[1], p.table.Column("w0_0").Float64, p.file.Equations
	change := floats.MulTo(p.of(0), p.of(equations["sigma"]), p.of("normal(1)"))
	floats.Scale(math.Sqrt(dt), change)
	floats.AddScaled(change, dt, p.of(equations["drift"]))
	floats.AddScaled(change, w0[step+1]-w0[step], p.of(equations["sigma0"]))
	for _, name := range slices.Sorted(maps.Keys(p.file.Events)) {
		event := p.file.Events[name]
		if event["x"] == nil {
			continue
		}
		chances := p.of(fmt.Sprintf("%g*(%v)", dt, event["rate"]))
		if event["common"] == true {
			count := p.table.Column(name).Float64
			chances = p.of(count[step+1] - count[step])
		}
		for i, to := range p.of(event["x"]) {
			change[i] += unless(p.random.Float64() >= chances[i], to-x[i])
		}
	}
	floats.Add(x, floats.MulTo(change, change, alive))
	for _, wall := range p.file.Walls {
		low, high := p.of(wall["min"])[0], p.of(wall["max"])[0]
		copy(x, each(x, func(x float64) float64 { return high - math.Abs(high-low-math.Abs(x-low)) }))
	}
}
