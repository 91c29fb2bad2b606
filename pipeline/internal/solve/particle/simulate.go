package particle

import (
	"math"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/cpu/kernel"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/history"
)

// Job is one use of a simulator.
type Job struct {
	Common history.Paths
	// First is the first common path to simulate. The last is the last of Common.
	First int
	Own   brownian.Address
	// Begin, if not nil, may change where a tile starts. X and the summary are each [row][lane].
	Begin func(t *Tile, x, summary []float32)
	// Keep, if not nil, says at which steps to visit the tile whose first common path is given.
	Keep func(path, step int) bool
	// Visit is called on all cores at once, and for each tile in the order of the steps.
	Visit func(t *Tile)
}

// Tile is a block of particles at one step.
type Tile struct {
	Index, Step int
	// Path and Particle are the first in the tile, and Paths and Particles count those that
	// belong to the job. Lanes beyond them are padding.
	Path, Paths, Particle, Particles int
	Lanes                            int
	// Values holds what the plan observes, each [row][lane].
	Values [][]float32
	// Draws holds the normal and the uniform numbers behind the initial state, likewise.
	Draws [][]float32

	*Simulator
	worker  int
	reader  *history.Reader
	random  []brownian.Stream
	outline *outline
	knots   []float32 // [noise][pair][knot]
	in      [][]float32
	out     [][]float32
}

// Lane returns the lane of a particle, counted from the tile's first path and particle.
func (t *Tile) Lane(path, particle int) int {
	if t.Paired {
		particle = particle/2 + particle%2*t.each/2
	}
	return particle*t.paths + path
}

// Tiles returns the number of tiles under so many common paths.
func (s *Simulator) Tiles(paths int) int {
	return (paths + s.paths - 1) / s.paths * s.blocks()
}

// blocks returns the number of tiles that one cloud spans.
func (s *Simulator) blocks() int { return (s.Each + s.each - 1) / s.each }

// Run simulates a job. It stops at the first value that is not finite, and names its cause.
func (s *Simulator) Run(job Job) error {
	if job.Keep != nil && s.move == nil {
		var err error
		if s.move, err = nn.Compile("move", func(b *nn.Builder) []*nn.Node {
			_, next := s.buildStep(b)
			return next
		}); err != nil {
			return err
		}
	}
	faults, outline := make([]*fault, s.Tiles(job.Common.Count-job.First)), s.newOutline(job)
	cpu.Parallel(len(faults), func(worker, index int) {
		if s.tiles[worker] == nil {
			s.tiles[worker] = s.newTile(worker)
		}
		s.tiles[worker].outline = outline
		faults[index] = s.tiles[worker].run(job, index)
	})
	var first *fault
	for _, f := range faults {
		if f != nil && (first == nil || f.step < first.step) {
			first = f
		}
	}
	if first != nil {
		return s.explain(first)
	}
	return nil
}

func (s *Simulator) newTile(worker int) *Tile {
	d, lanes := s.problem.Dims, s.Lanes()
	t := &Tile{
		Simulator: s, worker: worker, Lanes: lanes,
		reader: s.Coder.NewReader(s.paths),
		random: make([]brownian.Stream, lanes),
		out:    s.observe.NewOutputs(),
	}
	if s.Paired {
		t.random = t.random[:lanes/2]
	}
	t.in = [][]float32{
		inTime: cpu.Floats(1), inSignature: t.reader.Inputs, inAhead: t.reader.Ahead,
		inLeans: cpu.Floats(Leans * lanes), inPosition: t.reader.Position,
		inOwnDraws: cpu.Floats(s.lottery(false).Rows() * lanes), inCommonDraws: cpu.Floats(s.lottery(true).Rows() * s.paths),
		inOwn: cpu.Floats(d.W * lanes), inCommon: t.reader.Move,
		inLastOwn: cpu.Floats(d.W * lanes), inLastCommon: cpu.Floats(d.W0 * s.paths), inOwnSoFar: cpu.Floats(d.W * lanes),
	}
	for _, state := range t.out[:s.carried] {
		t.in = append(t.in, cpu.Floats(len(state)))
	}
	t.Values = t.out[s.carried:]
	return t
}

