package reference

import (
	"math"
	"sync"
)

// epidemic is an SIR game whose rate of transmission rises once, at a random time. Its solution is a tree: a trunk on
// which the new strain has not come, and a branch for each time at which it may. Only the susceptible have a choice.
type epidemic struct {
	horizon, beta, worse, arrival, gamma, illness, start float64
	steps                                                int
}

func newEpidemic(p params) model {
	fastest := max(p["beta"]*(1+max(0, p["worse"])), p["gamma"], p["arrival"])
	steps := int(min(max(20*p["T"]*fastest, 200), 1500)) // the tree holds the square of this
	return epidemic{p["T"], p["beta"], p["worse"], p["arrival"], p["gamma"], p["illness"], p["start"], steps}
}

// branch is the game from some step on, at each step, while the rate of transmission stays as it is.
type branch struct {
	first                        int
	beta                         float64
	susceptible, infected, value []float64 // value is that of a susceptible agent
}

// ill returns the value of an infected agent.
func (g epidemic) ill(t float64) float64 { return g.illness * fading(g.gamma, g.horizon-t) }

// bestContact takes the rate of infection at full contact, and the cost of being infected.
func bestContact(force, harm float64) float64 { return max(0, min(1, 1-force*harm)) }

// solve returns the branches by their first step, and then the trunk.
func (g epidemic) solve() ([]branch, error) {
	n, dt := g.steps, g.horizon/float64(g.steps)
	tree, ill := make([]branch, n+2), make([]float64, n+1)
	infected := make([]float64, (n+1)*(n+4)/2) // of all the branches: the unknown of the fixed point
	for i := range infected {
		infected[i] = g.start
	}
	for k, rest := 0, infected; k < len(tree); k++ {
		b := branch{first: k, beta: g.beta * (1 + g.worse)}
		if k <= n {
			ill[k] = g.ill(float64(k) * dt)
		} else {
			b = branch{beta: g.beta}
		}
		length := n + 1 - b.first
		b.susceptible, b.value, b.infected, rest = make([]float64, length), make([]float64, length), rest[:length], rest[length:]
		tree[k] = b
	}
	trunk := tree[n+1]
	return tree, fixedPoint(infected, func(reply []float64) {
		for _, b := range tree[:n+1] {
			b.backward(dt, ill[b.first:], func(int, float64) float64 { return 0 })
		}
		trunk.backward(dt, ill, func(i int, value float64) float64 { return g.arrival * (tree[i].value[0] - value) })
		onTrunk := reply[len(reply)-n-1:]
		trunk.forward(dt, g.gamma, ill, 1-g.start, g.start, onTrunk)
		for k, b := range tree[:n+1] {
			b.forward(dt, g.gamma, ill[k:], trunk.susceptible[k], onTrunk[k], reply)
			reply = reply[len(b.infected):]
		}
	})
}

// backward finds the value by Heun's steps. mutation is the term that the chance of one adds to its equation.
func (b branch) backward(dt float64, ill []float64, mutation func(i int, value float64) float64) {
	rate := func(i int, value float64) float64 {
		force, harm := b.beta*b.infected[i], ill[i]-value
		contact := bestContact(force, harm)
		return (1-contact)*(1-contact)/2 + contact*force*harm + mutation(i, value)
	}
	for i := len(b.value) - 1; i > 0; i-- {
		late := rate(i, b.value[i])
		b.value[i-1] = b.value[i] + dt*(late+rate(i-1, b.value[i]+dt*late))/2
	}
}

// forward finds the shares that the best contact brings about, from s and i, by Heun's steps.
func (b branch) forward(dt, gamma float64, ill []float64, s, i float64, infected []float64) {
	transmission := func(k int) float64 { return b.beta * bestContact(b.beta*b.infected[k], ill[k]-b.value[k]) }
	b.susceptible[0], infected[0] = s, i
	for k := 1; k < len(b.value); k++ {
		early := dt * transmission(k-1) * s * i
		guess := i + early - dt*gamma*i
		late := dt * transmission(k) * (s - early) * guess
		s, i = s-(early+late)/2, i+(early+late)/2-dt*gamma*(i+guess)/2
		b.susceptible[k], infected[k] = s, i
	}
}

// at reads a branch at a time in steps, which may be just before its first.
func (b branch) at(step float64) [3]float64 {
	if len(b.value) == 1 {
		return [3]float64{b.susceptible[0], b.infected[0], b.value[0]}
	}
	read := func(values []float64) float64 { return profile{float64(b.first), 1, values}.at(step) }
	return [3]float64{read(b.susceptible), read(b.infected), read(b.value)}
}

func (g epidemic) solution() solution {
	solve := sync.OnceValues(g.solve)
	return func(p *sample, put sink) error {
		in, err := p.read("x_0", "strain")
		if err != nil {
			return err
		}
		tree, err := solve()
		if err != nil {
			return err
		}
		x, strain, perTime := in[0], in[1], float64(g.steps)/g.horizon
		came, out := make([]float64, p.paths()), zeros(4, p.paths())
		for step, t := range p.times {
			for path := range came {
				b := tree[g.steps+1]
				at := b.at(t * perTime)
				if strain[step][path] < 0.5 { // should the next step show a mutation, it came halfway there
					came[path] = perTime * (t + p.times[min(step+1, len(p.times)-1)]) / 2
				} else {
					k := min(int(came[path]), g.steps-1)
					b, at = tree[k], tree[k].at(t*perTime)
					for c, later := range tree[k+1].at(t * perTime) {
						at[c] += (came[path] - float64(k)) * (later - at[c])
					}
				}
				contact, value := 1.0, 0.0
				switch math.Round(x[step][path]) {
				case 0:
					contact, value = bestContact(b.beta*at[1], g.ill(t)-at[2]), at[2]
				case 1:
					value = g.ill(t)
				}
				out.SetCol(path, []float64{at[0], at[1], contact, value})
			}
			for i, name := range []string{"m_susceptible", "m_infected", "contact", "value"} {
				put(name, step, out.RawRowView(i)...)
			}
		}
		return nil
	}
}
