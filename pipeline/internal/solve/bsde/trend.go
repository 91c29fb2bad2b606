package bsde

import (
	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/mat"

	"sigplay/pipeline/internal/engine/nn"
)

// Y differs from the guess by two corrections that vanish at the horizon. The slow one is
// multiplied by the share of the horizon that is left, and the fast one by left/(left + onset).
const slowestOnset = 0.1

// trend is the corrections that best predict Y from the guess, among those that are linear in
// the guess. The network starts from it, and so need not work at the scale of a guess that is
// far off at early times. For each element of Y it has a row: the slow correction's constant and
// slope, then the fast one's.
type trend struct {
	*nn.Tensor
	pace *nn.Tensor
	// endless says that there is no horizon, so that all of it is left at any time.
	endless bool
}

const trendTerms = 4

func newTrend(elements int, endless bool) trend {
	t := trend{nn.NewTensor("trend", elements, trendTerms), nn.NewTensor("pace", paceRows, 1), endless}
	t.pace.Data[paceOnset] = slowestOnset
	return t
}

// The rows of a pace.
const (
	paceOnset  = iota
	paceGrowth // the logarithm of the factor by which Y compounds over the horizon
	paceSteep  // 1 once the driver has proved steep in Z
	paceRows
)

// compounds reports whether an error that grows by e to this power, from the horizon back to time 0, calls for a factor on Y.
func compounds(exponent float64) bool { return exponent > 2 }

func (t trend) setPace(exponent float64) {
	if t.pace.Data[paceGrowth] = 0; compounds(exponent) && !t.endless {
		t.pace.Data[paceGrowth] = float32(exponent)
	}
	t.pace.Data[paceOnset] = float32(1 / max(1/slowestOnset, -exponent))
}

func (t trend) grows() bool { return t.pace.Data[paceGrowth] > 0 }
func (t trend) steep() bool { return t.pace.Data[paceSteep] > 0 }

func (t trend) paced(b *nn.Builder, row int) *nn.Node { return nn.Rows(b.Bind(t.pace))[row] }

func shareLeft(share *nn.Node) *nn.Node { return graph.MaxScalar(graph.OneMinus(share), 0) }

// growth returns the factor by which Y has compounded.
func (t trend) growth(b *nn.Builder, share *nn.Node) *nn.Node {
	return graph.Exp(graph.Mul(shareLeft(share), t.paced(b, paceGrowth)))
}

// fast returns the factor on the fast correction.
func (t trend) fast(b *nn.Builder, share *nn.Node) *nn.Node {
	left := shareLeft(share)
	return graph.Div(left, graph.Add(left, t.paced(b, paceOnset)))
}

func (t trend) basis(left, guess float64) [trendTerms]float64 {
	if t.endless {
		left = 1
	}
	fast := left / (left + float64(t.pace.Data[paceOnset]))
	return [...]float64{left, left * guess, fast, fast * guess}
}

// at returns the guess for one element of Y, corrected.
func (t trend) at(element int, left, guess float64) float64 {
	corrected := guess
	for i, term := range t.basis(left, guess) {
		corrected += float64(t.Row(element)[i]) * term
	}
	return corrected
}

// corrections returns a slow and a fast correction, each under its factor.
func (t trend) corrections(b *nn.Builder, share, slow, fast *nn.Node) *nn.Node {
	return graph.Add(graph.Mul(shareLeft(share), slow), graph.Mul(t.fast(b, share), fast))
}

func (t trend) term(b *nn.Builder, i int) *nn.Node { return nn.Lanes(b.Bind(t.Tensor), i, 1) }

// slope returns the factor on the guess in its corrected form.
func (t trend) slope(b *nn.Builder, share *nn.Node) *nn.Node {
	return graph.OnePlus(t.corrections(b, share, t.term(b, 1), t.term(b, 3)))
}

// apply returns the guess corrected by the trend and by a network's two outputs.
func (t trend) apply(b *nn.Builder, share, guess, slow, fast *nn.Node) *nn.Node {
	return graph.Add(graph.Mul(t.slope(b, share), guess), t.corrections(b, share, graph.Add(t.term(b, 0), slow), graph.Add(t.term(b, 2), fast)))
}

// fit finds the trend of one element by least squares. points adds each with the correction that its guess wants.
func (t trend) fit(element int, guess nn.Range, points func(add func(left, guess, wanted float64))) {
	gain, count := 0.0, 0.0
	if guess.Spread > 0 {
		gain = 1 / guess.Spread
	}
	normal, right := mat.NewSymDense(trendTerms, nil), mat.NewVecDense(trendTerms, nil)
	products := normal.RawSymmetric().Data
	points(func(left, now, wanted float64) {
		count++
		terms := t.basis(left, (now-guess.Mean)*gain)
		for i, term := range terms {
			right.SetVec(i, right.AtVec(i)+term*wanted)
			for j := i; j < trendTerms; j++ {
				products[i*trendTerms+j] += term * terms[j]
			}
		}
	})
	for i := range trendTerms { // a ridge, for a constant guess or a grid of one step
		products[i*trendTerms+i] += 1e-4 * count
	}
	var factors mat.Cholesky
	var c mat.VecDense
	if !factors.Factorize(normal) || factors.SolveVecTo(&c, right) != nil {
		return
	}
	for i := 0; i < trendTerms; i += 2 {
		slope := c.AtVec(i+1) * gain
		t.Row(element)[i], t.Row(element)[i+1] = float32(c.AtVec(i)-slope*guess.Mean), float32(slope)
	}
}
