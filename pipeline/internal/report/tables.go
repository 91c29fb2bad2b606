package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/model/published"
	"sigplay/pipeline/internal/solve/ensemble"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/play"
)

// cell is a final metric of a group, and the published one.
type cell struct{ Ours, Theirs string }

type row struct {
	Name, Note string
	Cells      []cell
}

// scores is the table of final metrics. One group has a row for each metric, and several a row each.
type scores struct {
	Columns []string
	Rows    []row
	Credits string
}

func number(metric string, mean, sd float64, spread bool) string {
	text := fmt.Sprintf("%.2e", mean)
	if mean == 0 && sd == 0 {
		return "0"
	} else if metric == "y0" || metric == "cost" || strings.HasPrefix(metric, play.StatisticPrefix) {
		text = fmt.Sprintf("%.5g", mean)
	}
	if spread {
		text += fmt.Sprintf(" (%.2e)", sd)
	}
	return text
}

func score(groups []*group) (s scores) {
	theirs := each(groups, func(g *group) map[string]published.Figure {
		last, _ := g.lastRounds()
		return published.Lookup(g.Problem, g.Settings, last)
	})
	var metrics, credits []string
	for i := 0; i < len(groups) && len(groups) > 1; i++ {
		metrics = append(metrics, each(groups[i].statistics(), func(s ensemble.Statistic) string { return play.StatisticPrefix + s.Name })...)
	}
	for i, g := range groups {
		errs := g.metrics(errorMetrics...)
		metrics = append(append(metrics, errs...), where(g.Metrics, func(m string) bool { return theirs[i][m].Credit != "" })...)
		if len(groups) > 1 { // one group has them beside its verdict
			metrics = append(metrics, g.metrics(slices.Concat(estimateMetrics, costMetrics)...)...)
		}
		if len(errs) == 0 || len(groups) == 1 {
			metrics = append(metrics, g.metrics(diagnosticMetrics...)...)
		}
	}
	metrics = distinct(metrics)
	for i, g := range groups {
		r := row{Name: g.label, Note: g.extent()}
		for _, metric := range metrics {
			var c cell
			if slices.Contains(g.Metrics, metric) {
				mean, sd := spread(g.final(metric))
				c.Ours = number(metric, mean, sd, len(g.runs) > 1)
			}
			if f, ok := theirs[i][metric]; ok {
				c.Theirs = number(metric, f.Mean, f.SD, f.SD > 0)
				if f.Round > 0 {
					f.Credit += fmt.Sprintf(", after round %d", f.Round)
				}
				credits = append(credits, f.Credit)
			}
			r.Cells = append(r.Cells, c)
		}
		s.Rows = append(s.Rows, r)
	}
	s.Columns, s.Credits = metrics, strings.Join(distinct(credits), "; ")
	if len(groups) == 1 {
		cells := s.Rows[0].Cells
		s.Columns, s.Rows = nil, nil
		for i, metric := range metrics {
			s.Rows = append(s.Rows, row{metric, meaning(metric), cells[i : i+1]})
		}
	}
	return s
}

// extent says which seeds a group has, and how many rounds.
func (g *group) extent() string {
	seeds := join(each(g.runs, func(r *Run) string { return strconv.FormatUint(r.Seed, 10) })...)
	fewest, most := g.lastRounds()
	rounds := strconv.Itoa(most)
	if fewest < most {
		rounds = fmt.Sprintf("%d to %d", fewest, most)
	}
	plural := func(n int) string { return strings.Repeat("s", min(1, n-1)) }
	return fmt.Sprintf("%s round%s, seed%s %s", rounds, plural(most), plural(len(g.runs)), seeds)
}

// verdict is that of one run, or of several that agree.
type verdict struct {
	measure.Verdict
	Class string
}

func judge(groups []*group) (verdicts []verdict) {
	classes := map[string]string{measure.Converged: "good", measure.Diverging: "bad"}
	var states []string
	named := map[string][]string{}
	for _, g := range groups {
		seeds := map[string][]string{}
		for _, r := range g.runs {
			v := measure.Judge(r.Problem, r.Rounds, r.Settings)
			if len(groups) == 1 && len(g.runs) == 1 {
				return []verdict{{v, classes[v.State]}}
			}
			states, seeds[v.State] = append(states, v.State), append(seeds[v.State], strconv.FormatUint(r.Seed, 10))
		}
		for state, list := range seeds {
			named[state] = append(named[state], join(g.label, "seed "+strings.Join(list, " and ")))
		}
	}
	for _, state := range distinct(states) {
		reason := fmt.Sprintf("%d of %d runs", len(where(states, func(s string) bool { return s == state })), len(states))
		if len(named) > 1 {
			reason += ": " + shorten(strings.Join(named[state], "; "), 400)
		}
		verdicts = append(verdicts, verdict{measure.Verdict{State: state, Reason: reason}, classes[state]})
	}
	return verdicts
}
