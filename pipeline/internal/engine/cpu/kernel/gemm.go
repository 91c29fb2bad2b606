package kernel

import "math/bits"

const (
	tileRows    = 6  // rows of C that a micro-kernel keeps in registers
	panelWidth  = 64 // columns of B in the widest panel
	narrowWidth = 16 // and in that of an instruction set with fewer or shorter registers

	// ScratchSize is the length of Gemm's scratch space: a panel of B, which stays in the L1 cache.
	ScratchSize = 128 * panelWidth
)

// Matrix has its element (i, j) at Data[i*Row+j*Col].
type Matrix struct {
	Data     []float32
	Row, Col int
}

func (m *Matrix) from(row, col int) Matrix {
	return Matrix{m.Data[row*m.Row+col*m.Col:], m.Row, m.Col}
}

// Product describes C[M,N] = A[M,K] B[K,N] + Addend. The assembly knows its layout.
type Product struct {
	M, N, K int // each at least 1
	C       Operand
	Addend  Operand // a matrix, a row, a column or a number; it may be C itself
	A, B    Matrix
}

// Gemm computes p. It is fastest when scratch, of length ScratchSize, starts on a cache line.
func Gemm(p *Product, scratch []float32) {
	_, _ = p.A.from(p.M-1, p.K-1).Data[0], p.B.from(p.K-1, p.N-1).Data[0]
	_, _ = p.C.Data[(p.M-1)*p.C.Stride+p.N-1], scratch[ScratchSize-1]
	p.Addend.check(p.M, p.N)
	if p.A.Col == 1 && p.B.Row == 1 && min(p.M, p.N) <= 2 {
		dots(p)
		return
	}
	width := panelWidth
	if active == avx2 || active == neon {
		width = narrowWidth
	}
	// A small panel takes less time than copying a Product would, so one is changed in place.
	depth, bands, part := evenShare(p.K, ScratchSize/width), bandsOf(p.M), *p
	for j := 0; j < p.N; j += width {
		part.N = min(width, p.N-j)
		addend := &p.Addend
		for k := 0; k < p.K; k += depth {
			part.K, part.B.Data, part.B.Row, part.B.Col = min(depth, p.K-k), p.B.Data[k*p.B.Row+j*p.B.Col:], p.B.Row, p.B.Col
			pack(&part, scratch)
			part.Addend.Stride, part.Addend.Splat = addend.Stride, addend.Splat
			for i := range bands {
				if b := &bands[i]; b.rows > 0 {
					part.M, part.A.Data = b.rows, p.A.Data[b.top*p.A.Row+k*p.A.Col:]
					part.C.Data, part.Addend.Data = p.C.dataFrom(b.top, j), addend.dataFrom(b.top, j)
					panel(&part, b.height)
				}
			}
			addend = &p.C
		}
	}
}

// band is some rows of a product, for a micro-kernel of one height.
type band struct{ top, rows, height int }

func bandsOf(rows int) [2]band {
	rest := rows % tileRows
	height := rest
	if rest == 2 && rows > tileRows {
		rest, height = 8, 4 // two rows alone cannot keep the multipliers busy
	}
	return [2]band{{0, rows - rest, tileRows}, {rows - rest, rest, height}}
}

// evenShare is the size of the fewest equal parts of n that are no larger than limit.
func evenShare(n, limit int) int {
	if n <= limit {
		return n
	}
	parts := (n + limit - 1) / limit
	return (n + parts - 1) / parts
}

// dots computes a skinny product, for which transposing B would cost more than the arithmetic.
func dots(p *Product) {
	if p.N <= p.M {
		for j := range p.N {
			in := [4]Operand{p.Addend.from(0, j), {Data: p.A.Data, Stride: p.A.Row}, {Data: p.B.from(0, j).Data}}
			Apply(OpFoldDot, &Args{p.M, p.K, p.C.from(0, j), in})
		}
		return
	}
	for i := range p.M {
		in := [4]Operand{p.Addend.from(i, 0), {Data: p.A.from(i, 0).Data}, {Data: p.B.Data, Stride: p.B.Col}}
		in[0].Stride = int(truth(!p.Addend.Splat))
		Apply(OpFoldDot, &Args{p.N, p.K, Operand{Data: p.C.from(i, 0).Data, Stride: 1}, in})
	}
}

// pack moves B into scratch, unless whole vectors can be read along its rows where it is. The
// lanes past the end of a row are computed and thrown away.
func pack(p *Product, scratch []float32) {
	b := &p.B
	stride := (p.N + int(active) - 1) &^ (int(active) - 1)
	switch {
	case b.Col == 1 && (p.K-1)*b.Row+stride <= len(b.Data):
		return
	case b.Col <= 1:
		in := [4]Operand{{b.Data, b.Row, b.Col == 0}}
		Apply(OpCopy, &Args{p.K, p.N, Operand{Data: scratch, Stride: stride}, in})
	case b.Row == 1:
		Transpose(scratch, stride, b.Data, b.Col, p.N, p.K)
	default:
		for k := range p.K {
			for j := range p.N {
				scratch[k*stride+j] = b.Data[k*b.Row+j*b.Col]
			}
		}
	}
	p.B = Matrix{scratch, stride, 1}
}

// panel computes a product whose packed B is no wider than a micro-kernel, and whose M the height divides.
func panel(p *Product, height int) {
	if active == portable {
		panelGo(p)
		return
	}
	tileVector(height, (p.N-1)>>bits.TrailingZeros(uint(active))+1, p)
}
