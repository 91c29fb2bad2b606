package dynamics

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// mostBreaks is how many a step can look through. More are left to a fine grid.
const mostBreaks = 256

// Span is a stretch of time. From has a lane for each common path, or for each particle.
type Span struct {
	From *nn.Node
	Dt   float64
}

// Over returns f at one end of a span. If the equations have breaks, the time that f reads is not that
// end's: it returns the mean over the span by the midpoint rule, on each piece between two breaks.
func (s Scheme) Over(span Span, at problem.Point, f func(problem.Point) *nn.Node) *nn.Node {
	if s.Cuts == nil {
		return f(at)
	}
	return s.Within(span, at, graph.Scalar(at.T.Graph(), at.T.DType(), 0.5), f)
}

// Within is Over with each piece read at a share of its length, whether there are breaks or not.
func (s Scheme) Within(span Span, at problem.Point, share *nn.Node, f func(problem.Point) *nn.Node) (mean *nn.Node) {
	const mostPieces = 8
	pieces, times := 1, make([]float32, len(s.Cuts))
	for i, t := range s.Cuts {
		after, _ := slices.BinarySearch(s.Cuts, t+span.Dt)
		pieces, times[i] = min(mostPieces, max(pieces, 1+after-i)), float32(t)
	}
	// Times count from the start of the span, where float32 has the most digits.
	start := nn.Repeated(span.From, nn.LaneCount(at.T)/nn.LaneCount(span.From))
	from := graph.ZerosLike(start)
	for piece := range pieces {
		to := graph.AddScalar(graph.ZerosLike(start), span.Dt)
		if piece+1 < pieces {
			ahead := graph.Sub(nn.Column(start.Graph(), times), start)
			inside := graph.LogicalAnd(graph.GreaterThan(graph.Sub(ahead, from), graph.Scalar(start.Graph(), start.DType(), span.Dt/1e4)), graph.LessThan(ahead, graph.Scalar(start.Graph(), start.DType(), 0.9999*span.Dt)))
			to = graph.Reshape(graph.ReduceMin(graph.Where(inside, ahead, graph.BroadcastToShape(to, ahead.Shape())), 0), 1, nn.LaneCount(start))
		}
		length := graph.Sub(to, from)
		// A piece that is empty is read in the middle of the span, since its own time may be a break.
		empty := graph.OneMinus(graph.Sign(length))
		at.T = graph.Add(start, graph.Sub(graph.Add(from, graph.Mul(length, share)), graph.MulScalar(empty, span.Dt/2)))
		mean, from = nn.Plus(mean, nn.Times(graph.DivScalar(length, span.Dt), f(at))), to
	}
	return mean
}
