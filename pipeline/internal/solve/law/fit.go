package law

import (
	"errors"
	"fmt"
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/cpu/kernel"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/effort"
	"sigplay/pipeline/internal/solve/particle"
)

// Lesson is what one round gives the embedding to learn from.
type Lesson struct {
	Seed     uint64
	Round    int
	Settings settings.Settings
	// Cloud holds Values, and Features the features of its common paths.
	Cloud    *particle.Cloud
	Features [][]float32
	// Hermites holds, for each entry, the cloud's Hermite as [element][snapshot][particle], or nil.
	Hermites [][][]float32
	// Earlier is the last round's store, which the embedding has loaded; it is empty in the first.
	Earlier  nn.Store
	Progress func(done, total int)
}

// Fit trains the embedding. It returns the optimiser's state, and the loss: the mean square
// error, or the pinball loss, relative to each entry's spread.
func (e *Embedding) Fit(l Lesson) (state []*nn.Tensor, loss float64, err error) {
	// One row for each snapshot: the share of the horizon, then the signature's inputs.
	shared := &samples{count: len(l.Cloud.Snapshots), width: 1 + e.coder.Inputs()}
	shared.rows = make([]float32, shared.count*shared.width)
	const chunk = 256
	moments := make([][]nn.Moments, (shared.count+chunk-1)/chunk)
	cpu.Parallel(len(moments), func(_, c int) {
		moments[c] = make([]nn.Moments, e.coder.Inputs())
		for i := c * chunk; i < min((c+1)*chunk, shared.count); i++ {
			at, row := l.Cloud.Snapshots[i], shared.row(i)
			if !e.problem.Endless {
				row[0] = float32(at.Step) / float32(e.coder.Steps)
			}
			e.coder.InputsAt(row[1:], l.Features, at.Path, at.Step)
			for j, x := range row[1:] {
				moments[c][j].Add(x)
			}
		}
	})
	for _, chunk := range moments[1:] {
		for j := range chunk {
			moments[0][j].Merge(chunk[j])
		}
	}

	var fittings []*fitting
	var moving, lag, noise float64
	for index, g := range e.groups {
		f := &fitting{Embedding: e, group: g, Lesson: l, index: index, snapshots: shared}
		if f.samples, err = e.gather(g, l.Cloud, l.Hermites); err != nil {
			return nil, 0, err
		}
		f.whole, f.lanes, f.spaces = f.removeBases(), chunk, make([]*tile, cpu.Workers())
		found, err := f.judge()
		if err != nil {
			return nil, 0, err
		}
		f.pool() // after the judgement, which reads the clouds' sampling error from their scatter
		fittings, moving, lag, noise = append(fittings, f), max(moving, found.moving), max(lag, found.lag), max(noise, found.noise)
	}
	updates, particles := 1.0, 1.0
	if len(l.Earlier) > 0 {
		updates = effort.LawUpdates.Next(l.Earlier, l.Settings, l.Round, effort.Error{Whole: moving, Curable: lag})
		curable := noise
		if noise < lag { // larger clouds would only tell more exactly what the next round will change
			curable = min(noise, effort.Aim)
		}
		particles = effort.Particles.Next(l.Earlier, l.Settings, l.Round, effort.Error{Whole: noise, Curable: curable})
	}
	state = []*nn.Tensor{effort.LawUpdates.Tensor(updates), effort.Particles.Tensor(particles), nn.Number(EachName, float64(l.Cloud.Each)), nn.Number(MovingName, moving)}
	for _, f := range fittings {
		g := f.group
		f.Settings.Embedding = effort.Scaled(f.Settings.Embedding, updates)
		f.Settings.Embedding.Rate /= math.Sqrt(max(1, updates)) // at the same rate, more steps would jitter as much
		tensors, part, err := f.train(nn.Ranges(moments[0]))
		if errors.Is(err, nn.ErrNotFinite) {
			what := "the mean's motion"
			if len(g.entries) > 0 {
				what = "law." + e.problem.Law[g.entries[0]].Name
			}
			err = fmt.Errorf("fitting %s: %w; try a lower embedding.rate", what, err)
		}
		if err != nil {
			return nil, 0, err
		}
		state, loss = append(state, tensors...), loss+part/float64(len(e.groups))
	}
	return state, loss, nil
}

