package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/report/chart"
	"sigplay/pipeline/internal/solve/play"
)

// scene is a large population under one held-out common path.
type scene struct {
	crowd
	path  int
	noise *frame.Frame // nil without common noise
}

// solutionName starts the names of the figures that lead the page.
const solutionName = "solution"

// Of many states, a picture shows so many.
const shownStates = 2

// candidates is how many held-out common paths a scene is chosen from.
const candidates = 32

func widen(values []float32) []float64 {
	return each(values, func(v float32) float64 { return float64(v) })
}

// means returns the population's mean at each time.
func means(s *play.Sample, track play.Track, path int) []float64 {
	mean := make([]float64, len(s.Times))
	for time := range mean {
		mean[time] = stat.Mean(widen(at(s, track.Learnt, path, time)), nil)
	}
	return mean
}

// liveliest returns the path under which the population's mean changes most in its rank among the
// paths: in a game that tips, one on which it does. By size alone the rarest path would win.
func liveliest(s *play.Sample) int {
	scores := make([]float64, s.Paths)
	for _, track := range s.Tracks {
		curves := make([][]float64, s.Paths)
		for path := range curves {
			curves[path] = means(s, track, path)
		}
		// A state counts as far as the common noise moves it.
		weight := stat.Variance(slices.Concat(curves...), nil) / stat.Variance(widen(track.Learnt), nil)
		if !(weight > 0) {
			continue
		}
		for path, curve := range curves {
			ranks := make([]float64, len(curve))
			for time, mean := range curve {
				ranks[time] = float64(len(where(curves, func(other []float64) bool { return other[time] < mean })))
			}
			scores[path] += weight * stat.PopVariance(ranks[1:], nil)
		}
	}
	return floats.MaxIdx(scores)
}

func newScene(g *group) (s scene, err error) {
	const mostNumbers = 40_000 // in the cloud at one time
	s.group = g
	if g.Problem.Dims.W0 > 0 || g.Problem.HasCommonEvents() {
		trial, err := g.glimpse(play.Glimpse{Paths: min(candidates, g.Settings.Paths), Each: 16, Points: 20, States: true})
		if err != nil {
			return s, err
		}
		s.path = liveliest(trial)
	}
	err = g.centred(func(game *play.Game, solution play.Solution) error {
		if s.noise, err = game.HeldOutScenario(solution, s.path); err != nil {
			return err
		}
		agents := min(2000, max(200, mostNumbers/g.Problem.Dims.X))
		s.sample, err = game.Sample(solution, play.Glimpse{Noise: s.noise, Paths: 1, Each: agents, Points: 80, States: true})
		return err
	})
	return s, err
}

// best returns the few tracks with the highest scores, in their own order.
func best(tracks []play.Track, score func(play.Track) float64) []play.Track {
	order := slices.Clone(tracks)
	slices.SortStableFunc(order, func(a, b play.Track) int { return cmp.Compare(score(b), score(a)) })
	order = order[:min(shownStates, len(order))]
	return where(tracks, func(t play.Track) bool {
		return slices.ContainsFunc(order, func(r play.Track) bool { return r.Column == t.Column })
	})
}

// travel is how far the agents move in each state, in the mean square.
func (s scene) travel() map[string]float64 {
	distance := map[string]float64{}
	for _, track := range s.sample.Tracks {
		start, end := at(s.sample, track.Learnt, 0, 0), at(s.sample, track.Learnt, 0, len(s.sample.Times)-1)
		distance[track.Column] = floats.Distance(widen(start), widen(end), 2)
	}
	return distance
}

var (
	meanStyle   = chart.Style{Colour: chart.Line(1).Colour, Width: 1.6}
	noiseStyles = []chart.Style{{Colour: chart.Ink, Width: 1}, {Colour: chart.Line(4).Colour, Width: 1}}
)

