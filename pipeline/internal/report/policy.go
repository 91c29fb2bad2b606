package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/report/chart"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/play"
)

// policyTimes is how many times the policy is drawn at, from 0 to the horizon.
const policyTimes = 5

// answer is Y or an output: the columns of its components.
type answer []string

func isAnswer(t play.Track) bool {
	return t.Quantity.Kind == measure.Output || t.Quantity.Kind == measure.Process && t.Quantity.Name == "y"
}

func answers(tracks []play.Track) (all []answer) {
	var last measure.Quantity
	for _, t := range ranked(where(tracks, isAnswer)) {
		if all == nil || t.Quantity.Name != last.Name {
			all, last = append(all, nil), t.Quantity
		}
		all[len(all)-1] = append(all[len(all)-1], t.Column)
	}
	return all
}

// moments returns the indices of a few of a sample's times.
func moments(s *play.Sample) []int {
	all := make([]int, len(s.Times))
	for i := range all {
		all[i] = i
	}
	return thin(all, policyTimes)
}

// cut is a solution along one state at one time.
type cut struct {
	time   float64
	x      []float64
	values func(column string) []float64
}

// cutter returns cuts of about so many points: [state][time].
type cutter func(states []play.Track, points int) ([][]cut, error)

// typical returns the agent who stays nearest to the mean. In many dimensions the mean itself
// is far from every agent, and so from all that was trained.
func (s scene) typical() int {
	distance := make([]float64, s.sample.Each)
	for _, track := range s.sample.Tracks {
		for _, time := range moments(s.sample) {
			values := widen(at(s.sample, track.Learnt, 0, time))
			if mean, sd := stat.MeanStdDev(values, nil); sd > 0 {
				for agent, v := range values {
					distance[agent] += (v - mean) * (v - mean) / (sd * sd)
				}
			}
		}
	}
	return floats.MinIdx(distance)
}

// cutFields moves one state of a typical agent across the population.
func (s scene) cutFields(states []play.Track, points int) ([][]cut, error) {
	t := &frame.Column{Name: "t"}
	sites, agent := &frame.Frame{Columns: []*frame.Column{t}}, s.typical()
	for _, track := range s.sample.Tracks {
		sites.Add(&frame.Column{Name: track.Column})
	}
	var table *frame.Frame
	cuts := make([][]cut, len(states))
	for i, state := range states {
		for _, time := range moments(s.sample) {
			low, high := bulk(s.present(state, time))
			xs, first := floats.Span(make([]float64, points), low, high), t.Len()
			if low == high {
				xs = xs[:1]
			}
			for _, x := range xs {
				t.Float64 = append(t.Float64, s.sample.Times[time])
				for j, track := range s.sample.Tracks {
					value := at(s.sample, track.Learnt, 0, time)[agent]
					if track.Column == state.Column {
						value = float32(x)
					}
					sites.Columns[1+j].Float32 = append(sites.Columns[1+j].Float32, value)
				}
			}
			cuts[i] = append(cuts[i], cut{s.sample.Times[time], xs, func(column string) []float64 {
				return widen(table.Column(column).Float32[first:][:len(xs)])
			}})
		}
	}
	return cuts, s.centred(func(game *play.Game, solution play.Solution) (err error) {
		table, err = game.At(solution, s.noise, sites)
		return err
	})
}

// cutAgents serves a solution that is known along paths alone. It sorts the agents by a state, and
// takes means over equal shares of them.
func (s scene) cutAgents() (cutter, error) {
	const mostShares = 16
	d := s.Problem.Dims
	agents := min(s.sample.Each, max(2*mostShares, 400_000/(d.X+d.Y*(1+d.W+d.W0))))
	sample, err := s.glimpse(play.Glimpse{Noise: s.noise, Paths: 1, Each: agents, Points: policyTimes - 1})
	values := func(column string, time int) []float32 {
		return at(sample, where(sample.Tracks, func(t play.Track) bool { return t.Column == column })[0].Learnt, 0, time)
	}
	return func(states []play.Track, points int) ([][]cut, error) {
		return each(states, func(state play.Track) []cut {
			return each(moments(sample), func(time int) cut {
				order, shares := make([]int, agents), min(points, mostShares)
				x := widen(values(state.Column, time))
				if floats.ArgsortStable(x, order); x[0] == x[agents-1] {
					shares = 1
				}
				means := func(column string) []float64 {
					all, mean := values(column, time), make([]float64, shares)
					for i := range mean {
						mean[i] = stat.Mean(each(order[i*agents/shares:(i+1)*agents/shares], func(agent int) float64 { return float64(all[agent]) }), nil)
					}
					return mean
				}
				return cut{sample.Times[time], means(state.Column), means}
			})
		}), nil
	}, err
}

