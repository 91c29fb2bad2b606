package report

import (
	"cmp"
	"fmt"
	"slices"

	"sigplay/pipeline/internal/report/chart"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/play"
)

const samplePaths = 5

var exactStyle = chart.Style{Colour: chart.Ink, Dashes: []float64{2.5, 2}, Width: 0.8}

// at returns the particles of one path at one time, from a track's values.
func at(s *play.Sample, values []float32, path, time int) []float32 {
	return values[(path*len(s.Times)+time)*s.Each:][:s.Each]
}

func isOwnState(t play.Track) bool {
	return t.Quantity.Kind == measure.Process && t.Quantity.Name == "x"
}

// moving returns the states that change over time, or all if none does. The others are an agent's type.
func moving(s *play.Sample) []play.Track {
	states := where(s.Tracks, isOwnState)
	moved := where(states, func(t play.Track) bool {
		return !slices.Equal(at(s, t.Learnt, 0, 0), at(s, t.Learnt, 0, len(s.Times)-1))
	})
	if len(moved) == 0 {
		return states
	}
	return moved
}

// twoStates returns the first state of each half, since a state is often two vectors, such as position and velocity.
func twoStates(s *play.Sample) []play.Track {
	states := moving(s)
	if len(states) < 2 {
		return states
	}
	return []play.Track{states[0], states[len(states)/2]}
}

// rank puts what the user named before the adjoint: controls and outputs, states, common states, then the law.
func rank(q measure.Quantity) int {
	switch {
	case q.Kind == measure.Process && slices.Contains([]string{"y", "z", "z0"}, q.Name):
		return 4
	case q.Kind == measure.Output:
		return 0
	case q.Kind == measure.Common:
		return 2
	case q.Kind == measure.Entry:
		return 3
	}
	return 1
}

func ranked(tracks []play.Track) []play.Track {
	return slices.SortedStableFunc(slices.Values(tracks), func(a, b play.Track) int { return cmp.Compare(rank(a.Quantity), rank(b.Quantity)) })
}

// largest returns the largest component of each quantity after X, so that none that is always 0 is shown.
func largest(s *play.Sample) (tracks []play.Track) {
	size := func(t play.Track) (sum float64) {
		for _, v := range slices.Concat(t.Learnt, t.Exact) {
			sum += float64(v) * float64(v)
		}
		return sum
	}
	for rest := s.Tracks; len(rest) > 0; {
		q, end := rest[0].Quantity, 1
		for end < len(rest) && rest[end].Quantity.Name == q.Name && rest[end].Quantity.Kind == q.Kind {
			end++
		}
		tracks, rest = append(tracks, slices.MaxFunc(rest[:end], func(a, b play.Track) int { return cmp.Compare(size(a), size(b)) })), rest[end:]
	}
	return tracks[1:]
}

func (g *group) trajectories(s *play.Sample, tracks []play.Track) (f chart.Figure) {
	f.Legend = addKey(nil, "learnt, a colour for each agent", chart.Line(0))
	for _, track := range ranked(tracks) {
		panel := chart.Panel{XLabel: "time t", YLabel: columnName(g.Problem, track.Column)}
		add := func(values []float32, style func(agent int) chart.Style) {
			for agent := range s.Paths * s.Each {
				series := chart.Series{X: s.Times, Style: style(agent)}
				for time := range s.Times {
					series.Y = append(series.Y, float64(at(s, values, agent/s.Each, time)[agent%s.Each]))
				}
				panel.Series = append(panel.Series, series)
			}
		}
		add(track.Learnt, chart.Line)
		if track.Exact != nil {
			add(track.Exact, func(int) chart.Style { return exactStyle })
			f.Legend = addKey(f.Legend, "exact", exactStyle)
		}
		if !flat(panel) {
			f.Panels = append(f.Panels, panel)
		}
	}
	return f
}

// pathFigures shows the solution of the group's first run, and follows a few of its agents.
func pathFigures(g *group, groups []*group) ([]figure, error) {
	const points = 60
	apart, err := g.glimpse(play.Glimpse{Paths: samplePaths, Each: 1, Points: points})
	if err != nil {
		return nil, err
	}
	solution, err := solutionFigure(g, apart.Tracks)
	if err != nil {
		return nil, err
	}
	others := largest(apart)
	caption := fmt.Sprintf("Five held-out agents of %s, each with its own noise. Of a vector other than X, the largest component is shown.", g.whose())
	figures := []figure{solution.own(g, groups), figure{g.trajectories(apart, append(twoStates(apart), others...)), "paths", "Sample paths", caption}.own(g, groups)}
	if g.Problem.Dims.W0 == 0 || g.Problem.Dims.W == 0 && g.Problem.Normals+g.Problem.Uniforms == g.Problem.SharedUniforms {
		return figures, nil
	}
	together, err := g.glimpse(play.Glimpse{Paths: 1, Each: samplePaths, Points: points})
	if err != nil {
		return nil, err
	}
	policies := ranked(where(largest(together), isAnswer))
	tracks := append(twoStates(together), policies[:min(1, len(policies))]...)
	caption = fmt.Sprintf("Five agents that share the common noise, of %s.", g.whose())
	return append(figures, figure{g.trajectories(together, tracks), "paths-one-common", "Sample paths under one common path", caption}.own(g, groups)), nil
}

// followed picks the groups whose paths are shown: one for each problem and value of the
// parameters, and those with an exact solution if there are any.
func followed(groups []*group) []*group {
	if known := where(groups, func(g *group) bool { return g.Problem.Exact() != nil }); len(known) > 0 {
		groups = known
	}
	return thin(slices.CompactFunc(slices.Clone(groups), func(a, b *group) bool {
		return a.facet == b.facet && slices.Equal(a.Problem.Params, b.Problem.Params)
	}), 3)
}
