package play

import (
	"errors"
	"fmt"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/bsde"
)

// WarmRounds is how many rounds a warm start counts as. Its own rounds train as those after these would: with no
// warm-up, and at a rate that moves the solution without losing what it knew.
const WarmRounds = 5

// Warm turns the solution of another game into a start for this one. A part whose networks cannot serve is nil, with a note.
func (g *Game) Warm(old *Game, s Solution) (start Solution, notes []string, err error) {
	if here, there := sizes(g.Problem), sizes(old.Problem); here != there {
		return start, nil, fmt.Errorf("a warm start needs a problem of the same sizes, but that run has %s, and this one %s", there, here)
	}
	anew := func(part string, why error) {
		notes = append(notes, fmt.Sprintf("%s from nothing, since %v", part, why))
	}
	if g.Idle(settings.Fields) == "" {
		if start.Fields, err = g.warmFields(old, s.Fields); err != nil {
			anew("the run starts", err) // agents without fields would undo the law in a round
			return Solution{}, notes, nil
		}
	}
	if g.Idle(settings.Embedding) == "" {
		if start.Embedding, err = g.warmEmbedding(old, s.Embedding); err != nil {
			anew("the embedding starts", err)
		}
	}
	return start, notes, nil
}

func sizes(p *problem.Problem) string {
	text := fmt.Sprintf("x = %d, y = %d, w = %d, w0 = %d", p.OwnStates(), p.Dims.Y, p.Dims.W, p.Dims.W0)
	if common := p.Dims.X - p.OwnStates() - p.SharedUniforms; common > 0 {
		text += fmt.Sprintf(", common states = %d", common)
	}
	if p.SharedUniforms > 0 {
		text += fmt.Sprintf(", ranges = %d", p.SharedUniforms)
	}
	return text
}

// readsAlike reports why a network of the old game would mean something else in this one.
func (g *Game) readsAlike(old *Game, own, was settings.Training) error {
	switch {
	case own.Activation != was.Activation:
		return errors.New("it has another activation")
	case g.Settings.Kind != old.Settings.Kind && old.Coder.Inputs() > old.Problem.Dims.W0:
		return errors.New("it has another signature.kind")
	}
	return nil
}

func (g *Game) warmFields(old *Game, table *frame.Frame) (*frame.Frame, error) {
	if err := g.readsAlike(old, g.Settings.Solver, old.Settings.Solver); err != nil {
		return nil, err
	}
	was, store, err := old.fields(table)
	if err != nil {
		return nil, err
	}
	fields, _, err := g.fields(nil)
	if err != nil {
		return nil, err
	}
	state, err := bsde.Warm(fields, was, store)
	if err != nil {
		return nil, err
	}
	return nn.Table(append(bsde.Tensors(fields), state...)), nil
}

func (g *Game) warmEmbedding(old *Game, table *frame.Frame) (*frame.Frame, error) {
	if err := g.readsAlike(old, g.Settings.Embedding, old.Settings.Embedding); err != nil {
		return nil, err
	}
	was, store, err := old.embedding(table)
	if err != nil {
		return nil, err
	}
	embedding, _, err := g.embedding(nil)
	if err != nil {
		return nil, err
	}
	state, err := embedding.Warm(was, store)
	if err != nil {
		return nil, err
	}
	return nn.Table(append(embedding.Tensors(), state...)), nil
}
