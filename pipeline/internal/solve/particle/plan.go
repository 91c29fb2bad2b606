package particle

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
)

// Plan describes a simulation.
type Plan struct {
	// Models of one problem move side by side, on the same noise.
	Models []dynamics.Model
	Coder  *history.Coder
	// Each is the number of particles under a common path.
	Each int
	// Whole keeps a cloud in one tile however large it is, so that its particles can meet.
	Whole bool
	// Paired gives particles 2i and 2i+1 opposite noise.
	Paired bool
	// Copies, if above 1, cuts a Whole cloud into so many groups, all with the start and the noise of the first.
	Copies int
	// Even spreads paired particles evenly over their noise, across all the clouds. That takes most
	// of the sampling error out of a law that is alike under every common path.
	Even bool
	// Reuse starts each of Heun's steps with the drift that the last one ended with: see dynamics.Increment.
	Reuse bool
	// Push, if not nil, changes the drift. It gets the drifts, and Leans numbers for each particle, uniform
	// from 0 to 1 and the same at all steps.
	Push func(at problem.Point, drifts dynamics.State, leans *nn.Node) Push
	// Scatter, if not nil, moves each element of a particle's start by up to so much either way, where the equations allow it.
	Scatter []float32
	// Sampled starts each lone particle from the summary of a sample of agents, and not of them all. Without a
	// horizon the networks must learn how the population returns to rest, and so must see it away from there.
	Sampled bool
	// Fence, if not nil, has the least and the greatest of each element of X. A particle stays where it is for a step
	// that would end beyond those, or where the equations are no numbers. With no horizon, it and the population's mean stop
	// at the fence instead, and the step counts: only such a boundary rules out a bubble, in which Y and the mean feed each other for ever.
	Fence *nn.Tensor
	// Observe returns the values that a visitor gets.
	Observe func(b *nn.Builder, m Moment) []*nn.Node
}

// Moment is a tile at one time step, as a graph.
type Moment struct {
	// Sites, Points and Moves have one element for each model. A move leads to the next step, by the controls of the point.
	Sites  []dynamics.Site
	Points []problem.Point
	Moves  []dynamics.Move
	// Next leads on from this step and Last led to it. They are zero where the grid ends.
	Next, Last dynamics.Noise
	// Passages has, for each model, where the step's walls and events lead, and what is paid from this step's choice on.
	Passages []dynamics.Passage
	// Acted has what is paid for that choice alone, and Arrived the state before it.
	Acted   []*nn.Node
	Arrived []dynamics.State
	Draws   dynamics.Noise // of the events, in a lane for each particle
	Own     *nn.Node       // the particles' own noise so far
	Push    Push
	Stays   *nn.Node // 1 if a Fence holds the particle back in this step, and else 0
	// Before returns what a value was at the step before, and 0 at the first. The job must visit every step.
	Before func(*nn.Node) *nn.Node
}

// Push is a drift that is added for one step: to the state, and to the particles' own noise.
type Push struct {
	dynamics.State
	Own *nn.Node
}

// Leans is the number of random numbers that a particle has for its Push.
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
	// carried counts the first outputs of observe, which are the next step's inputs from inState on.
	carried int

	start, move, observe *nn.Function
	tiles                []*Tile // one for each worker
}

// The inputs of a step: these, then what the last step handed on.
const (
	inTime = iota
	inSignature
	inAhead
	inLeans
	inPosition
	inOwnDraws
	inCommonDraws
	inOwn
	inCommon
	inLastOwn
	inLastCommon
	inOwnSoFar
	inState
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
	s.Reuse = s.Reuse && plan.Models[0].Heun && plan.Models[0].Cuts == nil && !s.problem.Interrupted()
	var err error
	if s.start, err = nn.Compile("start", s.buildStart); err != nil {
		return nil, err
	}
	s.observe, err = nn.Compile("observe", func(b *nn.Builder) []*nn.Node {
		moment, next := s.buildStep(b)
		moment.Before = func(x *nn.Node) *nn.Node {
			if x == nil {
				return nil
			}
			next = append(next, x)
			return b.Input(nn.RowCount(x), nn.LaneCount(x))
		}
		values := plan.Observe(b, moment)
		s.carried = len(next)
		return append(next, values...)
	})
	return s, err
}

