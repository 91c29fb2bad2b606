package play

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/solve/tables"
)

const (
	// witnesses are the agents who stand for the population. The furthest is some 3.5 deviations out.
	witnesses = 4096
	// nearby is the share of the horizon within which one time vouches for another.
	nearby = 0.025
	// reach is how far the networks are trusted beyond the furthest agent, as a share of its distance.
	reach = 1.25
)

// Outside marks with 1 the rows of a table from At that lie where no agent goes, at about
// their time and under that common path. The networks were not trained there.
func (g *Game) Outside(s Solution, noise, points *frame.Frame) ([]int32, error) {
	columns, err := tables.ReadColumns(points, append([]string{"t"}, g.StateNames()...))
	if err != nil {
		return nil, err
	}
	cloud, err := g.Sample(s, Glimpse{Paths: 1, Each: witnesses, Points: 1 / nearby, States: true, Noise: noise})
	if err != nil {
		return nil, err
	}
	times, margin := cloud.Times, nearby*g.Problem.Horizon
	after := func(t float64) int { i, _ := slices.BinarySearch(times, t); return i }
	regions, marks, x := map[int]*region{}, make([]int32, points.Rows()), make([]float64, g.Problem.Dims.X)
	for row, t := range columns[0] {
		next := min(max(1, after(float64(t))), len(times)-1)
		if regions[next] == nil {
			regions[next] = newRegion(cloud.Tracks, after(times[next-1]-margin), after(times[next]+margin))
		}
		for i := range x {
			x[i] = float64(columns[1+i][row])
		}
		if !regions[next].holds(x) {
			marks[row] = 1
		}
	}
	return marks, nil
}

// region is what a box and an ellipsoid round some agents have in common. The box follows
// a skewed or bounded state, and the ellipsoid states that move together.
type region struct {
	middle, half []float64 // of the box; the ellipsoid takes them as origin and units
	centre       *mat.VecDense
	whiten       mat.TriDense
	radius       float64
}

// newRegion returns the region of the agents at the kept times from first to before end.
func newRegion(states []Track, first, end int) *region {
	r, agents := &region{centre: mat.NewVecDense(len(states), nil)}, mat.NewDense(witnesses, len(states), nil)
	for i, state := range states {
		values := state.Learnt[first*witnesses : end*witnesses]
		low, high := float64(slices.Min(values)), float64(slices.Max(values))
		middle, half := (low+high)/2, max((high-low)/2, 1e-3*math.Abs(high), 1e-30) // a state may never move
		r.middle, r.half = append(r.middle, middle), append(r.half, half)
		for agent := range witnesses { // each at one of the times
			agents.Set(agent, i, (float64(values[agent%(end-first)*witnesses+agent])-middle)/half)
		}
		r.centre.SetVec(i, mat.Sum(agents.ColView(i))/witnesses)
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, agents, nil)
	const thinnest = (reach - 1) / 4 // so that a flat cloud has the box's margin
	for i := range states {
		covariance.SetSym(i, i, covariance.At(i, i)+thinnest*thinnest)
	}
	var root mat.Cholesky
	root.Factorize(&covariance) // it is positive definite, and far from singular
	root.LTo(&r.whiten)
	_ = r.whiten.InverseTri(&r.whiten)
	for agent := range witnesses {
		r.radius = max(r.radius, r.distance(agents.RawRowView(agent)))
	}
	return r
}

// distance is Mahalanobis's, from the centre to a point in the box's units.
func (r *region) distance(u []float64) float64 {
	var offset, white mat.VecDense
	offset.SubVec(mat.NewVecDense(len(u), u), r.centre)
	white.MulVec(&r.whiten, &offset)
	return white.Norm(2)
}

func (r *region) holds(x []float64) bool {
	u := make([]float64, len(x))
	for i := range x {
		if u[i] = (x[i] - r.middle[i]) / r.half[i]; math.Abs(u[i]) > reach {
			return false
		}
	}
	return r.distance(u) <= reach*r.radius+1
}
