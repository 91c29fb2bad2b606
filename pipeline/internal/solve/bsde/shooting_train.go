package bsde

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// shot differentiates |terminal − Y(T)|² along whole paths by the adjoint method: it steps
// forward and keeps the states, then steps back. The graphs are those of one step. The networks'
// layers are kept too, unless they are so many that each step had better be evaluated again.
type shot struct {
	*shooting
	model   dynamics.Model
	lanes   int
	coupled bool      // X moves with the fields, so it is part of the state
	taped   []*nn.Net // those whose layers are kept

	start, forward, end, backward, origin *nn.Function
	spaces                                []*trail
}

// trail is one worker's states along a tile of paths.
type trail struct {
	// steps holds, for each step, the state that it leads to, [X if coupled, then Y][lane], and then its layers.
	steps           [][][]float32
	start           []float32
	adjoint, before []float32
	in, out         [][]float32
}

const (
	shotLanes = 128     // the most paths in a tile
	mostTaped = 1 << 25 // the most numbers in the layers that a tile keeps
)

func (s *shooting) fit(l Lesson) (*nn.Trainer, error) {
	// A trainer puts its last iterate in place of the averaged weights, so the pilot comes first.
	sizes, err := takePilot(s, s.line, l)
	if err != nil {
		return nil, err
	}
	trainer, err := nn.NewTrainer(s.nets(), l.Settings.Solver, l.Round, l.Earlier)
	if err != nil {
		return nil, err
	}
	s.standardise(trainer, sizes)
	return trainer, s.train(trainer, l)
}

func (s *shooting) train(trainer *nn.Trainer, l Lesson) error {
	training, steps := l.Settings.Solver, s.coder.Steps
	tiles := max((training.Batch+shotLanes-1)/shotLanes, min(2, training.Batch))
	sh := &shot{
		shooting: s, model: l.model(s), lanes: (training.Batch + tiles - 1) / tiles,
		coupled: dynamics.ReadsFields(s.problem, dynamics.Forward...), spaces: make([]*trail, cpu.Workers()),
	}
	units := 0
	for _, width := range training.Layers {
		units += width * len(s.nets()[1:])
	}
	if units*sh.lanes*steps <= mostTaped {
		sh.taped = s.nets()[1:]
	}
	if err := sh.compile(trainer); err != nil {
		return err
	}
	// Of X, only the start counts if it is coupled, and otherwise the fields play no part in it.
	simulator, err := particle.New(particle.Plan{
		Models: []dynamics.Model{l.model(sh.pathFields())}, Coder: s.coder, Each: 1,
		Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node {
			return []*nn.Node{nn.Stack(m.Sites[0].T, m.Sites[0].X, m.Sites[0].Signature, m.Next.Own, m.Next.Common)}
		},
	})
	if err != nil {
		return err
	}
	height, paths := sh.height(), tiles*sh.lanes
	batch := make([][]float32, tiles) // each [step][row][lane]
	for i := range batch {
		batch[i] = cpu.Floats((steps + 1) * height * sh.lanes)
	}
	var job particle.Job
	for step := range training.Steps {
		if step%l.Settings.Reuse == 0 {
			job = l.job(step/l.Settings.Reuse*paths, paths)
			job.Visit = func(t *particle.Tile) {
				for path := 0; path < t.Paths; {
					tile, lane := (t.Path-job.First+path)/sh.lanes, (t.Path-job.First+path)%sh.lanes
					width := min(sh.lanes-lane, t.Paths-path)
					scatter(batch[tile][t.Step*height*sh.lanes+lane:], sh.lanes, t.Values[0][path:], t.Lanes, height, width)
					path += width
				}
			}
			if err := simulator.Run(job); err != nil {
				return err
			}
		}
		if err := trainer.Step(tiles, func(worker, tile int, sums [][]float32) { sh.add(worker, batch[tile], sums) }); err != nil {
			return explain(err, s, l, job)
		}
		l.Progress(step+1, training.Steps)
	}
	return nil
}

func (sh *shot) pathFields() dynamics.Fields {
	if sh.coupled {
		return sh.shooting
	}
	return nil
}

// height returns the rows of one step of a batch: t, X, the signature, ΔW and ΔW0.
func (sh *shot) height() int {
	d := sh.problem.Dims
	return 1 + d.X + sh.coder.Inputs() + d.W + d.W0
}

// moving returns the rows of X in the state.
func (sh *shot) moving() int {
	if sh.coupled {
		return sh.problem.Dims.X
	}
	return 0
}

