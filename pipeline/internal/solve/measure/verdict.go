package measure

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/effort"
)

// Verdict says how far to trust a run.
type Verdict struct {
	State          string
	Reason, Advice string
}

// The states of a verdict.
const (
	Converged = "converged"
	Improving = "still improving"
	Diverging = "diverging"
)

// good is the greatest estimate of Y in a converged run. It is as far in ratio from 0.3%, which is
// to be called converged, as from 2%, which is not. fair is that of X and the law, which run higher.
const good, fair = 0.008, 0.012

// restless is the unrest that sampling does not explain: a pool's own noise gives about 0.02.
const restless = 0.1

// Headline returns the estimated error of Y, or without a Y the greater of those of X and the law,
// and which of them it is. The name is "" if the round has no estimate.
func Headline(round map[string]float64) (name string, estimate float64) {
	if estimate, ok := round["error_y"]; ok {
		return "Y", estimate
	}
	estimate, ok := round["error_x"]
	switch {
	case !ok:
		return "", math.Inf(1)
	case round["error_law"] > estimate:
		return "the law", round["error_law"]
	}
	return "X", estimate
}

// percent writes a share to one digit, which is all that an estimate has, or to two from 10% on.
func percent(share float64) string {
	if share >= 0.095 {
		return fmt.Sprintf("%.0f%%", 100*share)
	}
	const rounding = 1e-6                                                                         // of float32 sums
	digit, _ := strconv.ParseFloat(strconv.FormatFloat(100*max(share, rounding), 'e', 0, 64), 64) // it was just written
	return strconv.FormatFloat(digit, 'f', -1, 64) + "%"
}

// Judge gives the verdict on rounds 1 to k, the last of which has its estimate.
func Judge(p *problem.Problem, rounds []map[string]float64, s settings.Settings) Verdict {
	if how := Divergence(rounds); how != "" {
		return Verdict{Diverging, how, calm(p, s) + "; or solve on a shorter horizon, to see where the trouble starts"}
	}
	last := rounds[len(rounds)-1]
	name, estimate := Headline(last)
	if name == "" || math.IsNaN(estimate+last["error_x"]+last["error_law"]) {
		return Verdict{Improving, "the error could not be estimated", "run more rounds, or " + calm(p, s)}
	}
	if last["unrest"] > restless {
		return Verdict{
			Improving, fmt.Sprintf("the population has not settled: one more span moves it by %s of its spread", percent(last["unrest"])),
			"run more rounds, each of which lets it move for a span; a state that grows for ever cannot settle, so write it relative to its trend, or leave `settle` out",
		}
	}
	cause, advice := remedy(p, rounds, s)
	if estimate > good || max(last["error_x"], last["error_law"]) > fair {
		return Verdict{Improving, fmt.Sprintf("%s is off by about %s%s", name, percent(estimate), besides(last, name, "by")), "most of that is from " + cause + ": " + advice}
	}
	if s.Goal != settings.Planner && exploitable(last) {
		return Verdict{
			Improving, fmt.Sprintf("the equations hold to about %s, but an agent gains %.2g by deviating", percent(estimate), last["nash_gap"]),
			"the policy is a stationary point of the cost, and not its least: try a wider `initial`, or more noise",
		}
	}
	v := Verdict{State: Converged, Reason: fmt.Sprintf("%s is good to about %s%s", name, percent(estimate), besides(last, name, "to"))}
	if estimate > good/4 {
		v.Advice = "most of what is left is from " + cause + ": to do better, " + advice
	}
	return v
}

// exploitable reports whether the Nash gap is surely over 1% of the cost. A constant in the cost
// must not decide that, so the cost counts for at most the size of X·Y, and at least a tenth of it.
func exploitable(round map[string]float64) bool {
	const share, rounding = 0.01, 1e-4
	cost, steered := math.Abs(round["cost"]), round["size_x"]*round["size_y"]
	return round["nash_gap"]-3*round["nash_gap_noise"] > max(rounding*cost, share*min(steered, max(cost, steered/10)))
}

// besides lists the estimates other than the headline.
func besides(round map[string]float64, headline, preposition string) (text string) {
	for _, other := range [][2]string{{"error_x", "X"}, {"error_law", "the law"}} {
		if value, ok := round[other[0]]; ok && other[1] != headline {
			text += fmt.Sprintf(", %s %s %s", other[1], preposition, percent(value))
		}
	}
	return text
}

// calm names the settings that steady the rounds, of those that the problem uses.
func calm(p *problem.Problem, s settings.Settings) string {
	var tries []string
	if len(p.Law) > 0 {
		tries = append(tries, fmt.Sprintf("play.damping=%.2g", min(0.95, max(0.7, (1+s.Damping)/2))))
	}
	if p.Dims.Y > 0 {
		tries = append(tries, fmt.Sprintf("solver.rate=%.2g", s.Solver.Rate/3))
	} else {
		tries = append(tries, fmt.Sprintf("grid.steps=%d", 4*s.Steps))
	}
	return "try " + strings.Join(tries, ", or else ")
}

// remedy names the largest part of the last round's estimate, and the settings that lower it.
func remedy(p *problem.Problem, rounds []map[string]float64, s settings.Settings) (cause, advice string) {
	k := len(rounds)
	last, more := rounds[k-1], fmt.Sprintf("run more rounds, such as K=%d, or else try ", max(20, 2*k))
	step, fields, law := last["error_step"], last["error_fields"], last["error_embedding"]
	// A setting that is given stays as given, so the advice starts from what the run chose.
	times := func(factor int, metric string, setting int) int { return factor * max(setting, int(last[metric])) }
	updates := times(4, "effort_embedding", s.Embedding.Steps)
	now, earlier := lately(rounds)
	stalled := func(now, earlier, limit float64) bool { return k >= 2*window && now > limit && now > 0.7*earlier }
	switch {
	case last["error_rounding"] > max(step, fields, law)/3: // it spoils the other parts too
		return "rounding, since a state is far from 0 beside how much it moves", recentre
	case step >= max(fields, law) && s.Scheme == settings.Euler && s.Method == settings.Field:
		return "the time step", "try grid.scheme=heun"
	case step >= max(fields, law):
		return "the time step", fmt.Sprintf("try grid.steps=%d", times(int(min(8, max(2, math.Ceil(math.Sqrt(step/effort.Aim))))), "effort_steps", s.Steps))
	case stalled(now.change, earlier.change, 0.05):
		return "rounds that swing", calm(p, s)
	case fields >= law && stalled(now.residual, earlier.residual, 0.5):
		return "the fields, which may have collapsed to a constant", "try another solver.rate, or more solver.steps"
	case fields >= law:
		return "the fields", more + fmt.Sprintf("solver.steps=%d", times(4, "effort_fields", s.Solver.Steps))
	case p.Dims.W0 == 0:
		return "the law", more + fmt.Sprintf("particles.each=%d embedding.steps=%d", times(4, "effort_particles", s.Each), updates)
	case stalled(now.law, earlier.law, smallExcess):
		return "the law, whose gap has stalled", fmt.Sprintf("try signature.depth=%d, or else embedding.steps=%d", s.Depth+1, updates)
	}
	return "the law", more + fmt.Sprintf("particles.common=%d embedding.steps=%d", 4*s.Common, updates)
}
