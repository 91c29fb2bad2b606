package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/report/chart"
	"sigplay/pipeline/internal/solve/ensemble"
	"sigplay/pipeline/internal/solve/play"
)

// statisticsName starts the names of the figures of statistics, which head the page.
const statisticsName = "statistics"

// statisticsOf returns those that a round has.
func statisticsOf(p *problem.Problem, round map[string]float64) (found []ensemble.Statistic) {
	for _, s := range p.Statistics {
		metric := play.StatisticPrefix + s.Name
		if value, ok := round[metric]; ok {
			found = append(found, ensemble.Statistic{Name: s.Name, Value: value, Noise: round[metric+"_noise"], Error: round[metric+"_error"]})
		}
	}
	return found
}

// spell writes an estimate to the second digit of the greater of its noise and its error.
func spell(s ensemble.Statistic) (value, doubt string) {
	value, _ = withNoise(s.Value, max(s.Noise, s.Error))
	return value, fmt.Sprintf("noise %s, error %s", rounded(s.Noise, 2), rounded(s.Error, 2))
}

// EstimateLine puts a statistic or a fitted parameter in words.
func EstimateLine(s ensemble.Statistic) string {
	value, doubt := spell(s)
	return strings.ReplaceAll(fmt.Sprintf("%s = %s (%s)", s.Name, value, doubt), "−", "-")
}

// StatisticLines puts a round's statistics in words, under a line that says which parameters they are of, if any has a range.
func StatisticLines(p *problem.Problem, round map[string]float64, fixed map[string]float64) []string {
	lines := each(statisticsOf(p, round), EstimateLine)
	if len(lines) > 0 && len(p.Ranged()) > 0 {
		return slices.Insert(lines, 0, "statistics "+extentOfRanges(p, fixed)+":")
	}
	return lines
}

// extentOfRanges says where the parameters with a range are.
func extentOfRanges(p *problem.Problem, fixed map[string]float64) string {
	var held, free []string
	for _, param := range p.Ranged() {
		if value, ok := fixed[param.Name]; ok {
			held = append(held, fmt.Sprintf("%s = %.4g", param.Name, value))
		} else {
			free = append(free, param.Name)
		}
	}
	var parts []string
	if held != nil {
		parts = append(parts, "at "+join(held...))
	}
	if free != nil {
		parts = append(parts, "over the whole range of "+strings.Join(free, " and "))
	}
	return join(parts...)
}

// statistics returns the means over the group's seeds. Their noise falls with the seeds, and the solver's error need not.
func (g *group) statistics() (found []ensemble.Statistic) {
	for _, s := range g.Problem.Statistics {
		metric := play.StatisticPrefix + s.Name
		if mean, ok := g.estimate(metric); ok {
			miss, _ := spread(g.final(metric + "_error"))
			found = append(found, ensemble.Statistic{Name: s.Name, Value: mean.Value, Noise: mean.Noise, Error: miss})
		}
	}
	return found
}

func (g *group) statisticHeadlines() []headline {
	return each(g.statistics(), func(s ensemble.Statistic) headline {
		value, doubt := spell(s)
		return headline{Name: s.Name, Value: value, Label: join(doubt, extentOfRanges(g.Problem, g.Settings.Fixed))}
	})
}

// profileFigure draws each statistic of the group's first run against each parameter with a range.
func profileFigure(g *group) (figure, error) {
	f := figure{name: statisticsName, title: "The statistics against the parameters", caption: "Each curve is on one small sample of noise."}
	if len(g.Problem.Statistics) == 0 || len(g.Problem.Ranged()) == len(g.Settings.Fixed) {
		return f, nil
	}
	var profiles []play.Profile
	err := g.Simulate(func(game *play.Game, s play.Solution) (err error) {
		profiles, err = game.Profiles(s)
		return err
	})
	if len(profiles) > 1 {
		f.caption += " The other parameters are at the middle of their ranges."
	}
	for i, s := range g.Problem.Statistics {
		for _, p := range profiles {
			line := chart.Series{X: p.Values, Y: each(p.Statistics, func(all []float64) float64 { return all[i] }), Style: chart.Line(0)}
			panel := chart.Panel{XLabel: p.Param.Name, YLabel: s.Name, LogX: p.Param.Range.Log, Series: []chart.Series{line}}
			if flat(panel) || slices.Max(line.Y)-slices.Min(line.Y) < g.Rounds[len(g.Rounds)-1][play.StatisticPrefix+s.Name+"_error"] {
				f.caption += fmt.Sprintf(" %s moves with %s by less than its error.", s.Name, p.Param.Name)
			} else if slices.ContainsFunc(line.Y, func(y float64) bool { return y-y == 0 }) {
				f.Panels = append(f.Panels, panel)
			}
		}
	}
	return f, err
}

// sweepFigure draws each statistic against the first number that tells some groups apart, or else against their rows.
func sweepFigure(groups []*group) figure {
	f := figure{name: statisticsName, title: "The statistics", caption: "A bar is two standard errors and the solver's estimated error, each way."}
	facts, axis := telling(groups), "row of the table"
	at := slices.IndexFunc(facts, func(f fact) bool {
		return !slices.ContainsFunc(groups, func(g *group) bool { _, err := strconv.ParseFloat(g.value(f.Name), 64); return err != nil })
	})
	if at >= 0 {
		axis = facts[at].Name
		facts = slices.Delete(facts, at, at+1)
	}
	labelOf := func(g *group) string {
		return join(each(facts, func(f fact) string { return f.Name + " = " + brief(g.value(f.Name)) })...)
	}
	var names []string
	for _, g := range groups {
		names = append(names, each(g.statistics(), func(s ensemble.Statistic) string { return s.Name })...)
	}
	for _, name := range distinct(names) {
		panel := chart.Panel{XLabel: axis, YLabel: name, Whole: at < 0}
		for i, label := range distinct(each(groups, labelOf)) {
			line := chart.Series{Style: chart.Line(i)}
			for row, g := range groups {
				for _, s := range where(g.statistics(), func(s ensemble.Statistic) bool { return s.Name == name && labelOf(g) == label }) {
					x, err := strconv.ParseFloat(g.value(axis), 64)
					if err != nil {
						x = float64(row + 1)
					}
					line.X, line.Y = append(line.X, x), append(line.Y, s.Value)
					line.Low, line.High = append(line.Low, s.Value-2*s.Noise-s.Error), append(line.High, s.Value+2*s.Noise+s.Error)
				}
			}
			marks := line
			marks.Style.Marks, line.Low, line.High = true, nil, nil
			panel.Series, f.Legend = append(panel.Series, line, marks), addKey(f.Legend, label, line.Style)
		}
		f.Panels = append(f.Panels, panel)
	}
	return f
}