func (t *Tile) run(job Job, index int) *fault {
	t.Draws = t.begin(job, index)
	state := t.in[inState:]
	if !cpu.Finite(state[0]) { // a drift that is no number shows at the first step
		return &fault{beforeStart, t.Draws}
	}
	for t.Step = 0; t.Step <= t.Coder.Steps; t.Step++ {
		t.fork(job)
		t.draw()
		t.drawEvents(job.Common)
		visit := job.Keep == nil || job.Keep(t.Path, t.Step)
		if visit {
			t.observe.Run(t.worker, t.out, t.in...)
		} else {
			t.move.Run(t.worker, t.out, t.in...)
		}
		if visit && !cpu.Finite(t.Values...) || t.Step < t.Coder.Steps && !cpu.Finite(t.out[:len(state)]...) {
			return t.fault(t.Step)
		}
		if visit {
			job.Visit(t)
		}
		for i := range state {
			state[i], t.out[i] = t.out[i], state[i]
		}
	}
	return nil
}

// begin places the tile and draws its start. It returns the random numbers.
func (t *Tile) begin(job Job, index int) [][]float32 {
	t.Index = index
	t.Path, t.Particle = job.First+index/t.blocks()*t.paths, index%t.blocks()*t.each
	t.Paths, t.Particles = min(t.paths, job.Common.Count-t.Path), min(t.each, t.Each-t.Particle)
	t.reader.Start(job.Common, t.Path)
	spacing := t.Lanes / len(t.random)
	for l := range t.random {
		t.random[l] = job.Own.Stream(job.Common.Stem(t.pathOf(l%t.paths)), t.Particle+l/t.paths*spacing)
	}
	normals, uniforms := cpu.Floats(t.problem.Normals*t.Lanes), cpu.Floats(t.problem.Uniforms*t.Lanes)
	t.normals(normals, 1)
	for first := 0; first < len(uniforms); first += t.Lanes {
		for l := range t.random {
			uniforms[first+l] = t.random[l].Uniform()
			if t.Paired {
				uniforms[first+len(t.random)+l] = 1 - uniforms[first+l]
			}
		}
	}
	if t.outline != nil {
		t.sketch(normals, uniforms)
	}
	for i := 0; t.Push != nil && i < len(t.in[inLeans]); i++ {
		t.in[inLeans][i] = t.random[i%len(t.random)].Uniform()
	}
	for _, buffer := range t.in[inOwn:] {
		clear(buffer)
	}
	offsets := cpu.Floats(len(t.Scatter) * t.Lanes)
	for i := range offsets {
		offsets[i] = t.random[i%len(t.random)].Uniform()
	}
	fixed := t.drawRanges(job, uniforms)
	states, summaries := t.fromPool(job, fixed)
	t.start.Run(t.worker, t.in[inState:], normals, fixed, offsets, states, summaries)
	if job.Begin != nil {
		job.Begin(t, t.in[inState], t.in[inState+2])
	}
	return [][]float32{normals, uniforms}
}

// pathOf returns the path in one of a tile's places. Spare places repeat all of its paths in turn, so that neighbours stay a fair sample.
func (t *Tile) pathOf(place int) int { return t.Path + place%t.Paths }

// fork gives the lone particles of paths that branch at this step their own noise.
func (t *Tile) fork(job Job) {
	for l := 0; l < t.Paths && job.Common.Branches > 0; l++ {
		if job.Common.Fork(t.Path+l, t.Coder.Steps) == t.Step {
			t.random[l] = job.Own.Stream(t.Path+l, 1)
		}
	}
}

// draw sets the time and the noise of the step.
func (t *Tile) draw() {
	t.in[inTime][0] = float32(t.Coder.Time(t.Step))
	t.in[inOwn], t.in[inLastOwn] = t.in[inLastOwn], t.in[inOwn]
	kernel.Add(t.in[inOwnSoFar], t.in[inOwnSoFar], t.in[inLastOwn])
	copy(t.in[inLastCommon], t.in[inCommon])
	t.reader.Read(t.Step)
	if t.Step == t.Coder.Steps {
		clear(t.in[inOwn])
		return
	}
	t.normals(t.in[inOwn], float32(math.Sqrt(t.Coder.Dt())))
	if t.outline != nil {
		t.bridge(t.in[inOwn])
	}
}

func (t *Tile) normals(dst []float32, scale float32) {
	brownian.Normals(dst, len(dst)/t.Lanes, t.Lanes, t.random, scale)
	if half := len(t.random); t.Paired {
		for first := 0; first < len(dst); first += t.Lanes {
			kernel.Scale(dst[first+half:][:half], dst[first:][:half], -1)
		}
	}
}
