package settings

import (
	"fmt"
	"math"
	"strings"

	"sigplay/pipeline/internal/model/suggest"
)

// Stage is a set of the stages of a round.
type Stage uint8

// The stages, in the order that a round runs them.
const (
	Noise Stage = 1 << iota
	Features
	Particles
	Embedding
	Fields
	Metrics
)

// Entry is one setting, bound to its place in a Settings.
type Entry struct {
	Name, Meaning string
	// Stages are those whose output the setting can change other than through their input files.
	Stages Stage
	value
}

// List returns every setting, in the order of the documentation.
func (s *Settings) List() []Entry {
	const (
		all      = Noise | Features | Particles | Embedding | Fields | Metrics
		networks = Particles | Embedding | Fields | Metrics
		fields   = Particles | Fields | Metrics
	)
	list := []Entry{
		{"grid.steps", "time steps; 0 chooses 120, more where the dynamics are fast, and fewer in many dimensions", all, whole{&s.Steps, 0, 100_000}},
		{"grid.scheme", "`heun`, of second order, or the paper's `euler`", fields, choice{&s.Scheme, []string{Auto, Heun, Euler}}},
		{"grid.refine", "how much finer the common noise is drawn; 0 chooses", Noise | Features | Fields | Metrics, whole{&s.Refine, 0, 1000}},
		{"particles.common", "common paths in a round (the paper's N2); 0 chooses", Noise, whole{&s.Common, 0, 10_000_000}},
		{"particles.each", "particles under each common path (the paper's N1), at least 2; 0 chooses", Particles, whole{&s.Each, 0, 1_000_000}},
		{"particles.every", "`particles.parquet` keeps one step in this many, and the first and last; 0 chooses about ten steps", Particles, whole{&s.Every, 0, 100_000}},
		{"particles.antithetic", "particles 2i and 2i+1 have opposite noise of their own", Particles | Embedding, boolean{&s.Antithetic}},
		{"signature.kind", "`log` or `full`", all &^ Noise, choice{&s.Kind, []string{Log, Full}}},
		{"signature.depth", "the paper's M; 0 chooses it from the number of common noises", all &^ Noise, whole{&s.Depth, 0, Deepest}},
		{"signature.read", "the networks read the signature to this depth at most; 0 chooses", networks, whole{&s.Read, 0, Deepest}},
		{"embedding.architecture", "`network` (the paper's Archi. 2) or `linear` (Archi. 1)", networks, choice{&s.Architecture, []string{Network, Linear}}},
		{"embedding.memory", "what the networks read beside the signature: the population's mean (`state`), that and the shared `entries`, a `frame` that moves with the common noise, or nothing (`signature`)", networks, choice{&s.Memory, []string{Auto, State, Entries, Frame, Signature}}},
	}
	list = append(list, s.Embedding.list("embedding", "particles", networks, Embedding)...)
	list = append(list, Entry{"solver.method", "`field`, or the paper's `shooting`", fields, choice{&s.Method, []string{Field, Shooting}}})
	list = append(list, s.Solver.list("solver", "whole paths", fields, Fields)...)
	return append(list,
		Entry{"solver.start", "what the fields start from: the `linear` game that is nearest, the same under a `frozen` law, or the `terminal` condition", fields, choice{&s.Start, []string{Auto, Linear, Frozen, Terminal}}},
		Entry{"solver.loss", "the field method's target: `newton`'s correction, or the plain `sums`, which take its J as 0", fields, choice{&s.Loss, []string{Auto, Newton, Sums}}},
		Entry{"solver.detour", "the share of training paths whose drift is changed, to hold them near ties", Fields, number{&s.Detour, 0, 1}},
		Entry{"solver.warmup", "round 1 trains the fields this many more times", Fields, automatic[int]{whole{&s.Warmup, 0, 1000}, &s.Warmup, undecided}},
		Entry{"solver.shortening", "round 1 begins on a horizon so many times shorter, and doubles it; 0 chooses", Particles | Fields, whole{&s.Shortening, 0, 1024}},
		Entry{"solver.reuse", "shooting: training steps on each batch of paths", Fields, whole{&s.Reuse, 1, 1_000_000}},
		Entry{GoalName, "for a game stated by its costs: the `equilibrium`, or the one policy for all that a `planner` would choose", networks, choice{&s.Goal, []string{Equilibrium, Planner}}},
		Entry{"play.damping", "weight kept by the previous round's law; `adaptive` raises it while rounds overshoot", Embedding, automatic[float64]{adaptable{number{&s.Damping, 0, 0.99}}, &s.Damping, undecided}},
		Entry{"play.accuracy", "stop once the estimated relative error is below this; 0 never stops", 0, number{&s.Accuracy, 0, 1}},
		Entry{"play.tolerance", "stop once converged, with a relative change in a round below this; 0 never stops", 0, number{&s.Tolerance, 0, 1}},
		Entry{"evaluate.paths", "held-out paths", Metrics, whole{&s.Paths, 2, 1_000_000}},
	)
}

