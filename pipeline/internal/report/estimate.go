package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/model/problem"
)

// headline is a figure that stands beside the verdict.
type headline struct{ Name, Label, Value, Note string }

// cause is one part of the estimated error. Share is its percentage of the largest.
type cause struct {
	Label, Value string
	Share        int
}

// estimates is what a group says of its own error and cost.
type estimates struct {
	Statistics, Headlines []headline
	Causes                []cause
}

var (
	estimateMetrics = []string{"error_y", "error_x", "error_law"}
	causeMetrics    = []string{"error_step", "error_fields", "error_embedding"}
	costMetrics     = []string{"cost", "nash_gap"}
)

// rounded writes x to so many significant digits, in full unless it is very large or small.
func rounded(x float64, digits int) string {
	text := strconv.FormatFloat(x, 'e', digits-1, 64)
	if x, _ = strconv.ParseFloat(text, 64); x == 0 { // it was just written
		return "0"
	}
	if size := math.Abs(x); size >= 1e-4 && size < 1e7 {
		text = strconv.FormatFloat(x, 'f', max(0, digits-1-int(math.Floor(math.Log10(size)+1e-9))), 64)
	}
	return strings.ReplaceAll(text, "-", "−")
}

func percent(share float64) string { return rounded(100*share, 2) + "%" }

// withNoise writes a value to the second digit of its standard error.
func withNoise(value, noise float64) (text, note string) {
	if !(noise > 0) {
		return rounded(value, 4), ""
	}
	digits := 2 + math.Floor(math.Log10(max(math.Abs(value), noise))) - math.Floor(math.Log10(noise))
	return rounded(value, int(min(digits, 6))), "± " + rounded(noise, 2)
}

// CostLine puts a round's cost and Nash gap in words, or returns "" if it has none.
func CostLine(p *problem.Problem, round map[string]float64) string {
	figure := func(metric string) string {
		value, noise := withNoise(round[metric], round[metric+"_noise"])
		return strings.ReplaceAll(strings.TrimSpace(value+" "+noise), "−", "-")
	}
	cost, ok := round["cost"]
	if !ok {
		return ""
	}
	line := "cost " + figure("cost") + remark(p, "cost")
	if gap, ok := round["nash_gap"]; ok {
		if line += ", Nash gap " + figure("nash_gap"); cost != 0 {
			line += fmt.Sprintf(" (%s of the cost)", strings.ReplaceAll(percent(gap/math.Abs(cost)), "−", "-"))
		}
		line += remark(p, "nash_gap")
	}
	return line
}

// remark says what a reader might take amiss in a cost or a gap.
func remark(p *problem.Problem, metric string) string {
	switch {
	case p.Game == nil:
	case metric == "cost" && p.Game.Rewards:
		return " (minus the reward)"
	case metric == "nash_gap" && p.Game.Planner:
		return ", for an agent who defects from the plan"
	}
	return ""
}

// estimates takes the mean over seeds, of those metrics that the last round has.
func (g *group) estimates() (e estimates) {
	present := func(metrics []string) []string {
		return where(metrics, func(metric string) bool { return slices.Contains(g.metrics(metric), metric) })
	}
	mean := func(metric string) float64 {
		mean, _ := spread(g.final(metric))
		return mean
	}
	e.Statistics = g.statisticHeadlines()
	for _, metric := range present(estimateMetrics) {
		e.Headlines = append(e.Headlines, headline{Label: meaning(metric), Value: percent(mean(metric))})
	}
	for _, metric := range present(costMetrics) {
		h := headline{Label: meaning(metric)}
		figure, ok := g.estimate(metric)
		if !ok {
			continue
		}
		h.Value, h.Note = withNoise(figure.Value, figure.Noise)
		if metric == "nash_gap" && math.Abs(mean("cost")) > 0 {
			h.Label += fmt.Sprintf(": %s of the cost", percent(mean(metric)/math.Abs(mean("cost"))))
		}
		h.Label += remark(g.Problem, metric)
		e.Headlines = append(e.Headlines, h)
	}
	causes := present(causeMetrics)
	largest := slices.Max(append(each(causes, mean), math.SmallestNonzeroFloat64))
	for _, metric := range causes {
		e.Causes = append(e.Causes, cause{meaning(metric), percent(mean(metric)), int(math.Round(100 * mean(metric) / largest))})
	}
	return e
}
