package play

import "sigplay/pipeline/internal/solve/ensemble"

// Respond returns the responses to an impulse, at the times of the grid.
func (g *Game) Respond(s Solution, impulse ensemble.Impulse) (times []float64, responses []ensemble.Response, err error) {
	// The impulse acts as if in the middle of its step, so a response lags by half of one.
	const finer = 8
	fine, err := g.regridded(finer, 1)
	if err != nil {
		return nil, nil, err
	}
	trial, err := fine.ensemble(s)
	if err != nil {
		return nil, nil, err
	}
	trial.Model.Parts = 1
	for step := range g.Coder.Steps + 1 {
		times = append(times, g.Coder.Time(step))
	}
	responses, err = trial.Respond(impulse, finer)
	return times, responses, err
}
