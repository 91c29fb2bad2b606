package law

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// adjustedMeans returns the means of many clouds of six pairs, plain and adjusted. value gets a pair's noise along the variate and across it.
func adjustedMeans(value func(along, across float64) float64) (plain, adjusted []float64) {
	random, found := rand.New(rand.NewPCG(1, 2)), make([]variate, 20_000)
	for i := range found {
		values, hermites := make([]float64, 6), make([]float64, 6)
		for j := range values {
			along := random.NormFloat64()
			values[j], hermites[j] = value(along, random.NormFloat64()), along*along-1
		}
		found[i], plain = newVariate(values, hermites), append(plain, stat.Mean(values, nil))
	}
	share := coefficient(found)
	for i, h := range found {
		adjusted = append(adjusted, plain[i]-share*h.value)
	}
	return plain, adjusted
}

func TestAControlVariateKeepsTheMeanAndNeverAddsNoise(t *testing.T) {
	for name, c := range map[string]struct {
		value          func(along, across float64) float64
		mean, variance float64 // the second as a share of the plain mean's
	}{
		"a wave":    {func(u, _ float64) float64 { return 100 + math.Cos(u) }, 100 + math.Exp(-0.5), 0.2},
		"a square":  {func(u, _ float64) float64 { return 3 * u * u }, 3, 0.1},
		"a kink":    {func(u, _ float64) float64 { return math.Abs(u) }, math.Sqrt(2 / math.Pi), 0.4},
		"unrelated": {func(_, v float64) float64 { return v * v }, 1, 1.001},
	} {
		plain, adjusted := adjustedMeans(c.value)
		mean, variance := stat.MeanVariance(adjusted, nil)
		if share := variance / stat.Variance(plain, nil); share > c.variance || math.Abs(mean-c.mean) > 4*math.Sqrt(variance/float64(len(adjusted))) {
			t.Errorf("%s: the mean is %.5f for %.5f, with %.3f of the variance", name, mean, c.mean, share)
		}
	}
}
