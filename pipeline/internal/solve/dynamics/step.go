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
	// Cuts are the times at which the equations jump or are not finite. If there are any, each step reads them only between those.
	Cuts []float64
	// Shortening, if above 1, runs the game on a horizon that is so many times shorter, with the clock stretched to the true one.
	Shortening float64
	// Exploring is for the paths that train the fields. Nobody leaves, and events come after the step's move: see Move.Unfolded.
	Exploring bool
}

// NewScheme returns the scheme that the settings name.
func NewScheme(p *problem.Problem, s settings.Settings) (scheme Scheme, err error) {
	if scheme.Heun = s.Scheme == settings.Heun; scheme.Heun {
		scheme.Domain, err = FindDomain(p)
	}
	if scheme.Heun && !p.FirstNumerics && len(p.Breaks()) <= mostBreaks {
		scheme.Cuts = p.Breaks()
	}
	return scheme, err
}

// Increment is what carries a site to the next.
type Increment struct {
	Noise          // Common has a lane for each common path
	Ahead *nn.Node // the next site's signature
	Dt    float64  // on the clock
	Push  State    // a drift that is added throughout
	// Early, if not nil, stands for the drift at the start. The last step's Late is as good to second order, and
	// halves the cost of Heun's rule. It halves the longest stable step too.
	Early *State
	// Draws holds the numbers of the own and of the common Lottery.
	Draws Noise
	// Midway, if not nil, gets the state in the middle of the step, and returns a jump that is added there.
	Midway func(State) State
}

// Move is a time step that has been taken.
type Move struct {
	By State
	// Early and Late are the drifts that it took at its two ends, and End is where it took the second.
	Early, Late State
	End         problem.Point
	// Unfolded is the state that it reached, before any wall or event at its end. Only Advance sets it.
	Unfolded State
}

// Step moves the particles of a located site, where they see at.
func (m Model) Step(b *nn.Builder, s Site, at problem.Point, by Increment) (move Move) {
	parts := max(1, m.Parts)
	share, dt := 1/float64(parts), m.Elapsed(by.Dt)
	if by.Early != nil {
		move.Early = *by.Early
	} else {
		move.Early = m.Drifts(s, at, Span{s.T, share * by.Dt})
	}
	from := s
	leap := func(back State) {
		if by.Midway != nil {
			move.By = move.By.Plus(1, by.Midway(from.Plus(1, move.By).Plus(-1, back)))
		}
	}
	rise := func(at problem.Point, share, dt float64) State { // of a Y that is stepped forward, under a share of the noise
		if shooter, ok := m.Fields.(Shooter); ok {
			return State{Y: shooter.Rise(at, Noise{by.Own, from.Spread(by.Common)}.Scaled(share), dt)}
		}
		return State{}
	}
	if !m.Heun {
		move.By, move.Late, move.End = m.shocks(s, at, by.Noise).Plus(dt, move.Early).Plus(dt, by.Push), move.Early, at
		leap(State{})
		move.By.Y = rise(at, 1, dt).Y
		return move
	}
	drifts := func(s Site, at problem.Point, span Span) State {
		drifts := m.Drifts(s, at, span)
		drifts.X = Mirrored(Mirror(m.Problem, nn.Plus(from.X, move.By.X)), drifts.X)
		return drifts
	}
	arrive := func(done float64) (Site, problem.Point) {
		next := from
		next.T, next.W0 = graph.MinScalar(graph.AddScalar(from.T, done*by.Dt), m.Horizon), nn.Plus(from.W0, nn.Scaled(done, by.Common))
		next.Signature = nn.Plus(nn.Scaled(1-done, from.Signature), nn.Scaled(done, by.Ahead))
		next = m.Enter(b, next, from.Plus(1, move.By))
		return next, m.At(b, next)
	}
	early, shocks := move.Early, State{}.Plus(share, m.milstein(b, s, at, move.Early, by.Noise, dt))
	martingale := rise(at, share, 0)
	for i := range parts {
		if 2*i == parts {
			leap(State{})
		}
		if i > 0 {
			s, at = arrive(float64(i) * share)
			early = drifts(s, at, Span{s.T, share * by.Dt})
		}
		span := Span{s.T, share * by.Dt}
		if m.Afresh && m.milsteinSuffices() {
			s.Signature = from.Signature
			s = m.Enter(b, s, s.State)
			shocks = m.milstein(b, s, m.At(b, s), early, by.Scaled(share), share*dt)
		}
		predicted := rise(at, 0, share*dt)
		move.By = move.By.Plus(1, shocks).Plus(share*dt, early.Plus(1, by.Push)).Plus(1, martingale).Plus(1, predicted)
		if 2*i+1 == parts {
			leap(State{}.Plus(share*dt/2, early))
		}
		s, move.End = arrive(float64(i+1) * share)
		move.Late = drifts(s, move.End, span)
		move.By = move.By.Plus(share*dt/2, move.Late.Plus(-1, early)).Plus(0.5, rise(move.End, 0, share*dt).Plus(-1, predicted))
	}
	return move
}

// Elapsed returns the time that passes for the equations in so much of the clock's.
func (s Scheme) Elapsed(dt float64) float64 { return dt / max(1, s.Shortening) }

// Drifts returns the drifts at a located site, for a span of time that it starts or ends.
func (m Model) Drifts(s Site, at problem.Point, span Span) State {
	drifts := State{X: m.Living(at.Alive, m.Over(span, at, m.Drift))}
	if s.Centre != nil {
		drifts.Summary = m.Over(span, s.Centre.At, s.Centre.Drift)
	}
	return drifts
}

// Acting returns a point with the controls that moved the agents in the step from there. They differ from its own
// where a control flips from one bound to the other within the step, as it does all along a singular arc.
func (m Model) Acting(at problem.Point, move Move) problem.Point {
	if m.Game == nil || len(m.Game.Controls) == 0 || m.FirstNumerics {
		return at
	}
	early, late := m.Control(at), m.Control(move.End)
	low, high := m.Bounds(at)
	flips := graph.GreaterThan(graph.Abs(graph.Sub(late, early)), graph.BroadcastToShape(graph.MulScalar(graph.Sub(high, low), 0.99), early.Shape()))
	at.Control = graph.Where(flips, graph.MulScalar(graph.Add(early, late), 0.5), early)
	return at
}
