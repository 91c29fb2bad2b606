package pathtable

import (
	"math"
	"slices"

	"sigplay/pipeline/signature"
)

const (
	lanes = signature.Lanes
	// tilePoints rows of a feature are stored at once: a cache line.
	tilePoints = 8
	// stretch is the most steps in one call to the stream.
	stretch = 64
)

// worker computes features for a batch, one path in each lane.
type worker struct {
	batch      *batch
	stream     *signature.Stream
	increments []float64 // [segment][channel][lane]
	tile       []float64 // [point][feature][lane]
}

func newWorker(b *batch) *worker {
	return &worker{
		batch: b, stream: b.transform.NewStream(),
		increments: make([]float64, stretch*b.source.width()*b.copies()*b.copies()*lanes),
		tile:       make([]float64, tilePoints*len(b.names)*lanes),
	}
}

// run does jobs that are sorted by length. A job for prefixes that does not start at 0 continues
// the last one.
func (w *worker) run(jobs []job) error {
	start, end := jobs[0].from, jobs[len(jobs)-1].to
	if w.batch.Final || start == 0 {
		w.stream.Reset()
	}
	if w.batch.Final {
		for point := w.first(); point < end; point += stretch {
			w.extend(jobs, point, min(point+stretch, end))
		}
		w.stream.Features(w.tile)
		return w.store(jobs, 0, end)
	}
	for from := start; from < end; from += tilePoints {
		to := min(from+tilePoints, end)
		for point := from; point < to; point++ {
			if point >= w.first() {
				w.extend(jobs, point, point+1)
			}
			w.stream.Features(w.tile[(point-from)*len(w.batch.names)*lanes:])
		}
		if err := w.store(jobs, from, to); err != nil {
			return err
		}
	}
	return nil
}

// first is the first point that a step ends at.
func (w *worker) first() int {
	if w.batch.Basepoint {
		return 0
	}
	return 1
}

// extend adds the steps that end at points [from, to). A path that has ended stands still.
func (w *worker) extend(jobs []job, from, to int) {
	width, channels, copies := w.batch.source.width(), len(w.batch.source.channels), w.batch.copies()
	size := copies * copies * width * lanes // of a step
	increments := w.increments[:(to-from)*size]
	clear(increments)
	for lane, j := range jobs {
		p := j.path
		for point := from; point < min(to, p.points); point++ {
			at := (point-from)*size + lane
			if p.Times != nil {
				increments[at] = change(p.Times, point, 1)
				at += lanes
			}
			for i := point * channels; i < (point+1)*channels; i++ {
				increments[at] = change(p.Values, i, channels)
				at += lanes
			}
		}
	}
	if w.batch.LeadLag { // a step is the segments (change, 0) and (0, change)
		for step := range slices.Chunk(increments, size) {
			copy(step[3*width*lanes:], step)
		}
	}
	w.stream.Extend(increments)
}

// change returns values[i] less the value a stride before it, which for a first point is the origin's.
func change(values []float64, i, stride int) float64 {
	if i < stride {
		return values[i]
	}
	return values[i] - values[i-stride]
}

// store copies the tile into the batch. Each lane holds those points of [from, to) that its job asks for.
func (w *worker) store(jobs []job, from, to int) error {
	b := w.batch
	for lane, j := range jobs {
		from, to := max(from, j.from), min(to, j.to)
		for f := 0; f < len(b.names) && from < to; f++ {
			rows := b.features[f*b.capacity+j.row+from-j.from:][:to-from]
			for i := range rows {
				rows[i] = w.tile[(i*len(b.names)+f)*lanes+lane]
				if !(math.Abs(rows[i]) <= math.MaxFloat64) {
					return b.overflow(j.path, from+i, f)
				}
			}
		}
	}
	return nil
}
