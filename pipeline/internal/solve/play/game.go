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
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/particle"
)

// Game is a problem with its settings and seed.
type Game struct {
	// Progress, if not nil, is called now and then in a long stage.
	Progress func(done, total int)

	problem  *problem.Problem
	settings settings.Settings
	seed     uint64
	coder    *history.Coder
	scheme   particle.Scheme
}

// Solution is the weights of one round. Both are nil before the first.
type Solution struct{ Embedding, Fields *frame.Frame }

// New returns a game, whose settings Choose has completed, or an error if a round of it would be too large.
func New(p *problem.Problem, s settings.Settings, seed uint64) (*Game, error) {
	if s.Open() {
		return nil, errors.New("some settings are still auto or 0; give each its value, or begin a new run")
	}
	return build(p, s, seed)
}

func build(p *problem.Problem, s settings.Settings, seed uint64) (*Game, error) {
	coder, err := history.NewCoder(history.Grid{Horizon: p.Horizon, Steps: s.Steps, Refine: s.Refine}, p.Dims.W0, s.Depth, s.SignatureKind())
	if err != nil {
		return nil, err
	}
	g := &Game{problem: p, settings: s, seed: seed, coder: coder}
	if g.scheme.Heun = s.Scheme == settings.Heun; g.scheme.Heun {
		if g.scheme.Walls, err = particle.FindWalls(p); err != nil {
			return nil, err
		}
	}
	return g, g.checkSize()
}

// Idle says why a stage has nothing to do, or returns "".
func (g *Game) Idle(stage settings.Stage) string {
	switch {
	case stage&(settings.Noise|settings.Features) != 0 && g.problem.Dims.W0 == 0:
		return "the problem has no common noise"
	case stage == settings.Embedding && len(g.problem.Law) == 0:
		return "the problem has no law entries"
	case stage == settings.Fields && g.problem.Dims.Y == 0:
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

// load fills tensors from a table of weights, and returns all that the table holds. A nil
// table leaves them as they are.
func load(table *frame.Frame, tensors []*nn.Tensor) (nn.Store, error) {
	if table == nil {
		return nn.Store{}, nil
	}
	store, err := nn.OpenStore(table)
	if err != nil {
		return nil, err
	}
	return store, store.Load(tensors)
}

func (g *Game) embedding(table *frame.Frame) (*law.Embedding, nn.Store, error) {
	e := law.New(g.problem, g.coder, g.settings, g.seed)
	store, err := load(table, e.Tensors())
	if table == nil && e.Memory != nil {
		err = e.Memory.Survey(g.settings.Start != settings.Terminal)
	}
	return e, store, err
}

func (g *Game) fields(table *frame.Frame) (bsde.Solver, nn.Store, error) {
	f := bsde.New(g.problem, g.coder, g.settings, g.seed)
	store, err := load(table, bsde.Tensors(f))
	if table == nil {
		err = bsde.Start(f)
	}
	return f, store, err
}

// lossName is the tensor in which a table of weights keeps its training loss.
const lossName = "loss"

// solved is a solution ready to simulate.
type solved struct {
	particle.Model
	memory                    *law.Memory // nil if the model does not follow the mean
	embeddingLoss, fieldsLoss float64
}

// model returns the problem under an embedding, without fields.
func (g *Game) model(e *law.Embedding) particle.Model {
	m := particle.Model{Problem: g.problem, Law: e, Scheme: g.scheme}
	if e.Memory != nil {
		m.Origin = e.Memory.Origin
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
	m := solved{Model: g.model(e), memory: e.Memory, embeddingLoss: store.Scalar(lossName)}
	if s.Embedding == nil {
		m.Law = law.Empirical{Problem: g.problem, Memory: e.Memory}
	}
	if g.problem.Dims.Y > 0 && (s.Fields != nil || g.settings.Start != settings.Terminal) {
		f, store, err := g.fields(s.Fields)
		if err != nil {
			return m, fmt.Errorf("fields: %w", err)
		}
		store.LoadVersion(v.fields, bsde.Tensors(f))
		m.Fields, m.fieldsLoss = f, store.Scalar(lossName)
	}
	return m, nil
}

func weightsTable(weights, state []*nn.Tensor, loss float64) *frame.Frame {
	last := nn.NewTensor(lossName, 1, 1)
	last.Data[0] = float32(loss)
	return nn.Table(append(append(weights, state...), last))
}
