package ensemble

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/particle"
	"sigplay/pipeline/internal/solve/payoff"
	"sigplay/pipeline/internal/solve/tables"
)

// Impulse is a jump of the common noise, a common event, or both.
type Impulse struct {
	Time   float64
	Sizes  []float64 // for each common noise
	Counts []int     // for each event; nil for none
}

// strike adds the impulse to some paths, at the end of the step that leads to the given one.
func (i Impulse) strike(paths history.Paths, grid history.Grid, step int) {
	copy(paths.Given[step-1], i.Counts)
	for noise, size := range i.Sizes {
		for path := range slices.Chunk(paths.W0[noise], grid.Fine()+1) {
			for j := step * grid.Refine; j < len(path); j++ {
				path[j] += float32(size)
			}
		}
	}
}

// Response is the mean difference that an impulse makes to one column of paths.parquet, at each time.
type Response struct {
	Quantity      measure.Quantity // without its nodes
	Column        string
	Values, Noise []float64
}

// responding returns what has a response, with each law entry taken from the agents.
func (t Trial) responding(m particle.Moment) (columns []Response, rows *nn.Node) {
	p := t.Model.Problem
	for _, q := range measure.Quantities([]dynamics.Model{t.Model}, m) {
		switch {
		case q.Kind == measure.Process && slices.Contains([]string{"y", "z", "z0"}, q.Name):
			continue
		case q.Kind == measure.Common && slices.ContainsFunc(p.Ranged(), func(c problem.Common) bool { return c.Name == q.Name }):
			continue
		case q.Kind == measure.Entry:
			q.Learnt = payoff.Observed(p, slices.IndexFunc(p.Law, func(e problem.Entry) bool { return e.Name == q.Name }), m.Sites[0], m.Points[0])
		}
		rows, q.Learnt, q.Exact = nn.Stack(rows, q.Learnt), nil, nil
		for _, column := range tables.ColumnsOf(q) {
			columns = append(columns, Response{Quantity: q, Column: column})
		}
	}
	return columns, rows
}

// Respond follows pairs of populations on the same noise, one of which gets the impulse, and keeps one step in every.
// The impulse takes one step, so the grid should be fine. A row at its time holds what follows it.
func (t Trial) Respond(impulse Impulse, every int) (found []Response, err error) {
	const wanted = 0.005 // the noise, as a share of a response's peak
	each, least := fewAgents, t.Paths/32
	if slices.ContainsFunc(t.Model.Problem.Law, func(e problem.Entry) bool { return e.Quantile || e.Own.State() }) { // a small cloud would bias those
		each, least = 128, least/8
	}
	simulator, err := t.simulator(each, func(_ *nn.Builder, m particle.Moment) (rows *nn.Node) {
		found, rows = t.responding(m)
		return rows
	})
	if err != nil {
		return nil, err
	}
	err = enough(least, 4*least, func(paths int) (excess float64, err error) {
		samples := make([][][]float64, replicates) // [replicate][time][column]
		for i := range samples {
			if samples[i], err = t.difference(simulator, t.replicate(i, paths), impulse, every); err != nil {
				return 0, err
			}
		}
		for c := range found {
			r, peak, values := &found[c], 0.0, make([]float64, replicates)
			r.Values, r.Noise = nil, nil
			for time := range samples[0] {
				for i, sample := range samples {
					values[i] = sample[time][c]
				}
				mean, spread := stat.MeanStdDev(values, nil)
				r.Values, r.Noise, peak = append(r.Values, mean), append(r.Noise, stat.StdErr(spread, replicates)), max(peak, math.Abs(mean))
			}
			if noise := slices.Max(r.Noise); peak > 5*noise { // else there is no response to resolve
				excess = max(excess, noise/(wanted*peak))
			}
		}
		return excess, nil
	})
	return found, err
}

// difference returns the means of one job under the impulse, less those without: [time][column].
func (t Trial) difference(simulator *particle.Simulator, job particle.Job, impulse Impulse, every int) ([][]float64, error) {
	step := int(math.Round(impulse.Time / t.Coder.Dt()))
	job.Keep = func(_, at int) bool {
		if step == 0 && at <= 1 {
			return at == 1
		}
		return at%every == 0
	}
	if impulse.Counts != nil { // neither population draws an event of its own in that step
		job.Common.Given = map[int][]int{max(1, step) - 1: make([]int, len(impulse.Counts))}
	}
	calm, err := means(simulator, job)
	if err != nil {
		return nil, err
	}
	impulse.strike(job.Common, t.Coder.Grid, max(1, step))
	struck, err := means(simulator, job)
	for time, rows := range struck {
		for c := range rows {
			rows[c] -= calm[time][c]
		}
	}
	return struck, err
}
