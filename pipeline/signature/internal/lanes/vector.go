package lanes

import (
	"fmt"
	"math/bits"
	"unsafe"
)

// Count is the number of lanes.
const Count = 8

// A Vector holds a number for each path, and fills a cache line.
type Vector [Count]float64

// NewVectors returns n zero vectors, none of which straddles two cache lines.
func NewVectors(n int) []Vector {
	floats := make([]float64, (n+1)*Count)
	skip := -uintptr(unsafe.Pointer(&floats[0])) % unsafe.Sizeof(Vector{}) / unsafe.Sizeof(floats[0])
	return AsVectors(floats[skip:])[:n:n]
}

// AsVectors returns the whole vectors in floats, of which there must be at
// least one, without copying them.
func AsVectors(floats []float64) []Vector {
	return unsafe.Slice((*Vector)(floats), len(floats)/Count)
}

func (v *Vector) fill(x float64) {
	for l := range v {
		v[l] = x
	}
}

// Narrow rounds values[slots[i]] to float32 at dst[i*stride:]. There must be at
// least one slot.
func Narrow(level Level, dst []float32, stride int, values []Vector, slots []uint32) {
	overflow, last := bits.Mul(uint(len(slots)-1), uint(stride))
	if stride < Count || len(dst) < Count || overflow != 0 || last > uint(len(dst)-Count) {
		panic(fmt.Sprintf("signature: %d features of %d lanes at stride %d do not fit in %d values", len(slots), Count, stride, len(dst)))
	}
	kernels[level].narrow(dst, stride, values, slots)
}

func narrowGo(dst []float32, stride int, values []Vector, slots []uint32) {
	for i, slot := range slots {
		row, v := (*[Count]float32)(dst[i*stride:]), &values[slot]
		for l := range row {
			row[l] = float32(v[l])
		}
	}
}
