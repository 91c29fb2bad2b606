package dynamics

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// SlopesOf returns the slopes of y in x, lane by lane: that of element i along element k is in row k·Y + i.
func SlopesOf(y, x *nn.Node) *nn.Node {
	if x == nil {
		return nil
	}
	return graph.Reshape(graph.Concatenate(nn.Jacobian(y, x), 1), nn.RowCount(x)*nn.RowCount(y), nn.LaneCount(x))
}

// Along returns what a move does to something with those slopes, or nil if either is.
func Along(slopes, move *nn.Node) *nn.Node {
	if slopes == nil || move == nil {
		return nil
	}
	states, lanes := nn.RowCount(move), nn.LaneCount(move)
	return graph.ReduceSum(graph.Mul(graph.Reshape(slopes, states, nn.RowCount(slopes)/states, lanes), graph.Reshape(move, states, 1, lanes)), 0)
}

// Through returns the Z and Z0 of something with those slopes in X. Either is nil without its
// noise, or if its volatility reads the fields.
func Through(b *nn.Builder, p *problem.Problem, at problem.Point, slopes *nn.Node) (z, z0 *nn.Node) {
	if slopes == nil {
		return nil, nil
	}
	// One gradient serves all elements of Y, each in a copy of the lanes.
	d, lanes := p.Dims, nn.LaneCount(slopes)
	d.Y = nn.RowCount(slopes) / d.X
	at = MapPoint(at, Site{Each: d.Y}.Spread)
	through := func(volatility problem.Equation, noises int, diffuse func(problem.Point, *nn.Node) *nn.Node) *nn.Node {
		if noises == 0 || ReadsFields(p, volatility) {
			return nil
		}
		noise := nn.Free(b.Zeros(noises, d.Y*lanes))
		return ByElement(nn.Slope(graph.Mul(graph.Reshape(slopes, d.X, d.Y*lanes), diffuse(at, noise)), noise), d.Y)
	}
	return through(problem.Sigma, d.W, p.Diffuse), through(problem.Sigma0, d.W0, p.DiffuseCommon)
}

// ByElement turns so many copies of the lanes into as many blocks of rows.
func ByElement(x *nn.Node, copies int) *nn.Node {
	rows, lanes := nn.RowCount(x), nn.LaneCount(x)/copies
	return graph.Reshape(graph.Transpose(graph.Reshape(x, rows, copies, lanes), 0, 1), copies*rows, lanes)
}

// MapPoint applies f to each value of a point.
func MapPoint(at problem.Point, f func(*nn.Node) *nn.Node) problem.Point {
	at.Law, at.Gains = slices.Clone(at.Law), slices.Clone(at.Gains)
	values := []**nn.Node{&at.T, &at.X, &at.Y, &at.Z, &at.Z0, &at.Control, &at.Alive, &at.Value, &at.Continuation, &at.ValueZ, &at.ValueZ0, &at.Multiplier}
	for i := range at.Gains {
		values = append(values, &at.Gains[i])
	}
	for i := range at.Law {
		values = append(values, &at.Law[i])
	}
	for _, value := range values {
		if *value != nil {
			*value = f(*value)
		}
	}
	return at
}

// Rotated returns x with its first so many lanes moved to the end.
func Rotated(x *nn.Node, lanes int) *nn.Node {
	return graph.Concatenate([]*nn.Node{nn.Lanes(x, lanes, nn.LaneCount(x)-lanes), nn.Lanes(x, 0, lanes)}, 1)
}