func (sh *shot) declareStep(b *nn.Builder) (dynamics.Site, dynamics.Noise) {
	d := sh.problem.Dims
	in := nn.Split(b.Input(sh.height(), sh.lanes), 1, d.X, sh.coder.Inputs(), d.W, d.W0)
	return dynamics.Site{T: in[0], State: dynamics.State{X: in[1]}, Signature: in[2], Each: 1}, dynamics.Noise{Own: in[3], Common: in[4]}
}

func (sh *shot) declareState(b *nn.Builder) *nn.Node {
	return b.Input(sh.moving()+sh.problem.Dims.Y, sh.lanes)
}

func (sh *shot) compile(trainer *nn.Trainer) error {
	p, dt := sh.problem, sh.coder.Dt()
	first := func(b *nn.Builder) *nn.Node {
		site, _ := sh.declareStep(b)
		if sh.coupled {
			return nn.Stack(site.X, sh.Start(b, site.X))
		}
		return sh.Start(b, site.X)
	}
	step := func(b *nn.Builder) (state, next, miss *nn.Node) {
		site, noise := sh.declareStep(b)
		state = sh.declareState(b)
		parts := nn.Split(state, sh.moving(), p.Dims.Y)
		if site.Y = parts[1]; sh.coupled {
			site.X = parts[0]
		}
		at := sh.model.At(b, site)
		to := site.Plus(1, sh.model.Step(b, site, at, dynamics.Increment{Noise: noise, Dt: dt}).By)
		if next = to.Y; sh.coupled {
			next = nn.Stack(to.X, next)
		}
		return state, next, graph.Sub(p.Terminal(at), at.Y)
	}
	pulled := func(b *nn.Builder, state *nn.Node) *nn.Node {
		return graph.ReduceAllSum(graph.Mul(state, sh.declareState(b)))
	}
	for _, f := range []struct {
		to    **nn.Function
		build func(b *nn.Builder) []*nn.Node
	}{
		{&sh.start, func(b *nn.Builder) []*nn.Node { return []*nn.Node{first(b)} }},
		{&sh.forward, func(b *nn.Builder) []*nn.Node {
			b.Tape = &nn.Tape{Nets: sh.taped}
			_, next, _ := step(b)
			return append([]*nn.Node{next}, b.Tape.Layers...)
		}},
		{&sh.end, func(b *nn.Builder) []*nn.Node {
			state, _, miss := step(b)
			loss := graph.ReduceAllMean(graph.Square(graph.Mul(miss, b.Bind(sh.weight))))
			return []*nn.Node{graph.Gradient(loss, state)[0], loss}
		}},
		{&sh.backward, func(b *nn.Builder) []*nn.Node {
			b.Tape = &nn.Tape{Nets: sh.taped, Replay: true}
			state, next, _ := step(b)
			sums, adjoint := trainer.Gradients(b, nil, pulled(b, next), state)
			return append(adjoint, sums...)
		}},
		{&sh.origin, func(b *nn.Builder) []*nn.Node {
			sums, _ := trainer.Gradients(b, nil, pulled(b, first(b)))
			return sums
		}},
	} {
		var err error
		if *f.to, err = nn.Compile("shooting", f.build); err != nil {
			return err
		}
	}
	return nil
}

func (sh *shot) newTrail() *trail {
	state := func() []float32 { return cpu.Floats((sh.moving() + sh.problem.Dims.Y) * sh.lanes) }
	t := &trail{start: state(), adjoint: state(), before: state()}
	for range sh.coder.Steps {
		t.steps = append(t.steps, sh.forward.NewOutputs())
	}
	return t
}

func (t *trail) state(step int) []float32 {
	if step == 0 {
		return t.start
	}
	return t.steps[step-1][0]
}

// add adds the loss of a tile of paths, and its gradient, to sums.
func (sh *shot) add(worker int, paths []float32, sums [][]float32) {
	if sh.spaces[worker] == nil {
		sh.spaces[worker] = sh.newTrail()
	}
	t, steps, size := sh.spaces[worker], sh.coder.Steps, sh.height()*sh.lanes
	at := func(step int) []float32 { return paths[step*size:][:size] }

	t.out = append(append(t.out[:0], t.start), sums...)
	sh.start.Run(worker, t.out[:1], at(0))
	for step := range steps {
		sh.forward.Run(worker, t.steps[step], at(step), t.state(step))
	}
	t.out[0] = t.adjoint
	sh.end.Accumulate(worker, t.out[:2], 1, at(steps), t.state(steps))
	for step := steps - 1; step >= 0; step-- {
		t.in = append(append(append(t.in[:0], at(step), t.state(step)), t.steps[step][1:]...), t.adjoint)
		t.out[0] = t.before
		sh.backward.Accumulate(worker, t.out, 1, t.in...)
		t.adjoint, t.before = t.before, t.adjoint
	}
	sh.origin.Accumulate(worker, sums, 0, at(0), t.adjoint)
}