// The tensors in which the embedding keeps the size of the clouds that it was fitted to, and how far it still moves, relative to its size.
const (
	EachName   = "effort/each"
	MovingName = "effort/moving"
)

// firstRoundEffort multiplies the steps of the first round.
const firstRoundEffort = 4

// fitting is the training of one group in one round.
type fitting struct {
	*Embedding
	*group
	Lesson
	index              int
	snapshots, samples *samples

	// importance, if not nil, is the share of each output that its linear part leaves to the network.
	importance []float32
	whole      []float64 // the spread of each with that part

	lanes  int
	spaces []*tile
}

// tile holds a part of a batch.
type tile struct {
	snapshots, samples, rows []float32
}

func (f *fitting) train(signature []nn.Range) ([]*nn.Tensor, float64, error) {
	training := f.Settings.Embedding
	if len(f.Earlier) == 0 && training.Schedule == settings.Smooth {
		// Agents that follow their own mean closely repeat the first fit's error for many rounds.
		training.Steps *= firstRoundEffort
	}
	batch := f.batch(training)
	tiles := max((batch+255)/256, min(2, batch/64))
	f.lanes, f.spaces = (batch+tiles-1)/tiles, make([]*tile, cpu.Workers())
	trainer, err := nn.NewTrainer([]*nn.Net{f.net}, training, f.Round, f.Earlier)
	if err != nil {
		return nil, 0, err
	}
	memory, err := f.damp()
	if err != nil {
		return nil, 0, err
	}
	own, outputs := f.survey()
	for o, r := range f.whole { // what is left of a linear entry is mere rounding, and not worth a network's while
		if outputs[o].Spread > 0 {
			outputs[o].Spread = max(outputs[o].Spread, r/300)
		}
		f.importance = append(f.importance, float32(outputs[o].Spread/max(outputs[o].Spread, r, 1e-30)))
	}
	f.floor(own, outputs)
	f.blind(own, signature)
	trainer.Standardise(f.net, append(own, signature...), outputs)
	together := f.together()
	gradient, err := nn.Compile("embedding", func(b *nn.Builder) []*nn.Node {
		loss := f.loss(b, together)
		sums, _ := trainer.Gradients(b, loss, loss)
		return sums
	})
	if err != nil {
		return nil, 0, err
	}

	order := newDeck(f.samples.count/together, brownian.Address{Seed: f.Seed, Round: f.Round, Purpose: brownian.Batches}.Stream(f.index, 0))
	hand := f.lanes / together
	picks := make([]int, tiles*hand)
	for step := range training.Steps {
		order.deal(picks)
		if err := trainer.Step(tiles, func(worker, i int, sums [][]float32) {
			t := f.load(worker, picks[i*hand:][:hand], together)
			gradient.Accumulate(worker, sums, 0, t.snapshots, t.samples)
		}); err != nil {
			return nil, 0, err
		}
		f.Progress(f.index*training.Steps+step+1, len(f.groups)*training.Steps)
	}
	state, loss := trainer.Finish()
	return append(state, memory...), loss, nil
}

// batch returns the samples in a step. Snapshots are few, and a network that sees each many times learns their noise.
func (f *fitting) batch(training settings.Training) int {
	const unit = 64
	if !f.shared() {
		return training.Batch
	}
	least := training.Batch / 16
	if f.trust != nil { // the slopes take most of that noise out of the summary's motion
		least = training.Batch / 4
	}
	return min(training.Batch, max(unit, least, 3*f.samples.count/(2*training.Steps)/unit*unit)) // yet none should go unseen
}

