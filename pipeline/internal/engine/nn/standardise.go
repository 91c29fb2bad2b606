package nn

import "math"

// Moments accumulates the mean and spread of one quantity.
type Moments struct {
	count, origin, sum, squares float64
}

// Add counts values.
func (m *Moments) Add(values ...float32) {
	for _, v := range values {
		if m.count == 0 {
			m.origin = float64(v) // keeps the spread exact beside a large mean
		}
		d := float64(v) - m.origin
		m.count, m.sum, m.squares = m.count+1, m.sum+d, m.squares+d*d
	}
}

// Merge counts all that other has counted.
func (m *Moments) Merge(other Moments) {
	if m.count == 0 {
		*m = other
		return
	}
	d := other.origin - m.origin
	m.squares += other.squares + 2*d*other.sum + d*d*other.count
	m.sum += other.sum + d*other.count
	m.count += other.count
}

// Range returns the mean and the standard deviation. A spread that is mere rounding counts as 0.
func (m *Moments) Range() Range {
	if m.count == 0 {
		return Range{}
	}
	d := m.sum / m.count
	r := Range{m.origin + d, math.Sqrt(max(0, m.squares/m.count-d*d))}
	if r.Spread < max(1e-6*math.Abs(r.Mean), 1e-30) {
		r.Spread = 0
	}
	return r
}

// Range says where a quantity lies.
type Range struct{ Mean, Spread float64 }

// Size returns the root mean square.
func (r Range) Size() float64 { return math.Hypot(r.Mean, r.Spread) }

// Ranges returns the range of each quantity.
func Ranges(moments []Moments) []Range {
	ranges := make([]Range, len(moments))
	for i := range moments {
		ranges[i] = moments[i].Range()
	}
	return ranges
}

// farFrom reports whether a standardisation made for r no longer suits now.
func (r Range) farFrom(now Range) bool {
	return now.Spread > 2*r.Spread || now.Spread < r.Spread/2 || math.Abs(now.Mean-r.Mean) > 2*r.Spread
}

// Standardise fits a network to the ranges of its states and signature terms, and of its
// outputs. Once a range is set it moves only if it is far off, as it may be after the first
// round's guess, and the weights then change so that the function stays the same.
func (t *Trainer) Standardise(n *Net, inputs, outputs []Range) {
	versions := []func(*Tensor) *Tensor{
		func(w *Tensor) *Tensor { return w },
		func(w *Tensor) *Tensor { return t.averages[w] },
	}
	for i, now := range inputs {
		i += clockInputs
		gain, centre := float64(n.gain.Data[i]), float64(n.centre.Data[i])
		if now.Spread == 0 || gain > 0 && !(Range{centre, 1 / gain}).farFrom(now) {
			continue
		}
		if gain > 0 && i < n.layerInputs() {
			for _, version := range versions {
				n.moveInput(version, i, float32(gain*now.Spread), float32((now.Mean-centre)*gain))
			}
		}
		n.centre.Data[i], n.gain.Data[i] = float32(now.Mean), float32(1/now.Spread)
	}
	for o, now := range outputs {
		old := Range{float64(n.offset.Data[o]), float64(n.scale.Data[o])}
		if !old.farFrom(now) {
			continue
		}
		// What the network must still unlearn has to stay within reach of its steps.
		now.Spread = max(now.Spread, old.Spread/4)
		if old.Spread > 0 {
			for _, version := range versions {
				n.moveOutput(version, o, float32(old.Spread/now.Spread), float32((old.Mean-now.Mean)/now.Spread))
			}
		}
		n.offset.Data[o], n.scale.Data[o] = float32(now.Mean), float32(now.Spread)
	}
}

// moveInput adapts the weights to an input whose old reading is factor·(new reading) + shift.
func (n *Net) moveInput(version func(*Tensor) *Tensor, i int, factor, shift float32) {
	shift *= version(n.gate).Data[i]
	for _, layer := range [][2]*Tensor{{n.weights[0], n.biases[0]}, {n.bypass, n.biases[len(n.Layers)]}} {
		weight, bias := version(layer[0]), version(layer[1])
		for r := range weight.Rows {
			bias.Data[r] += weight.Row(r)[i] * shift
			weight.Row(r)[i] *= factor
		}
	}
}

// moveOutput makes the last layer give factor·(what it gave) + shift.
func (n *Net) moveOutput(version func(*Tensor) *Tensor, o int, factor, shift float32) {
	last := len(n.Layers)
	for _, w := range n.blocks()[last] {
		for r := o; r < w.Rows; r += n.Outputs {
			row := version(w).Row(r)
			for j := range row {
				row[j] *= factor
			}
		}
	}
	version(n.biases[last]).Data[o] += shift
}
