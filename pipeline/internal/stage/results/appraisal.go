package results

import (
	"slices"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/ensemble"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/play"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/store/table"
)

// Rounds returns the metrics of rounds 1 to the last, which has its appraisal among them.
func (top *Results) Rounds() ([]map[string]float64, error) {
	err := top.appraise()
	return top.history.Values, err
}

// appraise adds to the last round the figures that are taken of it alone.
func (top *Results) appraise() error {
	if top.appraised {
		return nil
	}
	metrics, found := top.storedAppraisal()
	if !found {
		err := top.simulate("appraisal", func(g *play.Game, s play.Solution) error {
			// A solution too poor to appraise still has its report.
			var failure error
			if metrics, failure = g.Appraise(s); failure != nil {
				command.ClearLine(top.c.App.ErrWriter)
				command.Notef(top.c, "warning: round %d lacks some of its final metrics: %v", top.last, failure)
			}
			metrics = append(metrics, top.statistics(g, s, metrics)...)
			return nil
		})
		if err != nil {
			return err
		}
	}
	top.history.complete(metrics)
	top.appraised = true
	return nil
}

// statistics returns the metrics of those that are numbers, and warns of the others.
func (top *Results) statistics(g *play.Game, s play.Solution, appraisal []measure.Metric) (metrics []measure.Metric) {
	found, err := g.Statistics(s, appraisal)
	if err != nil {
		command.ClearLine(top.c.App.ErrWriter)
		command.Notef(top.c, "warning: round %d lacks its statistics: %v", top.last, err)
		return nil
	}
	for _, statistic := range Defined(top.c, g.Problem, found) {
		metrics = append(metrics, play.StatisticMetrics(statistic)...)
	}
	return metrics
}

// Defined returns the statistics that are numbers, and warns of each other one.
func Defined(c *cli.Context, p *problem.Problem, all []ensemble.Statistic) []ensemble.Statistic {
	return slices.DeleteFunc(slices.Clone(all), func(s ensemble.Statistic) bool {
		if key := "statistics." + s.Name; !s.Defined() {
			command.ClearLine(c.App.ErrWriter)
			command.Notef(c, "warning: %s: %s is NaN or overflows, or something that it averages does, so it is left out", p.Place(key), key)
		}
		return !s.Defined()
	})
}

// storedAppraisal returns the last round's rows of a current metrics.parquet: the run's own, or the one to be written.
func (top *Results) storedAppraisal() (metrics []measure.Metric, found bool) {
	for _, place := range []string{top.dir, top.run.Dir} {
		there := *top
		if there.dir = place; there.intact("metrics") == nil {
			continue
		}
		all, _, err := table.Read(there.path("metrics.parquet"))
		if err != nil {
			continue
		}
		k, metric, value := all.Column("k"), all.Column("metric"), all.Column("value")
		if k == nil || metric == nil || metric.Labels == nil || value == nil {
			continue
		}
		for row, label := range metric.Int32 {
			if int(k.At(row)) == top.last {
				metrics = append(metrics, measure.Metric{Name: metric.Labels[label], Value: value.At(row)})
			}
		}
		return metrics, true
	}
	return nil, false
}
