package measure

import (
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// Distances says how far apart two models end up on the same noise: the mean Euclidean distance
// over all paths and steps, divided by the mean size.
type Distances struct {
	X, Y, Law float64
	// Direct is the distance of the two Y at the first model's X.
	Direct                float64
	SizeX, SizeY, SizeLaw float64
}

// Compare runs two models side by side, with the rest of the plan as given.
func Compare(one, other dynamics.Model, plan particle.Plan, job particle.Job) (Distances, error) {
	plan.Models = []dynamics.Model{one, other}
	plan.Observe = func(b *nn.Builder, m particle.Moment) []*nn.Node {
		var rows []*nn.Node
		at, there := m.Points[0], m.Points[1]
		var direct *nn.Node
		if site := m.Sites[0]; one.Fields != other.Fields {
			site.Centre = nil
			direct = other.At(b, site).Y
		}
		for _, pair := range [][2]*nn.Node{{at.X, there.X}, {at.Y, there.Y}, {nn.Stack(at.Law...), nn.Stack(there.Law...)}, {at.Y, direct}} {
			if pair[1] == nil {
				rows = append(rows, b.Zeros(2, nn.LaneCount(at.X)))
			} else {
				rows = append(rows, distance(pair[0], pair[1]), graph.Sqrt(squares(pair[0])))
			}
		}
		return []*nn.Node{nn.Stack(rows...)}
	}
	simulator, err := particle.New(plan)
	if err != nil {
		return Distances{}, err
	}
	sums := make([][8]float64, simulator.Tiles(job.Common.Count))
	job.Visit = func(t *particle.Tile) {
		for r := range sums[t.Index] {
			for particle := range t.Particles {
				for _, v := range t.Values[0][r*t.Lanes+t.Lane(0, particle):][:t.Paths] {
					sums[t.Index][r] += float64(v)
				}
			}
		}
	}
	if err := simulator.Run(job); err != nil {
		return Distances{}, err
	}
	var all [8]float64
	for _, tile := range sums {
		for r, sum := range tile {
			all[r] += sum
		}
	}
	points := float64(job.Common.Count * plan.Each * (plan.Coder.Steps + 1))
	return Distances{ratio(all[0], all[1]), ratio(all[2], all[3]), ratio(all[4], all[5]), ratio(all[6], all[7]), all[1] / points, all[3] / points, all[5] / points}, nil
}
