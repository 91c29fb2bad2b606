package play

import (
	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/measure"
	"sigplay/pipeline/internal/solve/particle"
	"sigplay/pipeline/internal/solve/tables"
)

// Glimpse says how much of a solution to simulate for a figure.
type Glimpse struct {
	Paths, Each int  // the first held-out common paths, and the particles under each
	Points      int  // about how many steps to keep
	States      bool // keep X alone, with its common states
	// Noise, if not nil, holds the common paths, in place of the held-out ones.
	Noise *frame.Frame
}

// Sample is a glimpse of a solution, beside the exact one.
type Sample struct {
	Glimpse
	Times  []float64
	Tracks []Track
	Alive  []float32 // as a track has it; nil unless agents may leave
}

// Track is one column of paths.parquet.
type Track struct {
	Quantity measure.Quantity // without its nodes
	Column   string
	// Learnt and Exact are [path][time][particle]. Exact is nil if [exact] does not give it.
	Learnt, Exact []float32
}

// HeldOutPath returns one held-out common path as a table of noise, or nil without common noise.
func (g *Game) HeldOutPath(path int) *frame.Frame {
	if g.Problem.Dims.W0 == 0 {
		return nil
	}
	paths := g.Coder.Draw(g.heldOut().Common.Address, path+1)
	for i, column := range paths.W0 {
		paths.W0[i] = column[path*(g.Coder.Fine()+1):]
	}
	paths.Count = 1
	return g.NoiseTable(paths)
}

// leading returns the first quantities, which fill so many columns.
func leading(quantities []measure.Quantity, columns int) []measure.Quantity {
	n := 0
	for ; columns > 0; n++ {
		columns -= len(tables.ColumnsOf(quantities[n]))
	}
	return quantities[:n]
}

// Sample simulates a glimpse.
func (g *Game) Sample(s Solution, glimpse Glimpse) (*Sample, error) {
	model, err := g.open(s)
	if err != nil {
		return nil, err
	}
	models := measure.WithExact(model.Model)
	var quantities []measure.Quantity
	simulator, err := particle.New(particle.Plan{
		Models: models, Coder: g.Coder, Each: glimpse.Each,
		Observe: func(_ *nn.Builder, m particle.Moment) (values []*nn.Node) {
			if quantities = measure.Quantities(models, m); glimpse.States {
				quantities = leading(quantities, g.Problem.Dims.X)
			}
			for _, q := range quantities {
				values = append(values, q.Learnt, q.Exact)
			}
			return append(values, m.Points[0].Alive)
		},
	})
	if err != nil {
		return nil, err
	}
	common, err := g.common(glimpse.Noise, glimpse.Paths)
	if err != nil {
		return nil, err
	}
	cloud, err := simulator.Record(common, g.heldOut().Own, particle.Every(g.Coder.Steps, max(1, g.Coder.Steps/glimpse.Points)))
	if err != nil {
		return nil, err
	}
	sample := &Sample{Glimpse: glimpse}
	for _, at := range cloud.Snapshots[:len(cloud.Snapshots)/glimpse.Paths] {
		sample.Times = append(sample.Times, g.Coder.Time(at.Step))
	}
	if g.Problem.Exits() {
		sample.Alive = cloud.Values[2*len(quantities)][0]
	}
	for i, q := range quantities {
		known := q.Exact != nil
		q.Learnt, q.Exact = nil, nil
		for row, column := range tables.ColumnsOf(q) {
			track := Track{Quantity: q, Column: column, Learnt: cloud.Values[2*i][row]}
			if known {
				track.Exact = cloud.Values[2*i+1][row]
			}
			sample.Tracks = append(sample.Tracks, track)
		}
	}
	return sample, nil
}
