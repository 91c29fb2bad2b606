// Package brownian supplies random numbers by address. A stream depends on the seed, the
// round, its purpose and its path alone, so neither the order of the work nor the number
// of threads changes a number.
package brownian

// Purpose keeps apart the streams that one round uses for different things.
type Purpose uint64

// Stored runs extend with these values: add to the list, and never reorder it.
const (
	RoundCommon    Purpose = iota + 1 // the paths of noise.parquet
	RoundOwn                          // the particles under them
	TrainCommon                       // the paths that train the fields
	TrainOwn                          //
	HeldOutCommon                     // evaluation; addressed as round 0
	HeldOutOwn                        //
	ProbeCommon                       // the large clouds that measure the law's gap
	ProbeOwn                          //
	Weights                           // the start of each network
	Batches                           // the order of the samples that train the embedding
	Pilot                             // the trials by which the solver makes its choices
	BranchCommon                      // the branching paths that estimate the error
	BranchOwn                         //
	PayoffCommon                      // the paths that measure costs
	PayoffOwn                         //
	EnsembleCommon                    // the populations behind statistics and responses
	EnsembleOwn                       //
	Settling                          // the agents who settle before time 0
)

// Address names a family of streams.
type Address struct {
	Seed    uint64
	Round   int
	Purpose Purpose
}

// Stream is a SplitMix64 generator (Steele, Lea and Flood, 2014).
type Stream uint64

const golden = 0x9e3779b97f4a7c15

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Stream returns the stream of one particle under one common path.
func (a Address) Stream(path, particle int) Stream {
	var key uint64
	for _, part := range [...]uint64{a.Seed, uint64(a.Round), uint64(a.Purpose), uint64(path), uint64(particle)} {
		key = mix(key + golden + mix(part+golden))
	}
	return Stream(key)
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 {
	*s += golden
	return mix(uint64(*s))
}

// Below returns a whole number from 0 to n−1, for n below 2³².
func (s *Stream) Below(n int) int {
	return int((s.Uint64() >> 32) * uint64(n) >> 32)
}

// Uniform returns a number strictly between 0 and 1, as is one minus it.
func (s *Stream) Uniform() float32 {
	return (float32(s.Uint64()>>41) + 0.5) / (1 << 23)
}

// Normals fills rows of dst, stride apart, with normal numbers of standard deviation
// scale. Stream l fills element l of every row.
func Normals(dst []float32, rows, stride int, streams []Stream, scale float32) {
	for r := 0; r < rows; r += 2 {
		first := dst[r*stride:][:len(streams)]
		second := first
		if r+1 < rows {
			second = dst[(r+1)*stride:][:len(streams)]
		}
		for l := range streams {
			bits := streams[l].Uint64()
			a, insideA := underLayer(uint32(bits))
			b, insideB := underLayer(uint32(bits >> 32))
			if !insideA {
				a = streams[l].atEdge(uint32(bits))
			}
			if !insideB {
				b = streams[l].atEdge(uint32(bits >> 32))
			}
			second[l], first[l] = b*scale, a*scale
		}
	}
}
