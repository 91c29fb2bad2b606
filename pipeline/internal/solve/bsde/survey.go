package bsde

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/law"
)

// What a survey adds to the results of a corrector.
const (
	gotInputs = gotCount + iota // X, the guess, the further inputs and the signature
	gotY
	gotLearnt     // the network's part of Y
	gotMartingale // the part of a step that the guide and the guess leave to it
	gotGrowth
	gotPlainY // over the growth
	gotRates  // the mean of J's diagonal, and the square of the driver's steepness in Z
)

// surveyPoints is about how many points a survey looks at.
const surveyPoints = 128 * 120

// survey takes a sample of the round's first paths, under the fields as they are, and notes if the driver is steep in Z.
func (c *batch) survey(l Lesson) (s sample, err error) {
	if c.surveyor == nil {
		if c.surveyor, err = c.corrector(surveyed); err != nil {
			return s, err
		}
	}
	s = sample{batch: c, moves: c.lanes - c.width, tiles: make([][][]float32, max(128, surveyPoints/c.coder.Steps)/c.width)}
	job := l.job(0, len(s.tiles)*c.width)
	for range 1 + int(4*c.onward) { // so many spans hold most of the paths that go on
		if err := c.simulate(job); err != nil {
			return s, err
		}
	}
	cpu.Parallel(len(s.tiles), func(worker, i int) { s.tiles[i] = c.surveyor(worker, c.tiles[i]) })
	if slices.ContainsFunc(s.tiles, func(got [][]float32) bool { return !cpu.Finite(got[gotR]) }) {
		return s, explain(nn.ErrNotFinite, c.Field, l, job)
	}
	if c.newton && c.problem.Dims.Y == 1 && c.problem.Smooth() && s.ranges(gotRates)[1].Mean*c.problem.Horizon > gentle*gentle {
		c.line.pace.Data[paceSteep] = 1
	}
	return s, nil
}

// begin sets the pace and fits the trend of fields that have learnt nothing.
func (c *batch) begin(l Lesson) error {
	s, err := c.survey(l)
	if err != nil {
		return err
	}
	c.line.setPace(s.exponent())
	if c.line.steep() { // the sums then fade too fast to say anything: start from no control, as policy iteration does
		_, err = takePilot(c.Field, c.line, l)
		return err
	}
	s, err = c.survey(l)
	if err == nil && c.line.grows() && dynamics.Coupled(c.problem) && !compounds(s.exponent()) { // agents who steer by so large a Y would stop its growth
		c.line.setPace(0)
		s, err = c.survey(l)
	}
	if err == nil {
		s.fitTrend()
	}
	return err
}

func surveyed(s steps) []*nn.Node {
	d := s.problem.Dims
	d.Y = s.unknown.size()
	learnt := s.grown(s.line.corrections(s.b, s.share, s.out[outSlow], s.out[outFast]))
	travel, _ := s.travel()
	var trace *nn.Node
	for i := range d.Y {
		trace = nn.Plus(trace, nn.Split(travel, i*(d.Y+1), 1)[1])
	}
	steep := s.b.Zeros(1, s.lanes)
	if own, _ := steepness(s.problem, s.at); own != nil {
		steep = nn.SumRows(graph.Square(own))
	}
	return []*nn.Node{
		s.before(nn.Stack(s.site.X, s.guess, s.further, s.site.Signature)), s.before(s.end.Y), s.before(learnt),
		graph.Mul(nn.Plus(s.R, s.noise.Martingale(s.before(s.out[outZ]), s.before(s.out[outZ0]))), s.counts),
		s.unit, graph.Div(s.before(s.end.Y), s.before(s.growth)), nn.Stack(graph.DivScalar(trace, float64(d.Y)), s.before(steep)),
	}
}

// sample holds the results of a survey's corrector.
type sample struct {
	*batch
	moves int
	tiles [][][]float32
}

func (s sample) ranges(got int) []nn.Range {
	moments := make([]nn.Moments, len(s.tiles[0][got])/s.moves)
	for _, tile := range s.tiles {
		for r := range moments {
			row := tile[got][r*s.moves:][:s.moves]
			for l := len(row) - s.width; l >= 0; l -= 4 * s.width {
				moments[r].Add(row[l:][:s.width]...)
			}
		}
	}
	return nn.Ranges(moments)
}

// exponent returns the logarithm of the factor by which an error in Y grows from the horizon back to time 0.
func (s sample) exponent() float64 { return s.ranges(gotRates)[0].Mean * s.problem.Horizon }

// each calls do for every move, with a function that gives one element of a result over the growth.
func (s sample) each(element int, do func(step int, value func(got int) float64, guess float64)) {
	for _, tile := range s.tiles {
		var l int
		value := func(got int) float64 {
			return float64(tile[got][element*s.moves+l] / tile[gotGrowth][element*s.moves+l])
		}
		for l = 0; l < s.moves; l++ {
			do(l/s.width, value, float64(tile[gotInputs][(s.problem.Dims.X+element)*s.moves+l]))
		}
	}
}

// guesses returns the range of each element of the guess. What a guide leaves of a linear terminal condition is mere rounding.
func (s sample) guesses(inputs []nn.Range) []nn.Range {
	guesses := inputs[s.problem.Dims.X:][:s.unknown.size()]
	for i, y := range s.ranges(gotPlainY) {
		if s.guide != nil {
			guesses[i].Spread = max(guesses[i].Spread, y.Spread/4)
		}
	}
	return guesses
}

func (s sample) fitTrend() {
	for element, guess := range s.guesses(s.ranges(gotInputs)) {
		if s.problem.Endless && element < s.unknown.adjoints { // with no guess the trend is a constant, under which agents would run away
			continue
		}
		s.line.fit(element, guess, func(add func(left, guess, wanted float64)) {
			s.each(element, func(step int, value func(int) float64, guess float64) {
				add(1-float64(step)/float64(s.coder.Steps), guess, value(gotR))
			})
		})
	}
}

func (s sample) sizes() scales {
	d, inputs := s.problem.Dims, s.ranges(gotInputs)
	d.Y = s.unknown.size()
	further := inputs[d.X+d.Y : s.net.States]
	sizes := scales{x: inputs[:d.X], guess: s.guesses(inputs), further: further, signature: inputs[d.X+d.Y+len(further):]}
	law.FloorMeans(further[:s.means], slices.Concat(sizes.x, further[s.means+s.gaps+1:]))
	law.FloorMeans(further[s.means:][:s.gaps], sizes.x)
	paths := float64(len(s.tiles) * s.width)
	for element := range d.Y {
		var excess, martingale, whole float64
		s.each(element, func(_ int, value func(int) float64, _ float64) {
			wanted, left, y := value(gotLearnt)+value(gotR), value(gotMartingale), value(gotY)
			excess, martingale, whole = excess+wanted*wanted, martingale+left*left, whole+y*y
		})
		excess = math.Sqrt(max(excess, whole*1e-8) / paths / float64(s.coder.Steps))
		sizes.excess, sizes.martingale = append(sizes.excess, excess), append(sizes.martingale, max(math.Sqrt(martingale/paths), excess/20))
	}
	return sizes
}