// population draws the density of a state over time, with its mean.
func (s scene) population(track play.Track) chart.Panel {
	clouds := make([][]float64, len(s.sample.Times))
	for time := range clouds {
		clouds[time] = s.present(track, time)
	}
	return chart.Panel{
		Title: "the population's density", XLabel: "time t", YLabel: columnName(s.Problem, track.Column), Heat: heat(s.sample.Times, clouds),
		Series: []chart.Series{{X: s.sample.Times, Y: means(s.sample, track, 0), Style: meanStyle}},
	}
}

// driver returns the component of the common noise whose moves go most with those of a state's mean.
func (s scene) driver(track play.Track) *frame.Column {
	times, mean := s.noise.Column("t").Float64, means(s.sample, track, 0)
	scores := make([]float64, s.Problem.Dims.W0)
	column := func(i int) *frame.Column { return s.noise.Column(fmt.Sprintf("w0_%d", i)) }
	for i := range scores {
		w0, before := column(i), 0
		for time := 1; time < len(mean); time++ {
			now, _ := slices.BinarySearch(times[:len(times)-1], s.sample.Times[time])
			scores[i], before = scores[i]+(w0.At(now)-w0.At(before))*(mean[time]-mean[time-1]), now
		}
		scores[i] = math.Abs(scores[i])
	}
	return column(floats.MaxIdx(scores))
}

// addCommonPath draws the components of the common noise that drive some states.
func (s scene) addCommonPath(f *chart.Figure, states []play.Track) {
	const points = 241
	drivers := distinct(each(states, s.driver))
	panel := chart.Panel{Title: "the common path", XLabel: "time t", YLabel: join(each(drivers, func(c *frame.Column) string { return c.Name })...)}
	for i, w0 := range drivers {
		panel.Series = append(panel.Series, chart.Series{X: thin(s.noise.Column("t").Float64, points), Y: thin(widen(w0.Float32), points), Style: noiseStyles[i]})
		if len(drivers) > 1 {
			f.Legend = addKey(f.Legend, w0.Name, noiseStyles[i])
		}
	}
	f.Panels = append(f.Panels, panel)
}

// solutionFigure shows the policy and the population of the group's first run. tracks names all that a solution gives.
func solutionFigure(g *group, tracks []play.Track) (figure, error) {
	f := figure{name: solutionName, title: "The solution"}
	s, err := newScene(g)
	if err != nil {
		return f, err
	}
	f.caption = fmt.Sprintf("%d agents of %s", s.sample.Each, g.whose())
	if s.noise != nil {
		f.caption += fmt.Sprintf(", under held-out common path %d: of the first %d, the one on which their mean changes most in rank", s.path, min(candidates, g.Settings.Paths))
	}
	f.caption += "."

	weight, err := s.addPolicy(&f, answers(tracks))
	if err != nil {
		return f, err
	}
	if slices.Max(each(moving(s.sample), func(t play.Track) float64 { return weight[t.Column] })) == 0 {
		weight = s.travel()
	}
	states, policies := best(moving(s.sample), func(t play.Track) float64 { return weight[t.Column] }), len(f.Panels)
	f.Panels = append(f.Panels, each(states, s.population)...)
	f.Legend = addKey(f.Legend, "the population's mean", meanStyle)
	for i, state := range states {
		s.addBounds(&f.Figure, &f.Panels[policies+i], state)
	}
	if f.Panels = append(f.Panels, s.massLeft()...); s.Problem.Dims.W0 > 0 {
		s.addCommonPath(&f.Figure, states)
	}
	var common []chart.Panel
	for _, track := range where(s.sample.Tracks, func(t play.Track) bool { return !isOwnState(t) }) {
		line := chart.Series{X: s.sample.Times, Y: means(s.sample, track, 0), Style: noiseStyles[0]}
		common = append(common, chart.Panel{Title: "a common state", XLabel: "time t", YLabel: track.Column, Series: []chart.Series{line}})
	}
	f.Panels = append(f.Panels, thin(slices.DeleteFunc(common, flat), shownStates)...)
	if len(f.Panels) > 3 && policies > 0 { // the population stays beside its common path
		f.Panels[policies].Break = true
		f.Columns = min(4, max(policies, len(f.Panels)-policies))
	}
	return f, nil
}
