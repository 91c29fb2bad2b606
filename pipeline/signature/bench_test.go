package signature

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sigplay/pipeline/signature/internal/lanes"
)

// BenchmarkPrefixes takes the log-signature of 1024 paths of 480 segments at
// every fourth point, as the solver does.
func BenchmarkPrefixes(b *testing.B) { benchmarkPaths(b, Log) }

// BenchmarkFullPrefixes is BenchmarkPrefixes without the logarithm.
func BenchmarkFullPrefixes(b *testing.B) { benchmarkPaths(b, Full) }

// benchmarkPaths uses the same buffers for each group of paths, so that it
// times the arithmetic and not the memory.
func benchmarkPaths(b *testing.B, kind Kind) {
	const paths, segments, perStep = 1024, 480, 4
	for _, s := range []shape{{6, 2}, {8, 3}, {16, 2}, {2, 5}, {4, 3}} {
		tr := mustNew(b, s.channels, s.depth, kind, Words)
		increments := normals(rand.New(rand.NewPCG(1, 1)), segments*s.channels*Lanes)
		steps := slices.Collect(slices.Chunk(increments, perStep*s.channels*Lanes))
		dst := make([]float32, tr.Len()*Lanes)
		for _, level := range lanes.Levels() {
			b.Run(s.String()+"/"+level.String(), func(b *testing.B) {
				stream := streamAt(tr, level)
				for b.Loop() {
					for range paths / Lanes {
						stream.Reset()
						for _, step := range steps {
							stream.Extend(step)
							stream.Features32(dst, Lanes)
						}
					}
				}
			})
		}
	}
}

func BenchmarkNew(b *testing.B) {
	for _, s := range []shape{{6, 2}, {16, 4}, {51, 3}, {2, 10}} {
		for _, form := range forms {
			b.Run(s.String()+"/"+form.name, func(b *testing.B) {
				for b.Loop() {
					mustNew(b, s.channels, s.depth, form.kind, form.basis)
				}
			})
		}
	}
}
