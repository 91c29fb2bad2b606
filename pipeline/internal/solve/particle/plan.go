package particle

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/history"
)

// Plan describes a simulation.
type Plan struct {
	// Models of one problem move side by side, on the same noise.
	Models []Model
	Coder  *history.Coder
	// Each is the number of particles under a common path.
	Each int
	// Whole keeps a cloud in one tile however large it is, so that its particles can meet.
	Whole bool
	// Paired gives particles 2i and 2i+1 opposite noise.
	Paired bool
	// Even spreads paired particles evenly over their noise, across all the clouds. That takes most
	// of the sampling error out of a law that is alike under every common path.
	Even bool
	// Corrected takes the drift by the Adams–Bashforth rule. Like Heun's it is of second order,
	// and it needs half the evaluations, but only X is observed with its correction.
	Corrected bool
	// Detour, if not nil, leads the particles off their way. It gets Leans numbers for each,
	// uniform from 0 to 1 and the same at all steps.
	Detour func(b *nn.Builder, s Site, at problem.Point, leans *nn.Node) Push
	// Observe returns the values that a visitor gets.
	Observe func(b *nn.Builder, m Moment) []*nn.Node
}

// Moment is a tile at one time step, as a graph.
type Moment struct {
	Sites  []Site          // one for each model
	Points []problem.Point // likewise
	// Next leads on from this step and Last led to it. They are zero where the grid ends.
	Next, Last Noise
	Own        *nn.Node // the particles' own noise so far
	Push       Push
}

// Push is a drift that a detour adds for one step: to the state, and to the particles' own noise.
type Push struct {
	Motion
	Own *nn.Node
}

// Leans is the number of random numbers that a particle has for its detour.
const Leans = 3

// Band is the number of consecutive common paths that clouds share a tile with, at most.
const Band = 16

// TileLanes is the most particles in a tile, unless a plan keeps clouds Whole.
const TileLanes = 256

// Simulator runs a plan.
type Simulator struct {
	Plan
	problem     *problem.Problem
	paths, each int // in a tile

	start, move, observe *nn.Function
	tiles                []*Tile // one for each worker
}

// The inputs of a step: these, then the state of each model.
const (
	inTime = iota
	inSignature
	inAhead
	inLeans
	inPosition
	inOwn
	inCommon
	inLastOwn
	inLastCommon
	inOwnSoFar
	inState
)

// The state of one model.
const (
	stateX = iota
	stateY
	stateMean
	stateDrift // of the last step
	stateMeanDrift
	stateCount
)

// New compiles a plan.
func New(plan Plan) (*Simulator, error) {
	s := &Simulator{Plan: plan, problem: plan.Models[0].Problem, tiles: make([]*Tile, cpu.Workers())}
	s.each, s.paths = min(plan.Each, TileLanes), Band
	for s.paths*s.each > TileLanes {
		s.paths /= 2
	}
	if plan.Whole {
		s.each = plan.Each
	}
	if plan.Each == 1 {
		s.paths = TileLanes / 2
	}
	var err error
	if s.start, err = nn.Compile("start", s.buildStart); err != nil {
		return nil, err
	}
	s.observe, err = nn.Compile("observe", func(b *nn.Builder) []*nn.Node {
		moment, next := s.buildStep(b)
		return append(next, plan.Observe(b, moment)...)
	})
	return s, err
}

// Lanes returns the number of particles in a tile.
func (s *Simulator) Lanes() int { return s.paths * s.each }

func (s *Simulator) buildStart(b *nn.Builder) (state []*nn.Node) {
	p, lanes := s.problem, s.Lanes()
	x := p.Initial(b.Graph, lanes, b.Input(p.Normals, lanes), b.Input(p.Uniforms, lanes))
	for _, model := range s.Models {
		var y *nn.Node
		if shooter, ok := model.Fields.(Shooter); ok {
			y = shooter.Start(b, x)
		}
		var mean *nn.Node
		if model.Origin != nil {
			mean = graph.BroadcastToDims(b.Bind(model.Origin), p.Dims.X, s.paths)
		}
		state = append(state, x, y, mean, nil, nil)
	}
	return state
}