// list names the settings of one network: its shape matters to all who run it, the rest to its trainer alone.
func (t *Training) list(prefix, unit string, users, trainer Stage) []Entry {
	return []Entry{
		{prefix + ".layers", "widths of the hidden layers", users, automatic[[]int]{wholes{&t.Layers, 1, 4096, 1, 16}, &t.Layers, nil}},
		{prefix + ".activation", "`silu` or `tanh`", users, choice{&t.Activation, []string{SiLU, Tanh}}},
		{prefix + ".optimizer", "`soap` or `adam`", trainer, choice{&t.Optimizer, []string{SOAP, Adam}}},
		{prefix + ".steps", "training steps in a round; 0 chooses", trainer, whole{&t.Steps, 0, 100_000_000}},
		{prefix + ".batch", unit + " in a training step; 0 chooses", trainer, whole{&t.Batch, 0, 1_000_000}},
		{prefix + ".rate", "learning rate at the start; 0 chooses", trainer, number{&t.Rate, 0, 10}},
		{prefix + ".schedule", "`smooth` lowers the rate every round and averages the weights; `staircase` follows the five settings below", trainer, choice{&t.Schedule, []string{Smooth, Staircase}}},
		{prefix + ".drop", "staircase: factor on the rate at each step of `drop_at`", trainer, number{&t.Drop, math.SmallestNonzeroFloat32, 1}},
		{prefix + ".drop_at", "staircase: steps within a round", trainer, wholes{&t.DropAt, 1, 100_000_000, 0, 1000}},
		{prefix + ".decay", "staircase: factor on the rate from one round to the next", trainer, number{&t.Decay, math.SmallestNonzeroFloat32, 1}},
		{prefix + ".decay_from", "staircase: the last round at the full rate", trainer, whole{&t.DecayFrom, 1, 1_000_000}},
		{prefix + ".decay_until", "staircase: the round after which the rate stays; 0 for never", trainer, whole{&t.DecayUntil, 0, 1_000_000}},
	}
}

// Set gives a setting the value that a person typed.
func (s *Settings) Set(name, text string) error { return setIn(s.List(), name, text) }

func setIn(list []Entry, name, text string) error {
	var names []string
	for _, entry := range list {
		if entry.Name == name {
			if wanted := entry.parse(text); wanted != "" {
				return fmt.Errorf("%s must be %s, not %q", name, wanted, text)
			}
			return nil
		}
		names = append(names, entry.Name)
	}
	if near := suggest.Nearest(name, names); near != "" {
		return fmt.Errorf("unknown setting %q; did you mean %s?", name, near)
	}
	return fmt.Errorf("unknown setting %q; docs/settings.md lists them all", name)
}

// Open reports whether the setting is left to the solver.
func (e Entry) Open() bool {
	return e.String() == Auto || e.String() == "0" && strings.Contains(e.Meaning, "0 chooses")
}
