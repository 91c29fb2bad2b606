package bsde

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/cpu"
	"sigplay/pipeline/internal/nn"
	"sigplay/pipeline/internal/particle"
)

// chunkPaths is about how many paths are simulated at a time. Where the drift reads Y or Z,
// each chunk moves under the newest fields, which damps their feedback within the round.
const chunkPaths = 256

// tileLanes is the most points whose layers stay in a core's cache.
const tileLanes = 512

// train fits the fields on whole paths, each used once. A tile holds a few paths at all
// times: step i of path j is in lane i·width + j.
func (f *Field) train(trainer *nn.Trainer, l Lesson) error {
	training, d, points := l.Settings.Solver, f.problem.Dims, f.coder.Steps+1
	width := 1
	for 2*width*points <= tileLanes && training.Batch%(2*width) == 0 && width < 16 {
		width *= 2
	}
	lanes, tiles := width*points, training.Batch/width
	rows := []int{1, d.X, f.coder.Inputs(), d.W, d.W0}
	height := 1 + d.X + f.coder.Inputs() + d.W + d.W0

	simulator, err := particle.New(particle.Plan{
		Models: []particle.Model{l.model(f)}, Coder: f.coder, Each: 1, Corrected: true,
		Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node {
			return []*nn.Node{nn.Stack(m.Sites[0].T, m.Points[0].X, m.Sites[0].Signature, m.Next.Own, m.Next.Common)}
		},
	})
	if err != nil {
		return err
	}
	gradient, err := nn.Compile("field", func(b *nn.Builder) []*nn.Node {
		in := nn.Split(b.Input(height, lanes), rows...)
		site := particle.Site{T: in[0], X: in[1], Signature: in[2], Each: 1}
		loss, objective := f.loss(b, l.model(f), site, particle.Noise{Own: in[3], Common: in[4]}, width)
		sums, _ := trainer.Gradients(b, loss, objective)
		return sums
	})
	if err != nil {
		return err
	}

	chunkSteps := min(max(1, chunkPaths/training.Batch), training.Steps)
	chunk := make([][]float32, chunkSteps*tiles)
	for i := range chunk {
		chunk[i] = cpu.Floats(height * lanes)
	}
	var job particle.Job
	for step := range training.Steps {
		if step%chunkSteps == 0 {
			job = l.job(step*training.Batch, min(chunkSteps, training.Steps-step)*training.Batch)
			job.Visit = func(t *particle.Tile) {
				for path := 0; path < t.Paths; path += width {
					scatter(chunk[(t.Path-job.First+path)/width][t.Step*width:], lanes, t.Values[0][path:], t.Lanes, height, width)
				}
			}
			if err := simulator.Run(job); err != nil {
				return err
			}
		}
		batch := chunk[step%chunkSteps*tiles:]
		if err := trainer.Step(tiles, func(worker, tile int, sums [][]float32) {
			gradient.Accumulate(worker, sums, 0, batch[tile])
		}); err != nil {
			return explain(err, f, l, job, true)
		}
		l.Progress(step+1, training.Steps)
	}
	return nil
}

// scatter copies a narrow block between two matrices.
func scatter(dst []float32, dstStride int, src []float32, srcStride, rows, width int) {
	for r := range rows {
		if width == 4 { // the usual grid's; a move of known size needs no call
			*(*[4]float32)(dst[r*dstStride:]) = [4]float32(src[r*srcStride:])
			continue
		}
		copy(dst[r*dstStride:][:width], src[r*srcStride:])
	}
}

// The weights in the objective, beside 1 on the sums to the horizon.
const (
	startWeight = 1     // on the sum from time 0: Y(0) is one point among many, and the one that people quote
	localWeight = 8     // on single steps
	itoWeight   = 0.005 // on the curvature, which need only be roughly right
)

// loss returns the mean square of what the backward equation leaves over from each step to
// the horizon, and the objective, which adds terms for single steps.
func (f *Field) loss(b *nn.Builder, model particle.Model, site particle.Site, noise particle.Noise, width int) (loss, objective *nn.Node) {
	p, dt, steps := f.problem, f.coder.Dt(), float64(f.coder.Steps)
	moves := f.coder.Steps * width
	before := func(x *nn.Node) *nn.Node { return nn.Lanes(x, 0, moves) }
	after := func(x *nn.Node) *nn.Node { return nn.Lanes(x, width, moves) }
	weights := nn.Split(b.Bind(f.weights), p.Dims.Y, p.Dims.Y)
	meanSquare := func(x, weight *nn.Node) *nn.Node { return graph.ReduceAllMean(graph.Square(graph.Mul(x, weight))) }

	// A gradient through the driver would bias Y, since the driver is correlated with the noise
	// in the sums. The gradient through the martingale must stay: it holds Z to the true noise.
	at := model.At(b, site)
	driver := graph.StopGradient(p.Driver(at))
	rest := graph.Add(graph.Sub(after(at.Y), before(at.Y)), graph.MulScalar(graph.Add(before(driver), after(driver)), dt/2))
	noise = particle.Noise{Own: before(noise.Own), Common: before(noise.Common)}
	martingale := noise.Martingale(before(at.Z), before(at.Z0))
	if martingale != nil {
		rest = graph.Sub(rest, martingale)
	}
	sums := toHorizon(rest, width)
	loss = meanSquare(sums, weights[0])
	objective = graph.Add(loss, graph.MulScalar(meanSquare(nn.Lanes(sums, 0, width), weights[0]), startWeight))
	if martingale == nil {
		return loss, objective
	}

	// Over one step, Y also moves by half of ΔZ·ΔW less its mean: Milstein's term. Taking it
	// out leaves Z a target with far less noise, and with the mean read at the end of the
	// step, no bias of order Δt. The slack keeps an error in that mean out of the level of Y.
	_, _, out := f.outputs(b, site, at)
	covariation := graph.StopGradient(graph.Sub(noise.Martingale(after(at.Z), after(at.Z0)), martingale))
	milstein := graph.MulScalar(graph.Sub(covariation, graph.MulScalar(graph.StopGradient(after(out[outCurvature])), dt)), 0.5)
	local := meanSquare(graph.Sub(rest, graph.Add(milstein, graph.MulScalar(before(out[outSlack]), dt))), weights[1])
	ito := meanSquare(graph.Sub(covariation, graph.MulScalar(before(out[outCurvature]), dt)), weights[1])

	// The sums would bring that bias back. This term takes Milstein's out of the gradient that
	// they give to Z, once for each sum that the step is in.
	count := graph.AddScalar(graph.DivScalar(before(at.T), dt), 1+startWeight*steps)
	unbias := graph.ReduceAllMean(graph.Mul(graph.Mul(graph.Mul(milstein, martingale), graph.Square(weights[0])), count))
	return loss, nn.Plus(objective, graph.MulScalar(unbias, 2), graph.MulScalar(local, localWeight*steps), graph.MulScalar(ito, itoWeight*steps*steps))
}

// toHorizon sums, for each step, the terms from that step on. It doubles the span of the
// sums each time, since GoMLX's cumulative sum is quadratic.
func toHorizon(terms *nn.Node, width int) *nn.Node {
	lanes := nn.LaneCount(terms)
	for span := width; span < lanes; span *= 2 {
		terms = graph.Concatenate([]*nn.Node{
			graph.Add(nn.Lanes(terms, 0, lanes-span), nn.Lanes(terms, span, lanes-span)),
			nn.Lanes(terms, lanes-span, span),
		}, 1)
	}
	return terms
}
