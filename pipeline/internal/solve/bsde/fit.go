package bsde

import (
	"cmp"
	"fmt"
	"math"

	"sigplay/pipeline/internal/engine/nn"
)

// Shortest is how many times shorter a horizon round 1 retreats to, and Shortened is what it then says.
const (
	Shortest  = 32
	Shortened = "training overflowed, and began again on 1/32 of the horizon, which it then lengthened"
)

// Fit trains the fields on fresh paths. It returns the optimiser's state and the loss. If training overflows it starts
// again: in round 1 from a short horizon that grows, and later at a lower rate, which the next rounds ease back from.
func Fit(s Solver, l Lesson) (state []*nn.Tensor, loss float64, err error) {
	const tries, factor = 3, 4
	caution := nn.NewTensor("caution", 1, 1)
	caution.Data[0] = float32(max(1, l.Earlier.Scalar(caution.Name)/2))
	start, f, shortening := nn.Table(Tensors(s)), isField(s), 1.0
	if l.Round == 1 {
		shortening = float64(l.Settings.Shortening)
	}
	var first error
	for range tries {
		careful := l
		if careful.Settings.Solver.Rate /= float64(caution.Data[0]); caution.Data[0] >= factor && !f.line.steep() {
			careful.Settings.Detour = 0
		}
		if state, loss, err = fitPasses(s, careful, shortening); err == nil && caution.Data[0] > 1 {
			state = append(state, caution)
		}
		switch first = cmp.Or(first, err); {
		case f == nil || first == nil || l.Once:
			return state, loss, err
		case err == nil && caution.Data[0] > 1:
			l.Note(fmt.Sprintf("training overflowed, and began again at solver.rate/%g", caution.Data[0]))
			return state, loss, nil
		case err == nil:
			l.Note(Shortened)
			return state, loss, nil
		case l.Round == 1 && f.guide == nil && shortening < Shortest && !f.problem.Endless:
			shortening = Shortest
		default:
			caution.Data[0] *= factor
		}
		store, err := nn.OpenStore(start)
		if err = cmp.Or(err, store.Load(Tensors(s))); err != nil {
			return nil, 0, err
		}
	}
	return nil, 0, first
}

// fitPasses trains once in a round, but several times in the first. Its first survey has no fields
// to go by and can be far off, and an error that the fields hand to the next law may take many rounds to leave.
// Before those it trains on a shortened horizon, if it must, which doubles each time.
func fitPasses(s Solver, l Lesson, shortening float64) (state []*nn.Tensor, loss float64, err error) {
	passes, progress := 1+int(math.Log2(shortening)), l.Progress
	if l.Round == 1 {
		passes += l.Settings.Warmup
	}
	for pass := range passes {
		l.warmups, l.Model.Shortening = passes-1-pass, math.Ldexp(shortening, -pass)
		l.Progress = func(done, total int) { progress(pass*total+done, passes*total) }
		trainer, err := s.fit(l)
		if err != nil {
			return nil, 0, err
		}
		if state, loss = trainer.Finish(); isField(s) != nil {
			state = append(state, isField(s).fence)
		}
		l.Earlier = nn.Store{}
		for _, t := range state {
			l.Earlier[t.Name] = t
		}
	}
	if f := isField(s); f != nil && l.Round == 1 && MayTie(f.problem) && f.problem.Smooth() { // the fence hides an overflow that the next clouds would meet
		_, err = runPilot(l.model(f), l)
	}
	return state, loss, err
}
