package law

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/particle"
)

// Gap compares one entry of an embedding with a large cloud. All are root mean squares.
type Gap struct {
	Distance float64 // between the two
	Noise    float64 // the cloud's own sampling error: the distance that a perfect embedding has
	Size     float64 // of E
	Spread   float64 // of E about its mean
}

// Excess returns the distance beyond what sampling error explains, whose square may be so many times its mean by chance.
func (g Gap) Excess(margin float64) float64 {
	return math.Sqrt(max(0, g.Distance*g.Distance-margin*g.Noise*g.Noise))
}

// probes is how many particles of a snapshot test an entry that reads the agent's own values.
const probes = 4

// Gaps measures each entry. The cloud holds all Values, and its particles are paired.
func Gaps(p *problem.Problem, grid history.Grid, c *particle.Cloud) ([]Gap, error) {
	gaps := make([]Gap, len(p.Law))
	for entry := range p.Law {
		f, err := newIntegrand(p, entry, c.Each)
		if err != nil {
			return nil, err
		}
		sums := make([]gapSums, len(c.Snapshots))
		cpu.Parallel(len(sums), func(worker, i int) {
			sums[i] = probe(f, worker, c, entry, i, grid.Time(c.Snapshots[i].Step))
		})
		var distance, noise, count float64
		values := make([]nn.Moments, f.Size)
		for i, s := range sums {
			if math.IsNaN(s.distance) || math.IsInf(s.distance, 0) {
				return nil, notFinite(p, entry, grid.Time(c.Snapshots[i].Step))
			}
			distance, noise, count = distance+s.distance, noise+s.noise, count+s.count
			for r := range values {
				values[r].Merge(s.values[r])
			}
		}
		gap := Gap{Distance: math.Sqrt(distance / count), Noise: math.Sqrt(noise / count)}
		for _, r := range nn.Ranges(values) {
			gap.Size = math.Hypot(gap.Size, r.Size()/math.Sqrt(float64(f.Size)))
			gap.Spread = math.Hypot(gap.Spread, r.Spread/math.Sqrt(float64(f.Size)))
		}
		gaps[entry] = gap
	}
	return gaps, nil
}

type gapSums struct {
	distance, noise, count float64
	values                 []nn.Moments // of E, for each element
}

func probe(f *integrand, worker int, c *particle.Cloud, entry, snapshot int, t float64) gapSums {
	s, w, first := gapSums{values: make([]nn.Moments, f.Size)}, f.newWorkspace(c.Each), snapshot*c.Each
	for l := range w.t {
		w.t[l] = float32(t)
	}
	for r, from := range f.other {
		copy(w.other[r*c.Each:], c.Values[from.value][from.row][first:][:c.Each])
	}
	// The first pairs do the testing, and the rest make the cloud.
	testers, skipped := 1, 0
	if readsOwn(f.Entry) {
		testers, skipped = probes, 2*probes
	}
	for tester := first; tester < first+2*testers; tester += 2 {
		for r, from := range f.own {
			for l := range c.Each {
				w.own[r*c.Each+l] = c.Values[from.value][from.row][tester]
			}
		}
		f.Run(worker, w.out, w.t, w.own, w.other)
		for r := range f.Size {
			values := w.out[0][r*c.Each:][skipped:c.Each]
			s.values[r].Add(values[0], values[2], values[4], values[6])
			estimate, variance := pairedMean(values)
			if f.Quantile {
				estimate, variance = quantile(values, f.P)
			}
			miss := float64(c.Values[valueLaw+entry][r][tester]) - estimate
			s.distance, s.noise, s.count = s.distance+miss*miss, s.noise+variance, s.count+1
		}
	}
	return s
}

// pairedMean returns the mean of antithetic pairs and its sampling variance.
func pairedMean(values []float32) (mean, variance float64) {
	pairs := make([]float64, len(values)/2)
	for i := range pairs {
		pairs[i] = (float64(values[2*i]) + float64(values[2*i+1])) / 2
	}
	mean, variance = stat.MeanVariance(pairs, nil)
	return mean, variance / float64(len(pairs))
}

// quantile returns a quantile and its sampling variance, which is that of the share of
// values below it, carried along the slope of the quantile function.
func quantile(values []float32, p float64) (q, variance float64) {
	sorted := make([]float64, len(values))
	for i, v := range values {
		sorted[i] = float64(v)
	}
	slices.Sort(sorted)
	if math.IsNaN(sorted[0]) {
		return math.NaN(), 0
	}
	n := float64(len(values))
	at := func(p float64) float64 { return stat.Quantile(min(1, p+0.5/n), stat.LinInterp, sorted, nil) }
	q = at(p)
	below := make([]float32, len(values))
	for i, v := range values {
		if float64(v) <= q {
			below[i] = 1
		}
	}
	_, variance = pairedMean(below)
	low, high := max(0, p-0.05), min(1, p+0.05)
	slope := (at(high) - at(low)) / (high - low)
	return q, variance * slope * slope
}
