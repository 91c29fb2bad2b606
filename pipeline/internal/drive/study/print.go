package study

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/model/published"
	"sigplay/pipeline/internal/solve/play"
)

// line is a row of the printed table: one case after one round.
type line struct {
	values     []string
	k          int
	ours       map[string]spread
	theirs     map[string]published.Figure
	statistics []string // their metrics
}

// Table returns a Markdown table of each case's errors, beside published ones where there are any.
// It has a row for the last round, and for each of the given rounds before that.
func (s *Study) Table(cases []*Case, rounds []int) string {
	lines := tableLines(cases, rounds)
	caption := []string{s.Problem, "preset " + s.Preset}
	caption = append(caption, Words(s.Set)...)
	var columns [][]string
	column := func(heading string, cell func(line) string) {
		cells := []string{heading}
		for _, l := range lines {
			cells = append(cells, cell(l))
		}
		columns = append(columns, cells)
	}
	metrics := shownMetrics(lines)
	taken := append([]string{"k", "seeds", "published"}, metrics...)
	for i, axis := range s.Axes {
		if len(axis.Values) == 1 {
			caption = append(caption, axis.Name+"="+axis.Values[0])
		} else {
			column(claim(&taken, axis.Name), func(l line) string { return l.values[i] })
		}
	}
	column("k", func(l line) string { return strconv.Itoa(l.k) })
	column("seeds", func(l line) string { return strconv.Itoa(l.seeds()) })
	credits := map[string]bool{}
	for _, metric := range metrics {
		column(metric, func(l line) string { return l.ours[metric].text(slices.Contains(l.statistics, metric)) })
		if slices.ContainsFunc(lines, func(l line) bool { return l.theirs[metric].Metric != "" }) {
			column("published", func(l line) string {
				credits[l.theirs[metric].Credit] = true
				return l.published(metric)
			})
		}
	}
	text := fmt.Sprintf("Mean (standard deviation) over seeds: %s\n\n%s", strings.Join(caption, ", "), markdown(columns))
	delete(credits, "")
	if len(credits) > 0 {
		text += "\nPublished: " + strings.Join(slices.Sorted(maps.Keys(credits)), "; ") + "\n"
	}
	return text + s.anarchy(cases)
}

func tableLines(cases []*Case, rounds []int) []line {
	var lines []line
	for _, c := range cases {
		ended := slices.DeleteFunc(slices.Clone(c.Jobs), func(j *Job) bool { return len(j.Curves) == 0 })
		if len(ended) == 0 {
			continue
		}
		// With play.tolerance the seeds stop at different rounds: this is the last that all have.
		first := slices.MinFunc(ended, func(a, b *Job) int { return len(a.Curves) - len(b.Curves) })
		last := len(first.Curves)
		earlier := slices.DeleteFunc(slices.Clone(rounds), func(k int) bool { return k >= last })
		var statistics []string
		for _, s := range first.Run.Problem.Statistics {
			statistics = append(statistics, play.StatisticPrefix+s.Name)
		}
		for _, k := range append(earlier, last) {
			lines = append(lines, line{c.Values, k, c.round(k), published.Lookup(first.Run.Problem, first.Run.Settings, k), statistics})
		}
	}
	return lines
}

// shownMetrics picks, for each line, the errors of the processes, or else those of the law, or else the diagnostics.
// A game's cost and gap follow, and the problem's statistics.
func shownMetrics(lines []line) []string {
	var errors, diagnostics []string
	for _, l := range lines {
		with := func(prefix string) []string {
			return slices.DeleteFunc(slices.Collect(maps.Keys(l.ours)), func(name string) bool { return !strings.HasPrefix(name, prefix) })
		}
		own := with("mee_")
		if len(own) < 2 {
			own = append(own, with("mae_")...)
		}
		if len(own) == 0 {
			diagnostics = append(diagnostics, slices.DeleteFunc([]string{"change_x", "change_y", "residual", "law_gap"},
				func(name string) bool { return l.ours[name].count == 0 })...)
		}
		errors = append(errors, own...)
		for name := range l.theirs {
			if l.ours[name].count > 0 {
				errors = append(errors, name)
			}
		}
	}
	slices.Sort(errors)
	slices.Sort(diagnostics)
	shown := slices.Compact(append(errors, diagnostics...))
	for _, name := range []string{"cost", "nash_gap"} {
		if slices.ContainsFunc(lines, func(l line) bool { return l.ours[name].count > 0 }) {
			shown = append(shown, name)
		}
	}
	for _, l := range lines {
		for _, name := range l.statistics {
			if l.ours[name].count > 0 && !slices.Contains(shown, name) {
				shown = append(shown, name)
			}
		}
	}
	return shown
}

func (l line) seeds() (n int) {
	for _, s := range l.ours {
		n = max(n, s.count)
	}
	return n
}

func (l line) published(metric string) string {
	figure, ok := l.theirs[metric]
	if !ok {
		return ""
	}
	text := fmt.Sprintf("%.2e", figure.Mean)
	if figure.SD > 0 {
		text += fmt.Sprintf(" (%.1e)", figure.SD)
	}
	if figure.Round != 0 && figure.Round != l.k {
		text += fmt.Sprintf(" at k=%d", figure.Round)
	}
	return text
}

// text gives a result more digits than an error.
func (s spread) text(result bool) string {
	mean := fmt.Sprintf("%.2e", s.mean)
	if result {
		mean = fmt.Sprintf("%#.5g", s.mean)
	}
	switch s.count {
	case 0:
		return ""
	case 1:
		return mean
	}
	return fmt.Sprintf("%s (%.1e)", mean, s.sd)
}

// markdown pads the cells, so that the table reads as well on a terminal. Each column starts with its heading.
func markdown(columns [][]string) string {
	rows := make([]string, len(columns[0])+1)
	for _, cells := range columns {
		width := len(slices.MaxFunc(cells, func(a, b string) int { return len(a) - len(b) }))
		for i, cell := range slices.Insert(cells, 1, strings.Repeat("-", width)) {
			rows[i] += fmt.Sprintf("| %-*s ", width, cell)
		}
	}
	return strings.Join(rows, "|\n") + "|\n"
}