// variation is the range of a column along each of some cuts, summed.
func variation(cuts []cut, column string) (total float64) {
	for _, c := range cuts {
		if finite := where(c.values(column), func(v float64) bool { return v-v == 0 }); len(finite) > 0 {
			total += slices.Max(finite) - slices.Min(finite)
		}
	}
	return total
}

// influence gives each state its share in the variation of each answer, summed over the answers.
func influence(states []play.Track, cuts [][]cut, answers []answer) map[string]float64 {
	weight := map[string]float64{}
	for _, a := range answers {
		sizes := each(cuts, func(along []cut) float64 {
			return floats.Norm(each(a, func(column string) float64 { return variation(along, column) }), 2)
		})
		for i, state := range states {
			weight[state.Column] += sizes[i] / max(floats.Sum(sizes), math.SmallestNonzeroFloat64)
		}
	}
	return weight
}

// addPolicy draws each answer against the states that matter most, and returns how much each does.
func (s scene) addPolicy(f *figure, answers []answer) (weight map[string]float64, err error) {
	const mostAnswers, coarse, fine = 12, 3, 61
	if len(answers) == 0 {
		return nil, nil
	}
	states, cutAlong := where(s.sample.Tracks, isOwnState), cutter(s.cutFields)
	if s.Settings.Method == settings.Shooting && s.Problem.Dims.Y > 0 {
		if cutAlong, err = s.cutAgents(); err != nil {
			return nil, err
		}
		f.caption += " Each curve is the mean over the agents near each value of the state."
	} else if f.caption += " Each curve spans the middle 99% of them at its time"; len(states) > 1 {
		f.caption += ", with the other states as they are for the agent who stays nearest to the mean."
	} else {
		f.caption += "."
	}
	if len(states) > shownStates {
		cuts, err := cutAlong(states, coarse)
		if err != nil {
			return nil, err
		}
		weight = influence(states, cuts, answers)
		f.caption += fmt.Sprintf(" Of %d states, these move Y and the outputs most.", len(states))
		states = best(states, func(t play.Track) float64 { return weight[t.Column] })
	}
	if slices.ContainsFunc(answers, func(a answer) bool { return len(a) > 1 }) {
		f.caption += " Of a vector, the component that varies most is shown."
	}
	if len(answers) > mostAnswers {
		f.caption += fmt.Sprintf(" The last %d of the outputs and Y are left out.", len(answers)-mostAnswers)
	}
	cuts, err := cutAlong(states, fine)
	if err != nil {
		return nil, err
	}
	for _, a := range answers[:min(len(answers), mostAnswers)] {
		for i, state := range states {
			column := slices.MaxFunc(a, func(a, b string) int { return cmp.Compare(variation(cuts[i], a), variation(cuts[i], b)) })
			name := columnName(s.Problem, state.Column)
			panel := chart.Panel{Title: column + " against " + name, XLabel: name, YLabel: column}
			for n, c := range cuts[i] {
				style := chart.Shade(n, len(cuts[i]))
				panel.Series = append(panel.Series, chart.Series{X: c.x, Y: c.values(column), Style: style})
				f.Legend = addKey(f.Legend, fmt.Sprintf("t = %.3g", c.time), style)
			}
			if !flat(panel) {
				f.Panels = append(f.Panels, panel)
			}
		}
	}
	return weight, nil
}
