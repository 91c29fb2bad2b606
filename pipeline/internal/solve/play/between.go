package play

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/particle"
)

// The networks read a common path by its signature and the population's summary, which the solver has at its steps alone.
// A share s of the way through the step from a to b, with I(u) their value at b along the path stopped at u, they are
//
//	I(a + s(b − a)) − (1 − s) (I(a) − their value at a).
//
// The first term has the noise so far and the whole step's drift, and the second takes back the drift that is still to come.
// So they are continuous in time, and read nothing from the future.

// inputsAlong returns the signature's inputs and then the summary, along one common path at some times: [input][time].
func (g *Game) inputsAlong(model dynamics.Model, noise *frame.Frame, times []float32) ([][]float32, error) {
	if err := g.checkOnePath(noise); err != nil {
		return nil, err
	}
	refine, fine := g.Coder.Refine, g.Coder.Fine()
	places, stops := make([]float64, len(times)), map[int]bool{} // in steps of the finer grid
	for r, t := range times {
		share := float64(t) / g.Coder.Horizon
		if share < -slack || share > 1+slack {
			return nil, fmt.Errorf("point %d has t = %g, outside 0 to %g", r+1, t, g.Coder.Horizon)
		}
		if places[r] = share * float64(fine); math.Abs(places[r]-math.Round(places[r])) <= slack*float64(fine) {
			places[r] = math.Round(places[r])
		}
		at := int(places[r])
		stops[at-at%refine], stops[at], stops[int(math.Ceil(places[r]))] = true, true, true
	}
	stopped, err := g.inputsStopped(model, noise, slices.Sorted(maps.Keys(stops)))
	if err != nil {
		return nil, err
	}
	var inputs [][]float32
	for r, place := range places {
		at := int(place)
		start, before, after := stopped[at-at%refine], stopped[at].after, stopped[int(math.Ceil(place))].after
		if int(math.Ceil(place))%refine == 0 && place > float64(at) {
			after = stopped[at+1].before
		}
		share, within := float32((place-float64(at-at%refine))/float64(refine)), float32(place-float64(at))
		for i, value := range start.before {
			if r == 0 {
				inputs = append(inputs, make([]float32, len(times)))
			}
			inputs[i][r] = value + share*(start.after[i]-value) + (before[i] - start.after[i]) + within*(after[i]-before[i])
		}
	}
	return inputs, nil
}

func (g *Game) checkOnePath(noise *frame.Frame) error {
	if p := g.Problem; p.Dims.W0 == 0 && (!p.HasCommonEvents() || noise == nil && len(p.Law) == 0) {
		return nil
	}
	if noise == nil {
		return errors.New("the solution depends on the common path, so points need one: give it with --common")
	}
	paths, err := g.ReadNoise(noise)
	if err == nil && paths.Count != 1 {
		return fmt.Errorf("points lie along one common path, and there are %d: choose one with --pick", paths.Count)
	}
	return err
}

// ends holds the inputs at the two ends of a step.
type ends struct{ before, after []float32 }

// inputsStopped stops one common path at each of some points of the finer grid, and returns the inputs round the step in which it stops.
func (g *Game) inputsStopped(model dynamics.Model, noise *frame.Frame, stops []int) (map[int]*ends, error) {
	simulator, err := particle.New(particle.Plan{
		Models: []dynamics.Model{model}, Coder: g.Coder, Each: 1,
		Observe: func(_ *nn.Builder, m particle.Moment) []*nn.Node {
			return []*nn.Node{nn.Stack(m.Sites[0].T, m.Sites[0].Signature, m.Sites[0].Summary)}
		},
	})
	if err != nil {
		return nil, err
	}
	found := map[int]*ends{}
	for _, stop := range stops {
		found[stop] = &ends{}
	}
	for some := range slices.Chunk(stops, particle.TileLanes) {
		job := particle.Job{Common: history.Paths{Count: len(some)}, Own: g.heldOut().Own}
		if noise != nil {
			if job.Common, err = g.ReadNoise(stoppedAt(noise, some)); err != nil {
				return nil, err
			}
		}
		job.Common.Alike = true
		job.Visit = func(t *particle.Tile) {
			for path, stop := range some[t.Path:][:t.Paths] {
				if since := t.Step - stop/g.Coder.Refine; since == 0 || since == 1 {
					e := found[stop]
					e.before, e.after = e.after, nil
					for at := t.Lanes + path; at < len(t.Values[0]); at += t.Lanes {
						e.after = append(e.after, t.Values[0][at])
					}
					if since == 0 { // the horizon has no step after it
						e.before = e.after
					}
				}
			}
		}
		if err := simulator.Run(job); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// stoppedAt returns a table of noise with a copy of one path for each stop, which stands still from that row on.
func stoppedAt(noise *frame.Frame, stops []int) *frame.Frame {
	copies := &frame.Frame{}
	for _, c := range noise.Columns {
		column := &frame.Column{Name: c.Name}
		for _, stop := range stops {
			column.Int32, column.Float64 = append(column.Int32, c.Int32...), append(column.Float64, c.Float64...)
			for row := range c.Float32 {
				column.Float32 = append(column.Float32, c.Float32[min(row, stop)])
			}
		}
		copies.Add(column)
	}
	return copies
}
