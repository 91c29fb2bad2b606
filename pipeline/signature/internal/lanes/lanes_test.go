package lanes

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"
)

const (
	guard  = -12345.5
	margin = 4 * Segments * Count
)

// guarded copies vectors to between two margins of guard values, offset floats
// past a cache line. The test fails if a margin has changed when it ends.
func guarded(t *testing.T, vectors []Vector, offset int) []Vector {
	t.Helper()
	n := len(vectors) * Count
	buffer := floats(NewVectors(len(vectors) + 2*margin/Count + 1))[offset:]
	for i := range buffer {
		buffer[i] = guard
	}
	t.Cleanup(func() {
		if slices.ContainsFunc(slices.Concat(buffer[:margin], buffer[margin+n:]), func(x float64) bool { return x != guard }) {
			t.Errorf("a kernel wrote outside %d vectors at offset %d", len(vectors), offset)
		}
	})
	inside := AsVectors(buffer[margin : margin+n])
	copy(inside, vectors)
	return inside
}

func floats(vectors []Vector) []float64 { return unsafe.Slice(&vectors[0][0], len(vectors)*Count) }

func randomize(rng *rand.Rand, vectors []Vector) []Vector {
	for i := range floats(vectors) {
		floats(vectors)[i] = 2*rng.Float64() - 1
	}
	return vectors
}

// compareLevels runs a kernel on a copy of values at every level and alignment.
// The assembly must match Go up to rounding, and other assembly exactly.
func compareLevels(t *testing.T, values []Vector, run func(level Level, values []Vector, offset int)) {
	t.Helper()
	for offset := range Count {
		var previous []float64
		for _, level := range Levels() {
			got := guarded(t, values, offset)
			run(level, got, offset)
			tolerance := 0.0
			if level == 1 {
				tolerance = 1e-12
			}
			for i, want := range previous {
				if x := floats(got)[i]; !(math.Abs(x-want) <= tolerance*max(1, math.Abs(want))) {
					t.Fatalf("offset %d, value %d: %v gives %v, %v gives %v", offset, i, level, x, level-1, want)
				}
			}
			previous = floats(got)
		}
	}
}

// grow adds a random subtree of words with at least length letters.
func grow(rng *rand.Rand, trie *Trie, length, depth int) {
	height := rng.IntN(depth - length + 1)
	trie.AddNode(rng.IntN(trie.channels), length, height)
	if height == 0 {
		return
	}
	for range rng.IntN(6) {
		trie.AddLeaf(rng.IntN(trie.channels))
	}
	for range rng.IntN(3) {
		grow(rng, trie, length+1, length+height)
	}
}

func TestExtendMatchesGo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		channels, depth := 1+rng.IntN(9), 1+rng.IntN(7)
		trie := NewTrie(channels, depth)
		for range 1 + rng.IntN(4) {
			grow(rng, trie, 1, depth)
		}
		increments := randomize(rng, NewVectors(Segments*channels))
		compareLevels(t, randomize(rng, NewVectors(trie.Len())), func(level Level, values []Vector, offset int) {
			fresh := trie.NewScratch()
			scratch := guarded(t, unsafe.Slice(&fresh[0][0], len(fresh)*Segments), offset)
			x := guarded(t, increments, offset)
			for range 2 {
				trie.Extend(level, values, unsafe.Slice((*Block)(scratch), len(fresh)), x)
			}
			if !slices.Equal(x, increments) {
				t.Fatalf("%v changed the increments", level)
			}
		})
	}
}

func TestEvaluateMatchesGo(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for sums := range 20 {
		inputs := 1 + rng.IntN(9)
		f := NewFormulas(inputs)
		for range sums {
			products := []Product{{f.Constant(rng.Float64()), rng.Uint32N(f.slots)}}
			for range rng.IntN(6) {
				products = append(products, Product{rng.Uint32N(uint32(inputs)), rng.Uint32N(f.slots)})
			}
			f.Sum(products)
		}
		start := f.NewValues()
		randomize(rng, start[:inputs])
		compareLevels(t, start, func(level Level, values []Vector, _ int) { f.Evaluate(level, values) })
	}
}

func TestNarrowRoundsAndWritesNothingElse(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	values := randomize(rng, NewVectors(5))
	values[0] = Vector{1e300, -1e300, 1e-300, 1e-40, 0, 1 + 0x1p-24, 1 + 0x3p-24, math.MaxFloat32}
	slots := []uint32{4, 0, 2, 2, 1, 3}
	for _, level := range Levels() {
		for rows := 1; rows <= len(slots); rows++ {
			for stride := Count; stride <= 3*Count; stride++ {
				start, n := margin+stride, (rows-1)*stride+Count
				got := slices.Repeat([]float32{guard}, start+n+margin)
				want := slices.Clone(got)
				for i := range rows * Count {
					want[start+i/Count*stride+i%Count] = float32(values[slots[i/Count]][i%Count])
				}
				Narrow(level, got[start:start+n], stride, guarded(t, values, stride%Count), slots[:rows])
				if !slices.Equal(got, want) {
					t.Fatalf("%v, %d rows at stride %d: got %v, want %v", level, rows, stride, got, want)
				}
			}
		}
	}
}