// Lanes returns the number of particles in a tile.
func (s *Simulator) Lanes() int { return s.paths * s.each }

// copied returns a value of the particles, with the first group's in each of the Copies.
func (s *Simulator) copied(x *nn.Node) *nn.Node {
	if s.Copies <= 1 {
		return x
	}
	return nn.Repeated(nn.Lanes(x, 0, s.Lanes()/s.Copies), s.Copies)
}

// handOn returns what a model hands from step to step: its state, and the drifts that it reuses.
func (s *Simulator) handOn(state, drifts dynamics.State) []*nn.Node {
	if !s.Reuse {
		drifts = dynamics.State{}
	}
	return []*nn.Node{state.X, state.Y, state.Summary, drifts.X, drifts.Summary, state.Alive, state.Counts}
}

// tallies returns the rows of a model's Alive and Counts.
func tallies(model dynamics.Model) (alive, counts int) {
	if model.Exploring {
		return 0, 0
	}
	if model.Exits() {
		alive = 1
	}
	return alive, len(model.Events)
}

func (s *Simulator) buildStart(b *nn.Builder) (first []*nn.Node) {
	p, lanes := s.problem, s.Lanes()
	normals, uniforms := b.Input(p.Normals, lanes), b.Input(p.Uniforms, lanes)
	x := p.Initial(b.Graph, lanes, normals, uniforms)
	site := dynamics.Site{T: b.Zeros(1, s.paths), Signature: b.Zeros(s.Coder.Inputs(), s.paths), W0: b.Zeros(p.Dims.W0, s.paths), Each: s.each}
	offset := b.Input(len(s.Scatter), lanes)
	var settled *nn.Node
	if pool := s.Models[0].Pool; pool != nil {
		x, settled = b.Input(p.Dims.X, lanes), b.Input(pool.Summaries.Rows, s.paths)
	}
	x = s.copied(x)
	for _, model := range s.Models {
		alive, counts := tallies(model)
		state := dynamics.State{X: x, Alive: b.Filled(alive, lanes, 1), Counts: b.Zeros(counts, lanes)}
		if shooter, ok := model.Fields.(dynamics.Shooter); ok {
			state.Y = shooter.Start(b, x)
		}
		switch {
		case model.Origin == nil:
		case settled != nil:
			state.Summary = settled
		case model.OriginAt != nil:
			state.Summary = model.OriginAt(b, nn.Lanes(nn.Split(uniforms, p.Uniforms-p.SharedUniforms, p.SharedUniforms)[1], 0, s.paths))
		default:
			state.Summary = graph.BroadcastToDims(b.Bind(model.Origin), model.Origin.Rows, s.paths)
		}
		if s.Sampled && state.Summary != nil {
			state.Summary = sampledSummary(b, model, model.Enter(b, site, state))
		}
		if offset != nil {
			offset := graph.Mul(graph.AddScalar(graph.MulScalar(offset, 2), -1), nn.Column(b.Graph, s.Scatter))
			at := model.At(b, model.Enter(b, site, state.Plus(2, dynamics.State{X: offset})))
			sound := graph.IsFinite(nn.SumRows(nn.Stack(p.Drift(at), p.Driver(at), p.Terminal(at))))
			state.X = dynamics.Folded(p, graph.Add(x, graph.Mul(offset, graph.ConvertDType(sound, x.DType()))))
		}
		var drifts dynamics.State
		if s.Reuse {
			site = model.Enter(b, site, state)
			drifts = model.Drifts(site, model.At(b, site), dynamics.Span{})
		}
		first = append(first, s.handOn(state, drifts)...)
	}
	return first
}

// declared holds the inputs of a step.
type declared struct {
	Moment
	dynamics.Increment
	leans *nn.Node
	// For each model: the state, which may lie outside the domain, and the drifts of the last step.
	begun  []dynamics.Passage
	drifts []dynamics.State
}

