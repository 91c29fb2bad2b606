package bsde

import (
	"math"

	"sigplay/pipeline/internal/engine/nn"
)

// FenceName is the tensor that keeps the fence of the training paths: see particle.Plan.
const FenceName = "fence"

// Fit trains the fields on fresh paths. It returns the optimiser's state and the loss.
//
// It trains once in a round, but several times in the first. Its first survey has no fields to go by and can be
// far off, and an error that the fields hand to the next law may take many rounds to leave.
// Before those it trains on a shortened horizon, if it must, which doubles each time.
func Fit(s Solver, l Lesson) (state []*nn.Tensor, loss float64, err error) {
	f, passes, shortening, progress := isField(s), 1, 1.0, l.Progress
	if l.Round == 1 {
		shortening = float64(l.Settings.Shortening)
		passes += int(math.Log2(shortening)) + l.Settings.Warmup
	}
	if l.Cautious && f != nil && !f.line.steep() {
		l.Settings.Detour = 0
	}
	for pass := range passes {
		l.warmups, l.Model.Shortening = passes-1-pass, max(1, math.Ldexp(shortening, -pass))
		l.Progress = func(done, total int) { progress(pass*total+done, passes*total) }
		trainer, err := s.fit(l)
		if err != nil {
			return nil, 0, err
		}
		if state, loss = trainer.Finish(); f != nil {
			state = append(state, f.fence)
		}
		l.Earlier = nn.Store{}
		for _, t := range state {
			l.Earlier[t.Name] = t
		}
	}
	if f != nil && l.Round == 1 && MayTie(f.problem) && f.problem.Smooth() { // the fence hides an overflow that the next clouds would meet
		_, err = runPilot(l.model(f), l)
	}
	return state, loss, err
}
