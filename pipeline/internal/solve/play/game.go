package play

import (
	"errors"
	"fmt"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/bsde"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/effort"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/tables"
)

// Game is a problem with its settings and seed.
type Game struct {
	// Progress, if not nil, is called now and then in a long stage.
	Progress func(done, total int)
	// Note, if not nil, is told in one line when a stage retreats.
	Note func(text string)

	tables.Layout
	seed   uint64
	scheme dynamics.Scheme
}

// Solution is the weights of one round. Both are nil before the first.
type Solution struct{ Embedding, Fields *frame.Frame }

// New returns a game, whose settings are all decided, or an error if a round of it would be too large.
func New(p *problem.Problem, s settings.Settings, seed uint64) (*Game, error) {
	if s.Open() {
		return nil, errors.New("some settings are still auto or 0; give each its value, or begin a new run")
	}
	if err := unsupported(p, s); err != nil {
		return nil, err
	}
	return build(p, s, seed)
}

func build(p *problem.Problem, s settings.Settings, seed uint64) (*Game, error) {
	if err := checkRanges(p, s); err != nil {
		return nil, err
	}
	layout, err := tables.NewLayout(p, s)
	if err != nil {
		return nil, err
	}
	g := &Game{Layout: layout, seed: seed}
	if g.scheme, err = dynamics.NewScheme(p, s); err != nil {
		return nil, err
	}
	return g, g.CheckSize()
}

// Idle says why a stage has nothing to do, or returns "".
func (g *Game) Idle(stage settings.Stage) string {
	switch {
	case stage&(settings.Noise|settings.Features) != 0 && g.Problem.Dims.W0 == 0:
		return "the problem has no common noise"
	case stage == settings.Embedding && len(g.Problem.Law) == 0:
		return "the problem has no law entries"
	case stage == settings.Fields && g.Problem.Dims.Y == 0:
		return "the problem has no backward equation"
	}
	return ""
}

func (g *Game) address(round int, purpose brownian.Purpose) brownian.Address {
	return brownian.Address{Seed: g.seed, Round: round, Purpose: purpose}
}

func (g *Game) progress(done, total int) {
	if g.Progress != nil {
		g.Progress(done, total)
	}
}

func (g *Game) note(text string) {
	if g.Note != nil {
		g.Note(text)
	}
}

// load calls fill with all that a table of weights holds, unless the table is nil.
func load(table *frame.Frame, fill func(nn.Store) error) (nn.Store, error) {
	if table == nil {
		return nn.Store{}, nil
	}
	store, err := nn.OpenStore(table)
	if err != nil {
		return nil, err
	}
	return store, fill(store)
}

func (g *Game) embedding(table *frame.Frame) (*law.Embedding, nn.Store, error) {
	e := law.New(g.Problem, g.Coder, g.Settings, g.seed)
	store, err := load(table, e.Load)
	if table == nil && e.Memory != nil {
		err = e.Memory.Begin(g.Settings.Start != settings.Terminal || !g.Problem.Smooth() && g.Problem.LinearInAgent())
	}
	return e, store, err
}

func (g *Game) fields(table *frame.Frame) (bsde.Solver, nn.Store, error) {
	f := bsde.New(g.Problem, g.Coder, g.Settings, g.seed)
	store, err := load(table, func(s nn.Store) error { return bsde.Load(f, s) })
	if table == nil {
		err = bsde.Start(f)
	}
	return f, store, err
}

// lossName is the tensor in which a table of weights keeps its training loss.
const lossName = "loss"

// solved is a solution ready to simulate.
type solved struct {
	dynamics.Model
	memory            *law.Memory // nil if the model does not follow the mean
	embedding, fields nn.Store
}

// model returns the problem under an embedding, without fields.
func (g *Game) model(e *law.Embedding) dynamics.Model {
	m := dynamics.Model{Problem: g.Problem, Law: e, Scheme: g.scheme, Fixed: g.Settings.Fixed}
	if e.Memory != nil {
		if m.Origin = e.Memory.Origin; g.Problem.SharedUniforms > 0 {
			m.OriginAt = e.Memory.OriginAt
		}
	}
	return m
}

func (g *Game) open(s Solution) (solved, error) { return g.openWith(s, versions{}) }

// versions says which weights each part of a solution takes, where it has them, in place of the average.
type versions struct{ law, fields nn.Version }

func (g *Game) openWith(s Solution, v versions) (solved, error) {
	e, store, err := g.embedding(s.Embedding)
	if err != nil {
		return solved{}, fmt.Errorf("embedding: %w", err)
	}
	store.LoadVersion(v.law, e.Tensors())
	m := solved{Model: g.model(e), memory: e.Memory, embedding: store}
	if s.Embedding == nil {
		m.Law = law.Empirical{Problem: g.Problem, Memory: e.Memory}
	}
	if g.Problem.Dims.Y > 0 && (s.Fields != nil || g.Settings.Start != settings.Terminal || g.Problem.Endless) {
		f, store, err := g.fields(s.Fields)
		if err != nil {
			return m, fmt.Errorf("fields: %w", err)
		}
		store.LoadVersion(v.fields, bsde.Tensors(f))
		m.Fields, m.fields, m.Parts = f, store, int(store.Scalar(effort.Parts.Name))
		startFrom(&m.Model, store)
	}
	return m, nil
}

func weightsTable(weights, state []*nn.Tensor, loss float64) *frame.Frame {
	return nn.Table(append(append(weights, state...), nn.Number(lossName, loss)))
}
