package stage

import (
	"maps"

	"sigplay/pipeline/internal/solve/play"
	"sigplay/pipeline/internal/store/run"
)

// Carry is the run.Carrier of a warm start.
func Carry(r, old *run.Run, weights run.Weights) (run.Weights, []string, error) {
	game, err := play.New(r.Problem, r.Settings, r.Seed)
	if err != nil {
		return nil, nil, err
	}
	was, err := play.New(old.Problem, old.Settings, old.Seed)
	if err != nil {
		return nil, nil, err
	}
	start, notes, err := game.Warm(was, play.Solution{Embedding: weights[run.Embedding], Fields: weights[run.Fields]})
	taken := run.Weights{}
	if start.Embedding != nil {
		taken[run.Embedding] = start.Embedding
	}
	if start.Fields != nil {
		taken[run.Fields] = start.Fields
	}
	return taken, notes, err
}

// warmed returns the round that a stage computes as, and its inputs. After a warm start, round 1 has weights before it, and what began from those is further on.
func warmed(r *run.Run, f run.File, in Inputs) (k int, _ Inputs, err error) {
	k, in = f.Round, maps.Clone(in)
	if r.Took(f.Kind) || f.Kind == run.Particles && r.Took(run.Fields) {
		k += play.WarmRounds
	}
	for _, input := range f.Kind.Inputs {
		if f.Round == 1 && input.Previous && r.Took(input.Kind) {
			in[input] = &Input{}
			if in[input].Frame, err = r.Start(input.Kind); err != nil {
				return 0, nil, err
			}
		}
	}
	return k, in, nil
}
