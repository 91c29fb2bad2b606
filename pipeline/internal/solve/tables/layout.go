package tables

import (
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/particle"
)

// Layout is what decides the tables of a run.
type Layout struct {
	Problem  *problem.Problem
	Settings settings.Settings
	// Coder has the features that the networks read, and Written those of features.parquet, which may go deeper.
	Coder, Written *history.Coder
}

// NewLayout returns the layout under settings that are all decided.
func NewLayout(p *problem.Problem, s settings.Settings) (Layout, error) {
	return NewLayoutOver(p, s, p.Horizon)
}

// NewLayoutOver is NewLayout with steps that cover another time than the problem's horizon.
func NewLayoutOver(p *problem.Problem, s settings.Settings, span float64) (l Layout, err error) {
	l, grid := Layout{Problem: p, Settings: s}, history.Grid{Horizon: span, Steps: s.Steps, Refine: s.Refine}
	if !p.FirstNumerics {
		grid.Unit = p.Horizon
	}
	if l.Written, err = history.NewCoder(grid, p.Dims.W0, s.Depth, s.SignatureKind()); err != nil {
		return l, err
	}
	if l.Coder = l.Written; s.Read < s.Depth {
		l.Coder, err = history.NewCoder(grid, p.Dims.W0, s.Read, s.SignatureKind())
	}
	return l, err
}

// CommonCount returns the number of a round's clouds. Without a law to learn, they only show the solution, and a few will do.
func (l Layout) CommonCount() int {
	if len(l.Problem.Law) == 0 {
		return min(l.Settings.Common, particle.Band)
	}
	return l.Settings.Common
}

// Paired reports whether a cloud of that size is antithetic: each particle needs a twin, and someone else to meet.
func (l Layout) Paired(each int) bool { return l.Settings.Antithetic && each%2 == 0 && each >= 4 }
