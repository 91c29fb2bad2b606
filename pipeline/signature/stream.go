package signature

import (
	"fmt"

	"sigplay/pipeline/signature/internal/lanes"
)

// Lanes is the number of paths in a Stream.
const Lanes = lanes.Count

// A Stream holds the running signatures of Lanes paths. A path's features do not
// depend on its lane, on the other lanes, or on how its segments are divided
// among calls. The methods allocate nothing and do not look for NaN or overflow.
// A Stream is for one goroutine at a time.
type Stream struct {
	transform *Transform
	level     lanes.Level
	values    []lanes.Vector // by slot: the signature, then what the formulas use
	scratch   []lanes.Block
	padded    []lanes.Vector // a last, short block of segments
}

// NewStream returns a stream whose paths have no segments yet.
func (t *Transform) NewStream() *Stream {
	return &Stream{
		transform: t,
		level:     lanes.Best(),
		values:    t.formulas.NewValues(),
		scratch:   t.trie.NewScratch(),
		padded:    lanes.NewVectors(lanes.Segments * t.alphabet.channels),
	}
}

// Reset starts new paths in all lanes.
func (s *Stream) Reset() { clear(s.values[:s.transform.trie.Len()]) }

// Extend appends straight segments to the paths. Their increments are laid out
// [segment][channel][lane], and a zero increment leaves its lane unchanged.
// Segments are taken four at a time, so a multiple of four is fastest. Extend
// panics if the last segment is incomplete.
func (s *Stream) Extend(increments []float64) {
	trie, block := s.transform.trie, len(s.padded)*Lanes
	for ; len(increments) >= block; increments = increments[block:] {
		trie.Extend(s.level, s.values, s.scratch, lanes.AsVectors(increments[:block]))
	}
	if len(increments) == 0 {
		return
	}
	if segment := block / lanes.Segments; len(increments)%segment != 0 {
		panic(fmt.Sprintf("signature: the last segment has %d of its %d values", len(increments)%segment, segment))
	}
	n := copy(s.padded, lanes.AsVectors(increments))
	clear(s.padded[n:])
	trie.Extend(s.level, s.values, s.scratch, s.padded)
}

// Features writes the features of the paths so far to dst, laid out
// [feature][lane]. It panics if dst is too short.
func (s *Stream) Features(dst []float64) {
	t := s.transform
	if len(dst) < t.Len()*Lanes {
		panic(fmt.Sprintf("signature: %d features of %d lanes do not fit in %d values", t.Len(), Lanes, len(dst)))
	}
	t.formulas.Evaluate(s.level, s.values)
	rows := lanes.AsVectors(dst)
	for f, slot := range t.slots {
		rows[f] = s.values[slot]
	}
}

// Features32 is Features rounded to float32, with feature f of lane l at
// dst[f*stride+l] and the rest of dst left alone. It panics if dst is too short
// or stride is less than Lanes.
func (s *Stream) Features32(dst []float32, stride int) {
	t := s.transform
	t.formulas.Evaluate(s.level, s.values)
	lanes.Narrow(s.level, dst, stride, s.values, t.slots)
}
