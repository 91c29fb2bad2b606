//go:build !purego

package lanes

import "golang.org/x/sys/cpu"

func assembly() []kernelSet {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	sets := []kernelSet{{"avx2", extendAVX2, evaluateAVX2, narrowAVX2}}
	if cpu.X86.HasAVX512F {
		sets = append(sets, kernelSet{"avx512", extendAVX512, evaluateAVX512, narrowAVX512})
	}
	return sets
}

//go:noescape
func extendAVX2(nodes []node, leaves []uint32, values []Vector, scratch []Block, increments []Vector)

//go:noescape
func evaluateAVX2(sums []sum, products []Product, values []Vector)

//go:noescape
func narrowAVX2(dst []float32, stride int, values []Vector, slots []uint32)

//go:noescape
func extendAVX512(nodes []node, leaves []uint32, values []Vector, scratch []Block, increments []Vector)

//go:noescape
func evaluateAVX512(sums []sum, products []Product, values []Vector)

//go:noescape
func narrowAVX512(dst []float32, stride int, values []Vector, slots []uint32)
