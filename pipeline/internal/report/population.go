package report

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/report/chart"
	"sigplay/pipeline/internal/solve/play"
)

// crowd is many agents of a group's first run under each of two common paths, or without common noise one population.
type crowd struct {
	*group
	sample *play.Sample
}

func simulateCrowd(g *group) (crowd, error) {
	const mostNumbers = 200_000 // in one cloud
	paths := 1
	if g.Problem.Dims.W0 > 0 || g.Problem.HasCommonEvents() {
		paths++
	}
	sample, err := g.glimpse(play.Glimpse{
		Paths: paths, Each: min(1000, max(100, mostNumbers/g.Problem.Dims.X)), Points: 20, States: true,
	})
	return crowd{g, sample}, err
}

func (c crowd) sorted(values []float32, path, time int) []float64 {
	return slices.Sorted(slices.Values(widen(at(c.sample, values, path, time))))
}

func (c crowd) pathName(path int) string {
	if c.sample.Paths == 1 {
		return ""
	}
	return fmt.Sprintf("common path %d", path+1)
}

// fan draws the quantiles of the population over time.
func (c crowd) fan() (f chart.Figure) {
	for _, track := range twoStates(c.sample) {
		panel := chart.Panel{XLabel: "time t", YLabel: columnName(c.Problem, track.Column)}
		for path := range c.sample.Paths {
			style := chart.Line(path)
			inner, outer := chart.Series{X: c.sample.Times, Style: style}, chart.Series{X: c.sample.Times, Style: chart.Style{Colour: style.Colour}}
			for time := range c.sample.Times {
				values := c.sorted(track.Learnt, path, time)
				inner.Y = append(inner.Y, stat.Mean(values, nil))
				inner.Low, inner.High = append(inner.Low, quantile(values, 0.25)), append(inner.High, quantile(values, 0.75))
				outer.Low, outer.High = append(outer.Low, quantile(values, 0.05)), append(outer.High, quantile(values, 0.95))
			}
			panel.Series = append(panel.Series, outer, inner)
			f.Legend = addKey(f.Legend, c.pathName(path), style)
		}
		f.Panels = append(f.Panels, panel)
	}
	return f
}

// addDensity draws a state's final density under one common path, its mean, and the exact density.
func (c crowd) addDensity(f *chart.Figure, p *chart.Panel, track play.Track, path int, label string, style chart.Style) {
	last := len(c.sample.Times) - 1
	values := c.sorted(track.Learnt, path, last)
	learnt := density(values, style)
	height, mean := 1.0, stat.Mean(values, nil)
	if len(learnt.Y) > 0 {
		height = slices.Max(learnt.Y)
	}
	dotted := chart.Style{Colour: style.Colour, Dashes: []float64{1, 2}, Width: 1}
	p.Series = append(p.Series, learnt, chart.Series{X: []float64{mean, mean}, Y: []float64{0, height}, Style: dotted})
	f.Legend = addKey(f.Legend, label, style)
	if track.Exact != nil {
		p.Series = append(p.Series, density(c.sorted(track.Exact, path, last), exactStyle))
		f.Legend = addKey(f.Legend, join("exact", c.label), exactStyle)
	}
}

// densities overlays the two common paths of one crowd, or else the crowds, with a row for each common path.
func densities(crowds []crowd) (f chart.Figure) {
	first := crowds[0]
	states := thin(moving(first.sample), 6)
	panel := func(track play.Track, title string) chart.Panel {
		return chart.Panel{Title: title, XLabel: columnName(first.Problem, track.Column) + " at the horizon", YLabel: "density"}
	}
	if len(crowds) == 1 {
		for _, track := range states {
			p := panel(track, "")
			for path := range first.sample.Paths {
				label := first.pathName(path)
				if label == "" {
					label = "learnt"
				}
				first.addDensity(&f, &p, track, path, label, chart.Line(path))
			}
			f.Panels = append(f.Panels, p)
		}
		return f
	}
	for path := range first.sample.Paths {
		for _, state := range states {
			p := panel(state, first.pathName(path))
			for i, c := range crowds {
				track := where(c.sample.Tracks, func(t play.Track) bool { return t.Column == state.Column })[0]
				c.addDensity(&f, &p, track, path, c.label, chart.Line(i))
			}
			f.Panels = append(f.Panels, p)
		}
	}
	f.Columns = len(states)
	return f
}

// alike splits groups into those of one problem and size, whose densities belong in one panel.
func alike(groups []*group) (sets [][]*group) {
	for _, g := range groups {
		at := slices.IndexFunc(sets, func(set []*group) bool {
			return set[0].value(problemFact) == g.value(problemFact) && set[0].Problem.Dims == g.Problem.Dims
		})
		if at < 0 {
			at, sets = len(sets), append(sets, nil)
		}
		sets[at] = append(sets[at], g)
	}
	return sets
}

// populationFigures shows the fan of the first of some groups that are alike, and the densities of all.
func populationFigures(set, groups []*group) ([]figure, error) {
	var crowds []crowd
	for _, g := range thin(set, mostGroups) {
		c, err := simulateCrowd(g)
		if err != nil {
			return nil, err
		}
		crowds = append(crowds, c)
	}
	first := crowds[0]
	who := fmt.Sprintf("%d agents", first.sample.Each)
	if first.sample.Paths > 1 {
		who += " under each of two held-out common paths"
	}
	if seeds := distinct(each(crowds, func(c crowd) uint64 { return c.Seed })); len(seeds) > 1 {
		who += ", of each group's lowest seed, so that the noise differs between groups"
	} else {
		who += ", of " + first.whose()
	}
	fan := figure{first.fan(), "fan", "The population over time", who + ". The line is their mean; the bands hold the middle 50% and 90%."}
	final := figure{densities(crowds), "densities", "Final densities", who + ". A dotted line marks the mean."}
	if len(set) < len(groups) {
		final.name = final.own(first.group, groups).name
		final.title = final.title + ": " + first.label
		if len(set) > 1 {
			final.title += " and others of that size"
		}
	}
	return []figure{fan.own(first.group, groups), final}, nil
}
