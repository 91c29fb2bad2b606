package report

import (
	"cmp"
	"slices"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/report/chart"
	"sigplay/pipeline/internal/solve/ensemble"
)

// ResponseFigure shows the responses to an impulse, but for those that are mere rounding beside the largest, unless all are.
func ResponseFigure(p *problem.Problem, times []float64, responses []ensemble.Response) chart.Figure {
	const most, rounding = 12, 1e-5
	peak := func(r ensemble.Response) float64 { return max(slices.Max(r.Values), -slices.Min(r.Values)) }
	largest := slices.Max(each(responses, peak))
	f := chart.Figure{Legend: []chart.Key{{Label: "mean response, ± 2 standard errors", Style: chart.Line(0)}}}
	moved := where(responses, func(r ensemble.Response) bool { return peak(r) > rounding*largest })
	if len(moved) == 0 {
		moved = responses[:1]
	}
	slices.SortStableFunc(moved, func(a, b ensemble.Response) int { return cmp.Compare(rank(a.Quantity), rank(b.Quantity)) })
	for _, r := range thin(moved, most) {
		line := chart.Series{X: times, Y: r.Values, Style: chart.Line(0)}
		for i, value := range r.Values {
			line.Low, line.High = append(line.Low, value-2*r.Noise[i]), append(line.High, value+2*r.Noise[i])
		}
		zero := chart.Series{X: []float64{times[0], times[len(times)-1]}, Y: []float64{0, 0}, Style: exactStyle}
		f.Panels = append(f.Panels, chart.Panel{XLabel: "time t", YLabel: columnName(p, r.Column), Series: []chart.Series{zero, line}})
	}
	return f
}
