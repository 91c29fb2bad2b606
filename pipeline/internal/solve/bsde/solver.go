package bsde

import (
	"errors"
	"fmt"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/particle"
)

// Solver is fields that can be trained.
type Solver interface {
	dynamics.Fields
	nets() []*nn.Net
	// constants returns what defines the fields beside the networks.
	constants() []*nn.Tensor
	// fit standardises the networks to the sizes that they meet, and trains them.
	fit(l Lesson) (*nn.Trainer, error)
}

// base is what the two methods share.
type base struct {
	problem *problem.Problem
	unknown unknown
	coder   *history.Coder
	line    trend
}

func (b base) constants() []*nn.Tensor { return []*nn.Tensor{b.line.Tensor} }

// New returns the fields of the method that the settings choose, untrained.
func New(p *problem.Problem, coder *history.Coder, s settings.Settings, seed uint64) Solver {
	shape := nn.Shape{States: p.Dims.X, Levels: coder.Levels, Layers: s.Solver.Layers, Activation: s.Solver.Activation, Heads: 1}
	shared := base{p, unknownOf(p), coder, newTrend(unknownOf(p).size(), p.Endless)}
	if s.Method == settings.Shooting {
		return newShooting(shared, shape, seed)
	}
	return newField(shared, shape, s, seed)
}

func isField(s Solver) *Field {
	f, _ := s.(*Field)
	return f
}

// Start solves the guide of untrained fields, or finds their levels, if they have either.
func Start(s Solver) (err error) {
	if f := isField(s); f != nil && f.guide != nil {
		_, err = f.guide.Solve()
	} else if f != nil {
		err = f.findLevels()
	}
	return err
}

// Tensors returns all that defines the fields.
func Tensors(s Solver) (tensors []*nn.Tensor) {
	for _, n := range s.nets() {
		tensors = append(tensors, n.Tensors()...)
	}
	return append(tensors, s.constants()...)
}

// Lesson is what one round gives the fields to learn from.
type Lesson struct {
	Seed     uint64
	Round    int
	Settings settings.Settings
	Coder    *history.Coder
	Model    dynamics.Model // but for its fields
	// Earlier is the last round's store, which the fields have loaded; it is empty in the first.
	Earlier  nn.Store
	Progress func(done, total int)
	// Cautious leaves out the detours, unless a driver that is steep in Z needs them.
	Cautious bool

	warmups int // the passes that follow this one in its round
}

func (l Lesson) model(fields dynamics.Fields) dynamics.Model {
	l.Model.Fields = fields
	return l.Model
}

// job draws the round's training paths from first on. Each has a common path of its own.
func (l Lesson) job(first, count int) particle.Job {
	round := l.Round - l.warmups // the warm-up takes the noise of rounds 0, −1, …
	return particle.Job{
		Common: history.Paths{Count: first + count, Address: brownian.Address{Seed: l.Seed, Round: round, Purpose: brownian.TrainCommon}},
		First:  first,
		Own:    brownian.Address{Seed: l.Seed, Round: round, Purpose: brownian.TrainOwn},
	}
}

// explain looks for the equation behind a failed training step, on that step's paths.
func explain(err error, s Solver, l Lesson, job particle.Job) error {
	if !errors.Is(err, nn.ErrNotFinite) {
		return err
	}
	simulator, failure := particle.New(particle.Plan{
		Models: []dynamics.Model{l.model(s)}, Coder: l.Coder, Each: 1, Reuse: !dynamics.Coupled(l.Model.Problem),
		Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node {
			at, u := m.Points[0], unknownOf(l.Model.Problem)
			return []*nn.Node{dynamics.If(at.Alive, u.driver(at), nil), dynamics.If(at.Alive, u.terminal(at), nil)}
		},
	})
	if failure != nil {
		return failure
	}
	job.Visit = func(*particle.Tile) {}
	if failure = simulator.Run(job); failure != nil {
		return failure
	}
	advice := "try a lower solver.rate or more grid.steps"
	if l.Settings.Method == settings.Shooting {
		advice = "try solver.method=field, or a lower solver.rate"
	}
	return fmt.Errorf("%s: training the fields on equations.driver: %w; %s", l.Model.Place("equations.driver"), err, advice)
}
