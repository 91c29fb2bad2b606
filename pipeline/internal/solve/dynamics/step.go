package dynamics

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
)

// Scheme says how a model takes a time step. The zero value is Euler's.
type Scheme struct {
	// Heun takes the drift by Heun's rule, and adds Milstein's term where the volatility varies.
	Heun bool
	// Parts cuts each step of Heun's into so many, with the noise straight between its ends.
	Parts int
	// Afresh gives each part a volatility and a Milstein's term of its own, where those can be had.
	Afresh bool
	Domain *Domain
}

// NewScheme returns the scheme that the settings name.
func NewScheme(p *problem.Problem, s settings.Settings) (scheme Scheme, err error) {
	if scheme.Heun = s.Scheme == settings.Heun; scheme.Heun {
		scheme.Domain, err = FindDomain(p)
	}
	return scheme, err
}

// Increment is what carries a site to the next.
type Increment struct {
	Noise          // Common has a lane for each common path
	Ahead *nn.Node // the next site's signature
	Dt    float64
	Push  State // a drift that is added throughout
	// Early, if not nil, stands for the drift at the start. The last step's Late is as good to second order, and
	// halves the cost of Heun's rule. It halves the longest stable step too.
	Early *State
}

// Move is a time step that has been taken.
type Move struct {
	By State
	// Early and Late are the drifts that it took at its two ends, and End is where it took the second.
	Early, Late State
	End         problem.Point
}

// Step moves the particles of a located site, where they see at.
func (m Model) Step(b *nn.Builder, s Site, at problem.Point, by Increment) (move Move) {
	if move.Early = m.Drifts(s, at); by.Early != nil {
		move.Early = *by.Early
	}
	if !m.Heun {
		move.By, move.Late, move.End = m.shocks(s, at, by.Noise).Plus(by.Dt, move.Early).Plus(by.Dt, by.Push), move.Early, at
		if shooter, ok := m.Fields.(Shooter); ok {
			move.By.Y = shooter.Rise(at, Noise{by.Own, s.Spread(by.Common)}, by.Dt)
		}
		return move
	}
	from, parts := s, max(1, m.Parts)
	share := 1 / float64(parts)
	arrive := func(done float64) (Site, problem.Point) {
		next := from
		next.T, next.W0 = graph.MinScalar(graph.AddScalar(from.T, done*by.Dt), m.Horizon), nn.Plus(from.W0, nn.Scaled(done, by.Common))
		next.Signature = nn.Plus(nn.Scaled(1-done, from.Signature), nn.Scaled(done, by.Ahead))
		next = m.Enter(b, next, from.Plus(1, move.By))
		return next, m.At(b, next)
	}
	early, shocks := move.Early, State{}.Plus(share, m.milstein(b, s, at, move.Early, by.Noise, by.Dt))
	for i := range parts {
		if i > 0 {
			s, at = arrive(float64(i) * share)
			early = m.Drifts(s, at)
		}
		if m.Afresh && m.milsteinSuffices() {
			s.Signature = from.Signature
			s = m.Enter(b, s, s.State)
			shocks = m.milstein(b, s, m.At(b, s), early, Noise{nn.Scaled(share, by.Own), nn.Scaled(share, by.Common)}, share*by.Dt)
		}
		move.By = move.By.Plus(1, shocks).Plus(share*by.Dt, early.Plus(1, by.Push))
		s, move.End = arrive(float64(i+1) * share)
		move.Late = m.Drifts(s, move.End)
		move.By = move.By.Plus(share*by.Dt/2, move.Late.Plus(-1, early))
	}
	return move
}

// Drifts returns the drifts at a located site.
func (m Model) Drifts(s Site, at problem.Point) State {
	if s.Centre == nil {
		return State{X: m.Drift(at)}
	}
	return State{X: m.Drift(at), Summary: s.Centre.Drift(s.Centre.At)}
}
