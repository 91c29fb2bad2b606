package ensemble

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/particle"
)

// Trial is a solution, and the noise to try it on.
type Trial struct {
	Model dynamics.Model
	Coder *history.Coder
	Seed  uint64
	// Paths scales every sample.
	Paths int
}

// replicates is how many independent samples make an estimate, and fewAgents how many agents share a common path in one.
const replicates, fewAgents = 16, 8

// simulator returns one that observes some rows of so many agents under each common path.
func (t Trial) simulator(each int, observe func(b *nn.Builder, m particle.Moment) *nn.Node) (*particle.Simulator, error) {
	return particle.New(particle.Plan{
		Models: []dynamics.Model{t.Model}, Coder: t.Coder, Each: each, Paired: true, Even: true,
		Observe: func(b *nn.Builder, m particle.Moment) []*nn.Node { return []*nn.Node{observe(b, m)} },
	})
}

// replicate returns the noise of one replicate: at least so many common paths, in antithetic pairs.
func (t Trial) replicate(index, paths int) particle.Job {
	address := brownian.Address{Seed: t.Seed, Round: index, Purpose: brownian.EnsembleCommon}
	pairs, points, noises := max(1, (paths+1)/2), t.Coder.Fine()+1, t.Model.Dims.W0
	common, even := t.Coder.Draw(address, 2*pairs), brownian.NewEven(address.Stream(-1, 0), pairs)
	for i, column := range common.W0[:noises] {
		for pair := range pairs {
			path, twin := column[2*pair*points:][:points], column[(2*pair+1)*points:][:points]
			var normals []float32 // the coarsest shapes of all noises take the first coordinates, which are the most even
			for j := i; j < brownian.EvenDims; j += noises {
				normals = append(normals, even.Normal(pair, j))
			}
			reshape(path, t.Coder.FineTime(1), normals)
			for j, w := range path {
				twin[j] = -w
			}
		}
	}
	return particle.Job{Common: common, Own: brownian.Address{Seed: t.Seed, Round: index, Purpose: brownian.EnsembleOwn}}
}

// reshape gives a Brownian path other normal numbers for the first terms of its Lévy construction: its end, its middle, and so on.
func reshape(path []float32, dt float64, normals []float32) {
	last := len(path) - 1
	if len(normals) == 0 {
		return
	}
	rise := normals[0]*float32(math.Sqrt(dt*float64(last))) - path[last]
	for j := range path {
		path[j] += rise * float32(j) / float32(last)
	}
	spans := [][2]int{{0, last}}
	for _, normal := range normals[1:] {
		from, to := spans[0][0], spans[0][1]
		if to-from < 2 {
			return
		}
		middle := (from + to) / 2
		share := float32(middle-from) / float32(to-from)
		spread := float32(math.Sqrt(dt * float64(middle-from) * float64(1-share)))
		rise := path[from] + share*(path[to]-path[from]) + spread*normal - path[middle]
		for j := from + 1; j < to; j++ {
			path[j] += rise * min(float32(j-from)/float32(middle-from), float32(to-j)/float32(to-middle))
		}
		spans = append(spans[1:], [2]int{from, middle}, [2]int{middle, to})
	}
}

// means runs a job, and returns the mean over its agents of each row that is observed: [step that is kept][row].
func means(s *particle.Simulator, job particle.Job) ([][]float64, error) {
	tiles := make([][][]float64, s.Tiles(job.Common.Count))
	job.Visit = func(t *particle.Tile) {
		rows := make([]float64, len(t.Values[0])/t.Lanes)
		for r := range rows {
			for agent := range t.Particles {
				for _, v := range t.Values[0][r*t.Lanes+t.Lane(0, agent):][:t.Paths] {
					rows[r] += float64(v)
				}
			}
		}
		tiles[t.Index] = append(tiles[t.Index], rows)
	}
	if err := s.Run(job); err != nil {
		return nil, err
	}
	for step, rows := range tiles[0] {
		for _, tile := range tiles[1:] {
			floats.Add(rows, tile[step])
		}
		floats.Scale(1/float64(job.Common.Count*s.Each), rows)
	}
	return tiles[0], nil
}

// enough calls sample with more and more common paths, from least to most, until the noise that it returns, as a multiple of what is wanted, is below 1.
func enough(least, most int, sample func(paths int) (excess float64, err error)) error {
	for paths := max(2, least); ; {
		excess, err := sample(paths)
		if err != nil || !(excess > 1) || 2*paths > most {
			return err
		}
		// An even sample's noise falls faster than the root of its size.
		paths = int(min(float64(most), float64(paths)*max(2, 1.5*math.Pow(excess, 1.5))))
	}
}
