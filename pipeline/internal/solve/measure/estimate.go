package measure

import (
	"math"

	"sigplay/pipeline/internal/model/problem"
)

// effect is what one cause of error does to X, Y and the law.
type effect struct{ x, y, law float64 }

func (a effect) times(factor float64) effect {
	return effect{factor * a.x, factor * a.y, factor * a.law}
}

// and returns the effect of two causes that have nothing to do with each other.
func (a effect) and(b effect) effect {
	return effect{math.Hypot(a.x, b.x), math.Hypot(a.y, b.y), math.Hypot(a.law, b.law)}
}

// gain returns how much an effect is for each unit of its cause, and 1 where there was no cause to speak of.
func gain(effect, cause float64) float64 {
	const rounding = 3e-5
	return (effect + rounding) / (cause + rounding)
}

// carried returns what the dynamics make of an error in the field Y, for each unit of it.
func (e Evidence) carried() effect {
	f := e.Fields
	// At a tie a few paths change sides, which an average of the weights mostly prevents.
	const most = 3
	return effect{gain(f.X, f.Direct), min(most, max(1, gain(f.Y, f.Direct))), gain(f.Law, f.Direct)}
}

// induced returns what the dynamics make of an error in the law, for each unit of it. It moves
// the paths at once, and the Y that solves the backward equation besides.
func (e Evidence) induced() effect {
	// A true error lasts longer than an iterate's, and so adds up further along a path.
	const lasting = 1.6
	pulled := e.carried().times(e.Pull)
	moved := effect{e.Law.X, e.Law.Y, e.Law.Law}.and(pulled)
	moved.y = max(e.Law.Y, pulled.y) // a law that moves X one way mostly moves the field the other
	return effect{lasting * gain(moved.x, e.Law.Law), gain(moved.y, e.Law.Law), gain(moved.law, e.Law.Law)}
}

// echoed adds what an effect does through the law. The trials hold the embedding fixed, but it
// has learnt from wrong paths, and about half of their error survives the mean.
func (e Evidence) echoed(p *problem.Problem, a effect) effect {
	unseen := 0.0
	for i := range p.Law {
		if unseen = max(unseen, a.x/2-a.law); p.Backward(i) {
			unseen = max(unseen, a.y/2-a.law)
		}
	}
	return a.and(e.induced().times(unseen))
}

// The errors of an average of weights, as shares of its distance from the last iterate. They are
// floors: the trials cannot see an error that is below their own noise.
const fieldsFloor, lawFloor = 0.25, 0.7

// causes returns the effects of the time step, of the fields and of the embedding.
func (e Evidence) causes(p *problem.Problem) (step, fields, embedding effect) {
	// What the fields miss on a fine grid, beyond what they miss on their own, is the step's.
	// So is what would go if the step fell to 0, by Richardson's extrapolation.
	// Neither counts a difference that the noise explains.
	most, least := math.Hypot(e.Miss, math.Sqrt2*e.Doubt), math.Sqrt(max(0, e.Miss*e.Miss-2*e.Doubt*e.Doubt))
	miss := min(e.FineMiss, max(1.2*e.Miss, most, e.Fields.Direct), max(0, 4*e.FineMiss-least)/3)
	// The fields trained under a newer law than the average, and what they miss for that is counted with the law.
	fields = e.carried().times(max(miss-e.Pull, miss/2, fieldsFloor*e.Fields.Direct))

	// The two views of the step's error overlap, so they are not added,
	// and the paths feel only a part of the second. A difference of squares could be below 0 where a processor fuses a product into it.
	forward, backward := effect{e.Step.X, e.Step.Y, e.Step.Law}, e.carried().times(math.Sqrt((e.FineMiss-miss)*(e.FineMiss+miss)))
	step = effect{max(forward.x, backward.x/2), max(forward.y, backward.y), max(forward.law, backward.law/2)}

	return e.echoed(p, step), e.echoed(p, fields), e.induced().times(max(e.Gap, lawFloor*e.Law.Law))
}

// Estimate returns the estimated errors of X, Y and the law, and then the parts of the Headline.
// An estimate of 1 stands for any error as large as the solution, and for one that is not a number.
func (e Evidence) Estimate(p *problem.Problem) []Metric {
	step, fields, embedding := e.causes(p)
	all := step.and(fields).and(embedding).and(effect{y: e.Rounding})
	metrics, headline := []Metric{{"error_x", all.x}}, func(a effect) float64 { return a.x }
	if all.law > all.x && len(p.Law) > 0 {
		headline = func(a effect) float64 { return a.law }
	}
	if p.Dims.Y > 0 {
		metrics, headline = append(metrics, Metric{"error_y", all.y}), func(a effect) float64 { return a.y }
	}
	if len(p.Law) > 0 {
		metrics = append(metrics, Metric{"error_law", all.law})
	}
	metrics = append(metrics, Metric{"error_step", headline(step)}, Metric{"error_fields", headline(fields)}, Metric{"error_embedding", headline(embedding)})
	if e.Rounding > 0 {
		metrics = append(metrics, Metric{"error_rounding", e.Rounding})
	}
	for i, m := range metrics {
		if !(m.Value < 1) {
			metrics[i].Value = 1
		}
	}
	return metrics
}
