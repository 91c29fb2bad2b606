package payoff

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/cpu/kernel"
	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/settings"
)

// Gap returns what one agent saves by the best deviation found, while real clouds keep to the
// policy. The deviation is trained on some of the clouds and tried on others, so this is a
// lower bound on the Nash gap. It is 0 if the deviation does worse than the policy.
func (t Trial) Gap() (Estimate, error) {
	r, err := t.record()
	if err != nil {
		return Estimate{}, err
	}
	// A bold deviation may leave the region in which the costs exist.
	for _, boldness := range []float64{1, 0.1, 0.01} {
		var saved Estimate
		if saved, err = respond(r, boldness); !errors.Is(err, nn.ErrNotFinite) {
			return Estimate{max(0, saved.Value), saved.Noise}, err
		}
	}
	return Estimate{}, fmt.Errorf("training a deviation for nash_gap: %w", err)
}

// shares is the number of equal parts of a record: one to judge a deviation by, two to train it on, and two to try it on.
const shares = 5

// training lowers its rate by equal factors, since the deviation to be found may be of any size.
func training() settings.Training {
	t := settings.Training{Optimizer: settings.SOAP, Steps: 160, Rate: 0.03, Schedule: settings.Staircase, Drop: 0.7, Decay: 1}
	for step := t.Steps * 3 / 8; step < t.Steps; step += t.Steps / 20 {
		t.DropAt = append(t.DropAt, step)
	}
	return t
}

// respond trains a deviation by the gradient of its cost through whole paths, and returns what it saves.
func respond(r *record, boldness float64) (Estimate, error) {
	d, plan := newDeviation(r), training()
	trainer, err := nn.NewTrainer([]*nn.Net{d.net}, plan, 1, nn.Store{})
	if err != nil {
		return Estimate{}, err
	}
	d.standardise(trainer, boldness)
	w, err := newWalker(d, trainer)
	if err != nil {
		return Estimate{}, err
	}
	// Given time, a network learns its paths' noise by heart. Other paths say when it was at its best.
	share := len(r.tiles) / shares
	judging, taught, tried := r.tiles[:share], r.tiles[share:3*share], r.tiles[3*share:]
	const batch, every = 2, 10
	var best *frame.Frame
	surest := math.Inf(-1)
	if d.climb(w, judging[:min(2, share)]); slices.ContainsFunc(d.constant.Data, func(c float32) bool { return c != 0 }) {
		saved := w.saved(judging)
		best, surest = nn.Table(d.net.Tensors()), saved.Value-saved.Noise
	}
	for step := 0; step < plan.Steps && err == nil; step++ {
		err = trainer.Step(batch, func(worker, i int, sums [][]float32) {
			w.addGradient(worker, taught[(step*batch+i)%len(taught)], sums)
		})
		if err == nil && (step+1)%every == 0 {
			if saved := w.saved(judging); saved.Value-saved.Noise > surest {
				best, surest = nn.Table(d.net.Tensors()), saved.Value-saved.Noise
			}
		}
	}
	if best == nil {
		return Estimate{}, nn.ErrNotFinite
	}
	store, err := nn.OpenStore(best)
	if err = cmp.Or(err, store.Load(d.net.Tensors())); err != nil {
		return Estimate{}, err
	}
	saved := w.saved(tried)
	if math.IsNaN(saved.Noise) {
		return saved, nn.ErrNotFinite
	}
	return saved, nil
}

// walker takes a deviation along the tiles of its record, and back.
type walker struct {
	*record
	forth, end, back *nn.Function
	offsets          [][][]float32 // [worker][step]
}

func newWalker(d *deviation, trainer *nn.Trainer) (w *walker, err error) {
	w = &walker{record: d.record, offsets: make([][][]float32, cpu.Workers())}
	var errs [3]error
	w.forth, errs[0] = nn.Compile("deviate", func(b *nn.Builder) []*nn.Node {
		_, next, extra := d.step(b)
		return []*nn.Node{next, extra}
	})
	w.end, errs[1] = nn.Compile("deviation's end", d.end)
	w.back, errs[2] = nn.Compile("deviation's gradient", func(b *nn.Builder) []*nn.Node {
		offset, next, extra := d.step(b)
		toCome := graph.Add(extra, dot(b.Input(nn.RowCount(next), lanes), next))
		sums, slope := trainer.Gradients(b, graph.ReduceAllSum(extra), graph.ReduceAllSum(toCome), offset)
		return append(slope, sums...)
	})
	return w, errors.Join(errs[:]...)
}

// walk returns what each agent of a tile pays beyond its double, and the slope of its final cost.
func (w *walker) walk(worker int, tile [][]float32) (extra, slope []float32) {
	for len(w.offsets[worker]) < len(tile) {
		w.offsets[worker] = append(w.offsets[worker], cpu.Floats(w.Model.Game.Moving*lanes))
	}
	offsets, last, out := w.offsets[worker], len(tile)-1, w.end.NewOutputs()
	extra = cpu.Floats(lanes)
	for i := range last {
		w.forth.Accumulate(worker, [][]float32{offsets[i+1], extra}, 1, tile[i], tile[i+1], w.feedback[i], offsets[i])
	}
	w.end.Run(worker, out, tile[last], offsets[last])
	kernel.Axpy(1, out[0], extra)
	return extra, out[1]
}

// addGradient adds the outputs of nn.Trainer.Gradients for a tile.
func (w *walker) addGradient(worker int, tile [][]float32, sums [][]float32) {
	extra, slope := w.walk(worker, tile)
	sums[0][0] += 0 * slices.Max(extra) // a final cost that does not exist may still have a slope
	out := append([][]float32{cpu.Floats(len(slope))}, sums...)
	for i := len(tile) - 2; i >= 0; i-- {
		w.back.Accumulate(worker, out, 1, tile[i], tile[i+1], w.feedback[i], w.offsets[worker][i], slope)
		out[0], slope = slope, out[0]
	}
}

// saved returns what the deviation saves on some tiles. Agents of one cloud are not independent.
func (w *walker) saved(tiles [][][]float32) Estimate {
	byCloud := make([]float64, len(tiles)*tileClouds)
	cpu.Parallel(len(tiles), func(worker, i int) {
		extras, _ := w.walk(worker, tiles[i])
		for lane, extra := range extras {
			byCloud[i*tileClouds+lane%tileClouds] -= float64(extra) / tileAgents
		}
	})
	return plainMean(byCloud)
}
