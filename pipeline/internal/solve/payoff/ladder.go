package payoff

import "math"

// climb gives the deviation the constant change of each control that saves most on some tiles, from a ladder of
// sizes. It needs no gradient, so it finds what lies beyond a stationary point or a jump in the cost.
func (d *deviation) climb(w *walker, tiles [][][]float32) {
	const mostControls, surely = 8, 3
	best := 0.0
	for i := range min(mostControls, len(d.sizes)) {
		kept := float32(0)
		for _, rung := range []float64{-8, -2, -0.5, 0.5, 2, 8} {
			d.constant.Data[i] = float32(rung * d.sizes[i])
			if saved := w.saved(tiles); saved.Value-surely*saved.Noise > best && !math.IsInf(saved.Value, 0) {
				best, kept = saved.Value-surely*saved.Noise, d.constant.Data[i]
			}
		}
		d.constant.Data[i] = kept
	}
}
