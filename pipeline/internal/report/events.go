package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/report/chart"
	"sigplay/pipeline/internal/solve/play"
)

var (
	wallStyle = chart.Style{Colour: chart.Ink, Width: 1.2, Dashes: []float64{6, 2}}
	exitStyle = chart.Style{Colour: chart.Line(2).Colour, Marks: true}
)

// present returns the sorted values of the agents who have not left, each as often as it takes to make up the whole
// population. Once all have left, it returns where they did.
func (s scene) present(track play.Track, time int) []float64 {
	all := widen(at(s.sample, track.Learnt, 0, time))
	var left []float64
	for agent := 0; s.sample.Alive != nil && agent < len(all); agent++ {
		if at(s.sample, s.sample.Alive, 0, time)[agent] > 0 {
			left = append(left, all[agent])
		}
	}
	for agent := 0; left != nil && agent < len(all); agent++ {
		all[agent] = left[agent*len(left)/len(all)]
	}
	slices.Sort(all)
	return all
}

// addBounds draws on a state's density its walls, and where and when agents leave.
func (s scene) addBounds(f *chart.Figure, panel *chart.Panel, track play.Track) {
	const mostExits = 150
	times := s.sample.Times
	for _, w := range s.Problem.Walls {
		for _, limit := range []float64{w.Low, w.High} {
			if s.sample.Tracks[w.State].Column == track.Column && !math.IsInf(limit, 0) && panel.Heat != nil && limit >= panel.Heat.Low && limit <= panel.Heat.High {
				panel.Series = append(panel.Series, chart.Series{X: []float64{times[0], times[len(times)-1]}, Y: []float64{limit, limit}, Style: wallStyle})
				f.Legend = addKey(f.Legend, "a wall", wallStyle)
			}
		}
	}
	exits := chart.Series{Style: exitStyle}
	for agent := 0; s.sample.Alive != nil && agent < s.sample.Each && len(exits.X) < mostExits; agent++ {
		for time, t := range times {
			if at(s.sample, s.sample.Alive, 0, time)[agent] == 0 {
				exits.X, exits.Y = append(exits.X, t), append(exits.Y, float64(at(s.sample, track.Learnt, 0, time)[agent]))
				break
			}
		}
	}
	if exits.X != nil {
		panel.Series, f.Legend = append(panel.Series, exits), addKey(f.Legend, "where some agents leave", exitStyle)
	}
}

// massLeft draws the share of the agents who have not left, if any can.
func (s scene) massLeft() (panels []chart.Panel) {
	if s.sample.Alive == nil {
		return nil
	}
	line := chart.Series{X: s.sample.Times, Style: meanStyle}
	for time := range line.X {
		line.Y = append(line.Y, stat.Mean(widen(at(s.sample, s.sample.Alive, 0, time)), nil))
	}
	return []chart.Panel{{Title: "the mass that is left", XLabel: "time t", YLabel: "alive", Series: []chart.Series{line}}}
}
