package payoff

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// Players lets so many agents play the policy under their own empirical law. It returns how much
// more an agent pays than in the mean field, on the same noise, and the root mean square distance
// of their law entries from the mean field's, over agents, time and the entries' elements.
func (t Trial) Players(count int) (excess Estimate, distance float64, err error) {
	const agentsEach, fewestGames = 32, 32
	plan := particle.Plan{Models: []dynamics.Model{inCrowd(t.Model), t.Model}, Each: count}
	job := t.job(forPlayers, max(fewestGames, agentsEach*t.Paths/count))
	s, err := t.sample(plan, job, func(b *nn.Builder, m particle.Moment) (running, final *nn.Node) {
		at := m.Points[0]
		running, final = t.paid(m, 0)
		idealRunning, idealFinal := t.paid(m, 1)
		none := graph.ZerosLike(final)
		square := none
		if met := nn.Stack(t.felt(at.Law)...); met != nil {
			miss := graph.Sub(met, nn.Stack(t.felt(t.Model.At(b, m.Sites[0]).Law)...))
			square = graph.DivScalar(dot(miss, miss), float64(nn.RowCount(miss))*t.Coder.Horizon)
		}
		return nn.Stack(graph.Sub(running, idealRunning), square), nn.Stack(graph.Sub(final, idealFinal), none)
	})
	if err != nil {
		return excess, 0, err
	}
	return s.mean(0), math.Sqrt(plainMean(s.column(1)).Value), nil
}