// together returns how many particles of a snapshot a batch takes at once, to share the cost of a wide signature.
func (f *fitting) together() int {
	const most, wide = 8, 256
	if len(f.net.Levels) > wide && !f.net.Linear && !f.shared() && f.Settings.Embedding.Schedule == settings.Smooth && f.Cloud.Each%most == 0 && f.lanes%most == 0 {
		return most
	}
	return 1
}

// load puts runs of so many consecutive samples in a worker's tile, one sample in each lane, and the snapshot of each run.
func (f *fitting) load(worker int, picks []int, together int) *tile {
	if f.spaces[worker] == nil {
		f.spaces[worker] = &tile{
			snapshots: cpu.Floats(f.snapshots.width * f.lanes), samples: cpu.Floats(f.samples.width * f.lanes),
			rows: cpu.Floats(max(f.snapshots.width, f.samples.width) * f.lanes),
		}
	}
	t := f.spaces[worker]
	runs, each := f.lanes/together, f.samples.count/f.snapshots.count
	for l, pick := range picks {
		copy(t.rows[l*f.snapshots.width:], f.snapshots.row(pick*together/each))
	}
	kernel.Transpose(t.snapshots, runs, t.rows, f.snapshots.width, runs, f.snapshots.width)
	for l, pick := range picks {
		for j := range together {
			copy(t.rows[(j*runs+l)*f.samples.width:], f.samples.row(pick*together+j))
		}
	}
	kernel.Transpose(t.samples, f.lanes, t.rows, f.samples.width, f.lanes, f.samples.width)
	return t
}

// inputs declares a tile's arguments.
func (f *fitting) inputs(b *nn.Builder, together int) (share, states, signature, targets *nn.Node) {
	snapshot := nn.Split(b.Input(f.snapshots.width, f.lanes/together), 1, f.snapshots.width-1)
	sample := nn.Split(b.Input(f.samples.width, f.lanes), f.net.States, f.samples.width-f.net.States)
	return nn.Repeated(snapshot[0], together), sample[0], snapshot[1], sample[1]
}

func (f *fitting) loss(b *nn.Builder, together int) *nn.Node {
	share, states, signature, targets := f.inputs(b, together)
	sizes := f.sizes(f.group)
	guesses := nn.Split(f.net.Apply(b, share, states, signature), sizes...)
	if f.trust != nil {
		rows := f.Memory.Origin.Rows
		off := nn.Split(targets, nn.RowCount(targets)-rows, rows)[1]
		for part, motion := range guesses[len(f.entries):][:partDriftSlope] {
			guesses[len(f.entries)+part] = nn.Plus(motion, nn.ByRow(off, guesses[len(f.entries)+partDriftSlope+part]))
		}
	}
	weight := nn.Inverse(f.net.Scale(b))
	if f.importance != nil {
		weight = graph.Mul(weight, nn.Column(b.Graph, f.importance))
	}
	weights := nn.Split(weight, sizes...)
	var loss *nn.Node
	for j, size := range sizes {
		if size == 0 || f.samples.draws[j] == 0 {
			continue
		}
		draws := f.samples.draws[j]
		target := nn.Split(targets, f.samples.first[j]-f.net.States, draws*size)[1]
		miss := graph.Sub(graph.Reshape(target, draws, size, f.lanes), graph.Reshape(guesses[j], 1, size, f.lanes))
		miss = graph.Mul(miss, graph.Reshape(weights[j], 1, size, 1))
		cost := graph.Square(miss)
		if j < len(f.entries) && f.problem.Law[f.entries[j]].Quantile {
			p := f.problem.Law[f.entries[j]].P
			cost = graph.Max(graph.MulScalar(miss, p), graph.MulScalar(miss, p-1))
		}
		loss = nn.Plus(loss, graph.ReduceAllMean(cost))
	}
	return graph.DivScalar(loss, float64(len(f.entries)+min(len(f.motion), partDriftSlope)))
}

// eachTarget calls do with each target of a sample and the output that it is for.
func (f *fitting) eachTarget(row []float32, sizes []int, do func(output int, target *float32)) {
	output := 0
	for j, size := range sizes {
		for i := range f.samples.draws[j] * size {
			do(output+i%size, &row[f.samples.first[j]+i])
		}
		output += size
	}
}

