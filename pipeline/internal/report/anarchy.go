package report

import (
	"slices"

	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/payoff"
)

// estimate returns the mean of a metric of the last round, over the group's seeds.
func (g *group) estimate(metric string) (payoff.Estimate, bool) {
	return payoff.Over(each(g.runs, func(r *Run) map[string]float64 { return r.Rounds[len(r.Rounds)-1] }), metric)
}

// anarchy gives the price of anarchy for each equilibrium whose planner is among the groups.
func anarchy(groups []*group) (headlines []headline) {
	told := telling(groups)
	for _, g := range groups {
		at := slices.IndexFunc(groups, func(o *group) bool {
			facts := slices.Clone(o.facts)
			for i, f := range facts {
				if f.Name == settings.GoalName {
					facts[i].Value = settings.Equilibrium
				}
			}
			return o.Settings.Goal == settings.Planner && g.admits(o.Run, facts)
		})
		if at < 0 {
			continue
		}
		equilibrium, found := g.estimate("cost")
		planner, alsoFound := groups[at].estimate("cost")
		if !found || !alsoFound {
			continue
		}
		figure, excess := payoff.Anarchy(equilibrium, planner)
		label := []string{"price of anarchy"}
		if figure.Value == 0 {
			figure, label[0] = excess, "what the planner saves"
		}
		for _, f := range told {
			if value := g.value(f.Name); f.Name != settings.GoalName && value != "" && value == groups[at].value(f.Name) {
				label = append(label, f.Name+" = "+brief(value))
			}
		}
		h := headline{Label: join(label...)}
		h.Value, h.Note = withNoise(figure.Value, figure.Noise)
		headlines = append(headlines, h)
	}
	return headlines
}