func (s *Simulator) declare(b *nn.Builder) (in declared) {
	d, lanes := s.problem.Dims, s.Lanes()
	site := dynamics.Site{T: graph.BroadcastToDims(b.Input(1, 1), 1, s.paths), Signature: b.Input(s.Coder.Inputs(), s.paths), Each: s.each}
	in.Ahead, in.leans, site.W0 = b.Input(s.Coder.Inputs(), s.paths), b.Input(Leans, lanes), b.Input(d.W0, s.paths)
	in.Increment.Draws = dynamics.Noise{Own: s.copied(b.Input(s.lottery(false).Rows(), lanes)), Common: b.Input(s.lottery(true).Rows(), s.paths)}
	in.Moment.Draws = dynamics.Noise{Own: in.Increment.Draws.Own, Common: site.Spread(in.Increment.Draws.Common)}
	in.Noise, in.Dt = dynamics.Noise{Own: s.copied(b.Input(d.W, lanes)), Common: b.Input(d.W0, s.paths)}, s.Coder.Dt()
	in.Noise = in.Scaled(math.Sqrt(s.Models[0].Elapsed(1)))
	in.Next = dynamics.Noise{Own: in.Noise.Own, Common: site.Spread(in.Common)}
	in.Last = dynamics.Noise{Own: b.Input(d.W, lanes), Common: site.Spread(b.Input(d.W0, s.paths))}
	in.Own = b.Input(d.W, lanes)
	for _, model := range s.Models {
		var ys, summaries int
		if _, shoots := model.Fields.(dynamics.Shooter); shoots {
			ys = d.Y
		}
		if model.Origin != nil {
			summaries = model.Origin.Rows
		}
		state := dynamics.State{X: b.Input(d.X, lanes), Y: b.Input(ys, lanes), Summary: b.Input(summaries, s.paths)}
		xs := d.X
		if !s.Reuse {
			xs, summaries = 0, 0
		}
		in.drifts = append(in.drifts, dynamics.State{X: b.Input(xs, lanes), Summary: b.Input(summaries, s.paths)})
		alive, counts := tallies(model)
		state.Alive, state.Counts = b.Input(alive, lanes), b.Input(counts, lanes)
		entered := model.Enter(b, site, state)
		state.Summary = entered.Summary
		in.Arrived = append(in.Arrived, entered.State)
		entered, passage := model.Act(b, entered, state)
		in.Sites, in.begun, in.Acted = append(in.Sites, entered), append(in.begun, passage), append(in.Acted, passage.Cost)
	}
	return in
}

func (s *Simulator) buildStep(b *nn.Builder) (m Moment, next []*nn.Node) {
	in := s.declare(b)
	m = in.Moment
	for i, model := range s.Models {
		site, by := in.Sites[i], in.Increment
		at := model.At(b, site)
		drifts := model.Drifts(site, at, dynamics.Span{From: site.T, Dt: by.Dt})
		if s.Reuse {
			drifts, by.Early = in.drifts[i], &in.drifts[i]
		}
		if s.Push != nil {
			m.Push = s.Push(at, drifts, in.leans)
			by.Push, by.Own = m.Push.State, nn.Plus(by.Own, nn.Scaled(model.Elapsed(by.Dt), m.Push.Own))
		}
		move, passage := model.Advance(b, site, at, in.begun[i], by)
		if s.Fence != nil {
			m.Stays = s.fenced(b, site.X, move)
			if s.problem.Endless {
				passage.State, move.Unfolded = s.confined(b, passage.State), s.confined(b, move.Unfolded)
			}
			if passage.X = dynamics.If(m.Stays, in.begun[i].X, passage.X); s.Reuse { // the drift at a refused step's end is not the particle's
				move.Late.X = dynamics.If(m.Stays, drifts.X, move.Late.X)
			}
		}
		for _, fault := range passage.Faults {
			passage.X = graph.Add(passage.X, marked(fault))
		}
		if paid := in.Acted[i]; paid != nil && at.Alive != nil && at.Value != nil { // the value of an agent who leaves just now is what that pays
			at.Value = dynamics.If(at.Alive, at.Value, dynamics.AsStated(s.problem, graph.Div(paid, model.Discounted(at, graph.OnesLike(paid)))))
		}
		m.Passages = append(m.Passages, passage)
		m.Points, m.Moves, next = append(m.Points, model.Acting(at, move)), append(m.Moves, move), append(next, s.handOn(passage.State, move.Late)...)
	}
	return m, next
}
