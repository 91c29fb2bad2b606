package problem

import (
	"cmp"
	"fmt"

	"sigplay/pipeline/internal/model/symbolic"
)

// checkWallsAndEvents refuses what the formulas prove wrong. The solver checks the rest as it meets it.
func (c *compiler) checkWallsAndEvents() {
	p := c.problem
	if !p.Interrupted() {
		return
	}
	s := p.newSymbols(false)
	for _, e := range p.events {
		c.checkTrigger(s, e)
	}
	for _, w := range p.walls {
		for side := range boundKeys {
			if finite(w.limit(side)) {
				c.checkSide(s, w, side)
			}
		}
	}
}

func (c *compiler) checkTrigger(s *symbols, e *event) {
	switch p := c.problem; {
	case e.Trigger == Rate:
		if _, high := symbolic.Range(s.At(e.trigger, 0), p.domain); high < 0 {
			c.reject(c.field(e.definition, "rate"), "is negative (%.6g); a rate is at least 0", high)
		}
	case e.Trigger == When && !e.Exit && !e.trigger.Constant() && s.staysTrue(e):
		c.reject(e.definition, "would happen again without end: its comparison still holds at its new state; move the state further, or write a wall")
	}
}

// staysTrue reports whether an event's comparison is proved to hold after it, given that it held before.
func (s *symbols) staysTrue(e *event) bool {
	then := s.atState(func(row int) *scalar { return s.At(e.after, row) })
	before, after := s.At(e.trigger, 0), then.At(e.trigger, 0)
	holds, _ := symbolic.Range(then.At(e.holds, 0), s.p.domain)
	_, rise := symbolic.Range(s.Minus(after, before), s.p.domain)
	factor, proportional := s.Over(after, before).Number()
	return holds > 0 || rise <= 0 || proportional && factor > 0
}

func (c *compiler) checkSide(s *symbols, w *wall, side int) {
	p := c.problem
	state := p.StateName(w.State)
	beyond := fmt.Sprintf("beyond the %s %.6g of %s (line %d); keep it within, as by clip(a, lo, hi)", boundKeys[side], w.limit(side), w.definition.key(), w.definition.line)
	if x, found := p.witness(s.At(p.terms[Initial], w.State), w.Wall, side); found {
		c.reject(c.defined["equations.initial"], "can start %s at %.6g, %s", state, x, beyond)
	}
	atStart := s.atState(func(row int) *scalar {
		if row < p.Dims.X {
			return s.At(p.terms[Initial], row)
		}
		return nil
	})
	for _, e := range p.events {
		x, found := p.witness(s.At(e.after, w.State), w.Wall, side)
		if e.Trigger == Rate {
			// At a rate that is never 0 the event meets agents where they start, and at one that is always 0 it meets none.
			if low, high := symbolic.Range(s.At(e.trigger, 0), p.domain); high == 0 {
				continue
			} else if !found && low > 0 {
				x, found = p.witness(atStart.At(e.after, w.State), w.Wall, side)
			}
		}
		if found {
			c.reject(cmp.Or(e.setting(state), e.setting("x"), e.definition), "can take %s to %.6g, %s", state, x, beyond)
		}
	}
	if w.Keep {
		c.checkKeep(s, w, side)
	}
}

func (c *compiler) checkKeep(s *symbols, w *wall, side int) {
	p := c.problem
	state := p.StateName(w.State)
	atWall := s.atState(func(row int) *scalar {
		if row == w.State {
			return s.Number(w.limit(side))
		}
		return nil
	})
	for _, e := range []Equation{Sigma, Sigma0} {
		if p.terms[e] != nil && !atWall.At(p.terms[e], w.State).IsZero() {
			c.reject(w.definition, `is of the kind "keep", but equations.%s moves %s at its %s, and no control can hold back noise; write kind = "reflect"`, e, state, boundKeys[side])
		}
	}
	controlled := func(v symbol) bool {
		return p.throughEntries(input{source: v.source, entry: v.entry}, false, ownControl)
	}
	if !readsSymbol(controlled, s.At(p.terms[Drift], w.State)) {
		c.reject(w.definition, `is of the kind "keep", but no control moves the drift of %s; write kind = "reflect"`, state)
	}
}
