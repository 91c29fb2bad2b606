package dynamics

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// Crossing is how a step meets the boundary at which an event's comparison comes true.
type Crossing struct {
	// Chance is that of a Brownian bridge between the step's ends. Looking at the ends alone would leave an error of order √Δt.
	Chance *nn.Node
	// Share is the part of the step that has passed at the meeting, and X the place.
	Share, X *nn.Node
}

// Cross returns the crossing of a step between two points. An agent who starts beyond the boundary meets it where it stands.
func (m Model) Cross(b *nn.Builder, event int, from, to problem.Point, dt float64) (c Crossing) {
	margin := func(at problem.Point) (value, slope *nn.Node) {
		at.X = nn.Free(at.X)
		value = m.Margin(event, at)
		return value, nn.Finite(nn.Slope(value, at.X))
	}
	start, slope := margin(from)
	end, inside := m.Margin(event, to), Positive(start)
	c.Chance = graph.OneMinus(graph.Mul(inside, Positive(end)))
	if loadings := loadings(b, m.Problem, from, slope); loadings != nil {
		variance := graph.MaxScalar(graph.MulScalar(nn.SumRows(graph.Square(loadings)), dt), 1e-30)
		c.Chance = If(c.Chance, c.Chance, graph.Exp(graph.MaxScalar(graph.Div(graph.MulScalar(graph.Mul(start, end), -2), variance), -60)))
	}
	c.Share = If(inside, graph.Div(start, graph.Add(start, graph.Abs(end))), nil)
	near := from
	near.T, near.X = Between(from.T, to.T, c.Share), Between(from.X, to.X, c.Share)
	left, normal := margin(near)
	normal = m.OwnRows(normal, nil)
	c.X = Confined(m.Problem, graph.Sub(near.X, If(inside, nn.Finite(graph.Mul(normal, graph.Div(left, nn.SumRows(graph.Square(normal))))), nil)))
	return c
}

// Between returns the value that is a share of the way from one to another, or nil if they are.
func Between(from, to, share *nn.Node) *nn.Node {
	return nn.Plus(from, nn.Times(share, nn.Plus(to, nn.Scaled(-1, from))))
}

// loadings returns what each own noise, and then each common one, does to X along a direction. It is nil without noise.
func loadings(b *nn.Builder, p *problem.Problem, at problem.Point, direction *nn.Node) *nn.Node {
	noises := nn.Free(b.Zeros(p.Dims.W+p.Dims.W0, nn.LaneCount(direction)))
	if noises == nil {
		return nil
	}
	parts := nn.Split(noises, p.Dims.W, p.Dims.W0)
	return nn.Finite(nn.Slope(graph.Mul(direction, Noise{parts[0], parts[1]}.Diffuse(p, at)), noises))
}