// base returns the part of a sample's target that the network leaves out.
func (f *fitting) base(output, sample int) float32 {
	if output >= len(f.samples.bases) {
		return 0
	}
	return f.samples.bases[output][sample*f.Cloud.Each]
}

// removeBases takes the linear parts out of the targets. It returns the spread of each output
// with its linear part, or nil if the network has no such outputs.
func (f *fitting) removeBases() (spreads []float64) {
	if f.motion == nil {
		return nil
	}
	moments, sizes := make([]nn.Moments, len(f.samples.bases)), f.sizes(f.group)
	for i := range f.samples.count {
		f.eachTarget(f.samples.row(i), sizes, func(o int, target *float32) {
			if o < len(moments) {
				moments[o].Add(*target)
				*target -= f.base(o, i)
			}
		})
	}
	for _, r := range nn.Ranges(moments) {
		spreads = append(spreads, max(r.Spread, r.Size()/100))
	}
	agents := f.summarised(f.samples, f.group)
	for part, size := range f.motion {
		for o := range size {
			spreads = append(spreads, agents[o*len(agents)/size].Range().Spread/math.Pow(f.problem.Horizon, 1-float64(part%partDriftSlope)/2))
		}
	}
	return spreads
}

// floor widens the ranges of the summary among the inputs, and gives the slopes of its motion their ranges.
func (f *fitting) floor(inputs, outputs []nn.Range) {
	switch rows := f.summaries(); {
	case rows == 0:
	case f.shared():
		for r, agents := range f.summarised(f.samples, f.group) {
			FloorMeans(inputs[r:r+1], []nn.Range{agents.Range()})
		}
	default:
		x := inputs[:f.problem.Dims.X]
		FloorMeans(inputs[len(inputs)-len(x):], x)
		FloorMeans(inputs[len(inputs)-len(x)-rows:][:len(x)], x)
	}
	if f.trust != nil {
		slopes := total(f.motion) / 2
		for o, r := range outputs[len(outputs)-2*slopes:][:slopes] {
			outputs[len(outputs)-slopes+o].Spread = r.Size()
		}
	}
}

// survey returns the ranges of the states and the outputs, and sets the outputs' limits.
func (f *fitting) survey() (states, outputs []nn.Range) {
	moments := make([]nn.Moments, f.net.States+f.net.Outputs)
	least, greatest := make([]float32, f.net.Outputs), make([]float32, f.net.Outputs)
	for o := range least {
		least[o], greatest[o] = 1e30, -1e30
	}
	sizes := f.sizes(f.group)
	for i := range f.samples.count {
		row := f.samples.row(i)
		for j, x := range row[:f.net.States] {
			moments[j].Add(x)
		}
		f.eachTarget(row, sizes, func(o int, target *float32) {
			moments[f.net.States+o].Add(*target)
			whole := *target + f.base(o, i)
			least[o], greatest[o] = min(least[o], whole), max(greatest[o], whole)
		})
	}
	for o := range least {
		f.bound(o, least[o], greatest[o])
	}
	ranges := nn.Ranges(moments)
	return ranges[:f.net.States:f.net.States], ranges[f.net.States:]
}

// deck deals out the samples in random order, each once before any comes again.
type deck struct {
	cards  []int32
	next   int
	random brownian.Stream
}

func newDeck(count int, random brownian.Stream) *deck {
	d := &deck{cards: make([]int32, count), random: random}
	for i := range d.cards {
		d.cards[i] = int32(i)
	}
	return d
}

func (d *deck) deal(hand []int) {
	for i := range hand {
		j := d.next + d.random.Below(len(d.cards)-d.next)
		d.cards[d.next], d.cards[j] = d.cards[j], d.cards[d.next]
		hand[i] = int(d.cards[d.next])
		if d.next++; d.next == len(d.cards) {
			d.next = 0
		}
	}
}
