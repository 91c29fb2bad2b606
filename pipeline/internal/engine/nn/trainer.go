package nn

import (
	"errors"
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/cpu/kernel"
	"sigplay/pipeline/internal/model/settings"
)

// ErrNotFinite reports a loss or a gradient that is NaN or infinite.
var ErrNotFinite = errors.New("the loss or its gradient is not finite")

// maxShards bounds the copies of the gradient, and so the cores that one step can use.
const maxShards = 16

// Version names a copy of the weights that a store holds beside their average over many rounds, which lags.
type Version string

// The versions, as the ends of their tensors' names.
const (
	Iterate Version = "/iterate" // the optimiser's own, which jitters
	Recent  Version = "/recent"  // the mean of the iterates in the second half of the last round
)

// LoadVersion replaces averaged weights by another version, where there is one.
func (s Store) LoadVersion(v Version, tensors []*Tensor) {
	for _, t := range tensors {
		if other := s[t.Name+string(v)]; other != nil {
			copy(t.Data, other.Data)
		}
	}
}

// Trainer trains networks for one round. Until Finish they hold the optimiser's iterate;
// before and after, the average of its iterates, which is what the solution uses.
type Trainer struct {
	training settings.Training
	round    int
	step     int

	weights  []*Tensor
	averages map[*Tensor]*Tensor // beside each weight, whichever of the two it does not hold
	recent   []*Tensor           // of each weight, unless the schedule averages nothing
	blocks   []*block
	count    *Tensor       // the steps that the average spans
	shards   [][][]float32 // [shard][loss, then each weight]
	losses   float64
}

// NewTrainer resumes the training of nets from what an earlier round stored, which may be
// nothing. The nets themselves are already loaded.
func NewTrainer(nets []*Net, training settings.Training, round int, earlier Store) (*Trainer, error) {
	t := &Trainer{
		training: training, round: round,
		averages: map[*Tensor]*Tensor{},
		count:    NewTensor(nets[0].Name+"/steps", 1, 1),
	}
	t.count.Data[0] = float32(earlier.Scalar(t.count.Name))
	if round > 1 { // a longer first round must not slow the average in all that follow
		t.count.Data[0] = min(t.count.Data[0], float32((round-1)*training.Steps))
	}
	for _, n := range nets {
		for _, tensors := range n.blocks() {
			for _, w := range tensors {
				iterate := NewTensor(w.Name+string(Iterate), w.Rows, w.Cols)
				if earlier.Load([]*Tensor{iterate}) != nil {
					copy(iterate.Data, w.Data)
				}
				t.averages[w] = iterate
			}
			b, err := t.newBlock(n, tensors, earlier)
			if err != nil {
				return nil, err
			}
			t.weights, t.blocks = append(t.weights, tensors...), append(t.blocks, b)
		}
	}
	for _, w := range t.weights {
		if training.Schedule == settings.Smooth {
			t.recent = append(t.recent, NewTensor(w.Name+string(Recent), w.Rows, w.Cols))
		}
	}
	t.swap()
	return t, nil
}

func (t *Trainer) swap() {
	for _, w := range t.weights {
		other := t.averages[w].Data
		for i := range w.Data {
			w.Data[i], other[i] = other[i], w.Data[i]
		}
	}
}

// Gradients returns what a graph must output for Step: the loss, then the gradient of
// objective with respect to each weight. After those come its gradients with respect to also.
func (t *Trainer) Gradients(b *Builder, loss, objective *Node, also ...*Node) (sums, others []*Node) {
	var nodes []*Node
	for _, w := range t.weights {
		nodes = append(nodes, b.Bind(w))
	}
	gradients := graph.Gradient(objective, append(nodes, also...)...)
	return append([]*Node{loss}, gradients[:len(nodes)]...), gradients[len(nodes):]
}

// Step takes one step on the mean over the tiles of a batch. For each tile, add must add the
// outputs of Gradients to sums.
func (t *Trainer) Step(tiles int, add func(worker, tile int, sums [][]float32)) error {
	shards := min(tiles, maxShards)
	for len(t.shards) < shards {
		sums := [][]float32{cpu.Floats(1)}
		for _, w := range t.weights {
			sums = append(sums, cpu.Floats(len(w.Data)))
		}
		t.shards = append(t.shards, sums)
	}
	cpu.Parallel(shards, func(worker, shard int) {
		for _, sum := range t.shards[shard] {
			clear(sum)
		}
		for tile := shard; tile < tiles; tile += shards {
			add(worker, tile, t.shards[shard])
		}
	})
	loss := 0.0
	for _, sums := range t.shards[:shards] {
		loss += float64(sums[0][0]) / float64(tiles)
	}
	if math.IsNaN(loss) || math.IsInf(loss, 0) {
		return ErrNotFinite
	}

	t.count.Data[0]++
	rate, share := learningRate(t.training, t.round, t.step), newestShare(t.training, float64(t.count.Data[0]))
	cpu.Parallel(len(t.blocks), func(worker, i int) {
		b := t.blocks[i]
		gradients := t.shards[0][1+b.first:][:len(b.tensors)]
		for _, sums := range t.shards[1:shards] {
			for j, gradient := range gradients {
				kernel.Axpy(1, sums[1+b.first+j], gradient)
			}
		}
		b.update(worker, gradients, 1/float64(tiles), rate, share)
	})
	for _, b := range t.blocks {
		if b.overflowed {
			return ErrNotFinite
		}
	}
	if t.step++; 2*t.step > t.training.Steps {
		t.losses += loss
		share := 1 / float32(t.step-t.training.Steps/2)
		for i, recent := range t.recent {
			kernel.Scale(recent.Data, recent.Data, 1-share)
			kernel.Axpy(share, t.weights[i].Data, recent.Data)
		}
	}
	return nil
}

// Finish puts the averaged weights in the nets. It returns what the next round needs beside
// them, and the mean loss over the second half of the round.
func (t *Trainer) Finish() (state []*Tensor, loss float64) {
	t.swap()
	state = append([]*Tensor{t.count}, t.recent...)
	if t.training.Schedule == settings.Smooth {
		for _, w := range t.weights {
			state = append(state, t.averages[w])
		}
	}
	for _, b := range t.blocks {
		state = append(state, b.state...)
	}
	return state, t.losses / float64(max(1, t.step-t.training.Steps/2))
}