// declared holds the inputs of a step.
type declared struct {
	Moment
	stride
	leans *nn.Node
	// For each model: the state, which may lie beyond a wall, and the drifts of the last step.
	states, drifts []Motion
}

func (s *Simulator) declare(b *nn.Builder) (in declared) {
	d, lanes := s.problem.Dims, s.Lanes()
	rows := func(count int, present bool) int {
		if !present {
			return 0
		}
		return count
	}
	site := Site{T: b.Input(1, s.paths), Signature: b.Input(s.Coder.Inputs(), s.paths), Each: s.each}
	in.ahead, in.leans, site.W0 = b.Input(s.Coder.Inputs(), s.paths), b.Input(Leans, lanes), b.Input(d.W0, s.paths)
	in.own, in.common, in.dt = b.Input(d.W, lanes), b.Input(d.W0, s.paths), s.Coder.Dt()
	in.Next = Noise{in.own, site.Spread(in.common)}
	in.Last = Noise{b.Input(d.W, lanes), site.Spread(b.Input(d.W0, s.paths))}
	in.Own = b.Input(d.W, lanes)
	for _, model := range s.Models {
		_, shoots := model.Fields.(Shooter)
		means := rows(d.X, model.Origin != nil)
		x, y, mean := b.Input(d.X, lanes), b.Input(rows(d.Y, shoots), lanes), b.Input(means, s.paths)
		site.X, site.Y, site.Mean = model.Walls.inside(x), y, model.Walls.inside(mean)
		in.Sites, in.states = append(in.Sites, model.Locate(b, site)), append(in.states, Motion{x, mean})
		in.drifts = append(in.drifts, Motion{b.Input(rows(d.X, s.Corrected), lanes), b.Input(rows(means, s.Corrected), s.paths)})
	}
	return in
}

func (s *Simulator) buildStep(b *nn.Builder) (m Moment, next []*nn.Node) {
	in := s.declare(b)
	for i, model := range s.Models {
		site, by := in.Sites[i], in.stride
		at := model.At(b, site)
		if s.Detour != nil {
			in.Push = s.Detour(b, site, at, in.leans)
			by.push, by.own = in.Push.Motion, nn.Plus(by.own, nn.Scaled(by.dt, in.Push.Own))
		}
		var state [stateCount]*nn.Node
		var moved Motion
		switch {
		case model.Heun && !s.Corrected:
			moved = in.states[i].plus(1, model.heun(b, site, at, by))
		case model.Heun || site.Mean != nil || s.Detour != nil:
			moved = in.states[i].plus(1, model.euler(b, site, at, by))
		default:
			moved.X = StepX(s.problem, at, in.Next, by.dt)
		}
		if site.Y != nil {
			state[stateY] = StepY(s.problem, at, in.Next, by.dt)
		}
		if s.Corrected {
			drifts := model.Drifts(site, at)
			change := drifts.plus(-1, in.drifts[i])
			weight := graph.MulScalar(graph.Sign(site.T), by.dt/2) // nothing led to time 0
			correction := Motion{graph.Mul(change.X, site.Spread(weight)), nn.Times(weight, change.Mean)}
			at.X, moved = model.Walls.inside(graph.Add(at.X, correction.X)), moved.plus(1, correction)
			if site.Centre != nil { // the agent at the mean is corrected as the others are
				centre := *site.Centre
				centre.At.X = model.Walls.inside(graph.Add(site.Mean, correction.Mean))
				in.Sites[i].Mean, in.Sites[i].Centre = centre.At.X, &centre
			}
			state[stateDrift], state[stateMeanDrift] = drifts.X, drifts.Mean
		}
		state[stateX], state[stateMean] = moved.X, moved.Mean
		in.Points, next = append(in.Points, at), append(next, state[:]...)
	}
	return in.Moment, next
}
