package reference

// pentadiagonal is a matrix by rows, with element (i, j) at [i][j - i + 2]. gonum solves only symmetric matrices of this shape.
type pentadiagonal [][5]float64

// factor replaces the matrix with its LU factors. It does not pivot, so the diagonal must dominate.
func (m pentadiagonal) factor() {
	for i := range m {
		for r := 1; r <= 2 && i+r < len(m); r++ {
			row := &m[i+r]
			row[2-r] /= m[i][2]
			row[3-r] -= row[2-r] * m[i][3]
			row[4-r] -= row[2-r] * m[i][4]
		}
	}
}

// solve replaces b with the solution, given the factors.
func (m pentadiagonal) solve(b []float64) {
	for i := range b {
		for r := 1; r <= min(2, i); r++ {
			b[i] -= m[i][2-r] * b[i-r]
		}
	}
	for i := len(b) - 1; i >= 0; i-- {
		for r := 1; r <= 2 && i+r < len(b); r++ {
			b[i] -= m[i][2+r] * b[i+r]
		}
		b[i] /= m[i][2]
	}
}

// solveTransposed is solve for the transpose.
func (m pentadiagonal) solveTransposed(b []float64) {
	for i := range b {
		for r := 1; r <= min(2, i); r++ {
			b[i] -= m[i-r][2+r] * b[i-r]
		}
		b[i] /= m[i][2]
	}
	for i := len(b) - 1; i >= 0; i-- {
		for r := 1; r <= 2 && i+r < len(b); r++ {
			b[i] -= m[i+r][2-r] * b[i+r]
		}
	}
}
