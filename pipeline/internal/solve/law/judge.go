package law

import (
	"math"

	"sigplay/pipeline/internal/engine/nn"
)

// judgement is a fit's error, relative to size, in the output for which that is greatest.
type judgement struct {
	moving float64 // the distance of the recent weights from the averaged ones
	lag    float64 // the part of that which new clouds bear out. The rest is noise, of which more updates would learn more
	noise  float64 // what the clouds' sampling error alone leaves in it
}

// freedom is about how many numbers a fit takes from a round's snapshots, over the rounds that its average spans.
const freedom = 10

// judge tries the last round's fit on this round's clouds, which it has not seen. It also sets how far to
// trust what the network adds to an entry's base: by the slope of the targets in that, less its standard error, which leaves none for a fit to mere noise.
func (f *fitting) judge() (found judgement, err error) {
	if len(f.Earlier) == 0 && f.trust == nil {
		return found, nil
	}
	fit, err := f.asItStands()
	if err != nil {
		return found, err
	}
	averaged := fit.values()
	f.Earlier.LoadVersion(nn.Recent, f.net.Tensors())
	recent := fit.values()
	f.Earlier.LoadVersion("", f.net.Tensors())

	sizes, every, paths := f.sizes(f.group), fit.every(), float64(f.Cloud.Snapshots[f.snapshots.count-1].Path+1)
	for j, size := range sizes {
		for r := 0; r < size && f.samples.draws[j] > 0; r++ {
			var product, square, moved, missed, gained, whole, count float64
			o := total(sizes[:j]) + r
			for sample := 0; sample < f.samples.count; sample += every {
				at, target := sample/every*f.net.Outputs+o, float64(f.samples.row(sample)[f.samples.first[j]+r])
				guess, entry := float64(averaged[at]), float64(averaged[at]+f.base(o, sample))
				product, square, count = product+guess*target, square+guess*guess, count+1
				move, miss := float64(recent[at])-guess, target-guess-f.explained(j, r, sample, averaged[at-o:])
				moved, missed, gained, whole = moved+move*move, missed+miss*miss, gained+move*(2*miss-move), whole+entry*entry
			}
			doubt := math.Sqrt(square * missed / paths) // the product's standard error
			weight := f.retrust(j, r, product-doubt, square) / f.size(j, r, math.Sqrt(whole/count))
			if !math.IsNaN(weight) && !math.IsInf(weight, 0) {
				found.moving = max(found.moving, weight*math.Sqrt(moved/count))
				found.lag = max(found.lag, weight*math.Sqrt(min(moved, max(0, gained))/count))
				found.noise = max(found.noise, weight*math.Sqrt(missed/count*freedom/float64(f.snapshots.count)))
			}
		}
	}
	return found, nil
}

// explained returns what a sample's control variate takes out of element r of part j, given the outputs there.
func (f *fitting) explained(j, r, sample int, outputs []float32) float64 {
	part := j - len(f.entries)
	if f.trust == nil || part < 0 {
		return 0
	}
	rows, slopes := f.Memory.Origin.Rows, outputs[f.net.Outputs-total(f.motion[part+partDriftSlope:]):]
	return float64(slopes[r] * f.samples.row(sample)[f.samples.width-rows+r*rows/f.motion[part]])
}

// size returns that of element r of part j of the outputs, given the root mean square of its fit.
func (f *fitting) size(j, r int, fitted float64) float64 {
	o := total(f.sizes(f.group)[:j]) + r
	switch p := f.problem; {
	case j >= len(f.entries) && p.Endless && p.Game != nil: // the span is the user's to choose, and agents look as far ahead as the discount lets them
		return 3 * f.whole[o] * max(1, p.Horizon*p.Game.Discount)
	case j >= len(f.entries): // an error in the motion adds up only until the summary reverts
		return 3 * f.whole[o]
	case f.shared() && fitted < f.samples.agents[f.problem.Dims.X+o].Range().Size()/30: // it is a mean of 0
		return f.samples.agents[f.problem.Dims.X+o].Range().Size()
	}
	return fitted
}

// retrust moves the trust in element r of part j towards a slope, and returns the factor on that output.
func (f *fitting) retrust(j, r int, product, square float64) float64 {
	const newest = 0.4 // the weight of a round
	if f.trust == nil || j >= len(f.entries) {
		return 1
	}
	trust, entry := &f.trust.Data[total(f.sizes(f.group)[:j])+r], f.entries[j]
	switch {
	case f.Memory.row(entry) < 0 && f.Memory.linear.Data[total(f.Memory.sizes()[:entry])+r] == 0: // it has no base
		*trust = 1
	case square > 0:
		*trust += newest * (float32(min(2, max(-1, product/square))) - *trust)
	}
	return min(1, max(0, float64(*trust)))
}
