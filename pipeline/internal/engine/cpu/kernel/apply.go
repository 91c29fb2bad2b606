package kernel

// Op names a loop that Apply runs. Truth is 1 and falsehood 0.
type Op int

// The element-wise operations, of the operands a, b, c and d.
const (
	OpCopy Op = iota
	OpNeg
	OpAbs
	OpSign
	OpSqrt
	OpExp // results below about 2e-38 are 0, since denormals are slow
	OpLog
	OpLog1p
	OpSin
	OpCos
	OpTanh
	OpLogistic
	OpSiLU // a logistic(a)
	OpIsFinite
	OpAdd
	OpSub
	OpMul
	OpDiv
	OpMax
	OpMin
	OpPow
	OpEqual
	OpNotEqual
	OpLess
	OpLessEqual
	OpSiLUGrad  // a silu'(b)
	OpTanhGrad  // a (1 - b b)
	OpWhere     // b where a is true, otherwise c
	OpMulAdd    // a b + c
	OpMulSub    // c - a b
	OpMulMulAdd // a b + c d
)

// The folds. They write one number for each row: the row of b folded into the first element of
// the row of a. Their b and c are never splat.
const (
	OpFoldSum Op = iota + OpMulMulAdd + 1
	OpFoldMax
	OpFoldMin
	OpFoldPeak // the largest magnitude
	OpFoldDot  // the sum of b c
	opCount
)

// Arity is the number of operands that op reads.
func (op Op) Arity() int {
	switch {
	case op < OpAdd:
		return 1
	case op == OpMulMulAdd:
		return 4
	case op >= OpWhere && op <= OpMulSub, op == OpFoldDot:
		return 3
	}
	return 2
}

// Operand is a matrix whose rows are contiguous. The assembly knows its layout.
type Operand struct {
	Data   []float32
	Stride int  // from one row to the next; 0 repeats a row
	Splat  bool // each row is one number, repeated
}

// Args are the operands of one loop. The assembly knows their layout.
type Args struct {
	Rows, Cols int
	Dst        Operand // never splat; it may be one of In, but must not overlap one otherwise
	In         [4]Operand
}

// level is an instruction set, known by the number of lanes in its vectors.
type level int

const (
	portable level = 1
	neon     level = 4
	avx2     level = 8
	avx512   level = 16
)

var active = detect()

// Vectorised reports whether this processor runs the assembly kernels.
func Vectorised() bool { return active != portable }

// maxAngle is where the assembly's reduction modulo pi/2 starts to lose digits.
const maxAngle = 1e5

// Apply runs op over the rows, in order. It panics if an operand is too short.
func Apply(op Op, a *Args) {
	if a.Rows <= 0 || a.Cols <= 0 {
		return
	}
	first, dstCols := 0, a.Cols
	if op >= OpFoldSum {
		first, dstCols = 1, 1
		a.In[0].check(a.Rows, 1)
	}
	_ = a.Dst.Data[(a.Rows-1)*a.Dst.Stride+dstCols-1]
	for i := first; i < op.Arity(); i++ {
		a.In[i].check(a.Rows, a.Cols)
	}
	if active == portable || (op == OpSin || op == OpCos) && !smallAngles(a) {
		applyGo(op, a)
		return
	}
	applyVector(op, a)
}

func (o *Operand) check(rows, cols int) {
	if o.Splat {
		cols = 1
	}
	_ = o.Data[(rows-1)*o.Stride+cols-1]
}

// from is the part of o that starts at the given row and column.
func (o *Operand) from(row, col int) Operand { return Operand{o.dataFrom(row, col), o.Stride, o.Splat} }

func (o *Operand) dataFrom(row, col int) []float32 {
	if o.Splat {
		col = 0
	}
	return o.Data[row*o.Stride+col:]
}

func smallAngles(a *Args) bool {
	var peak [1]float32
	fold := Args{Rows: a.Rows, Cols: a.Cols, Dst: Operand{Data: peak[:]}}
	fold.In[0], fold.In[1] = fold.Dst, a.In[0]
	if a.In[0].Splat {
		fold.Cols = 1
	}
	applyVector(OpFoldPeak, &fold)
	return peak[0] <= maxAngle
}
