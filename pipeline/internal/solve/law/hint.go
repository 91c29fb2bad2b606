package law

import (
	"slices"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/particle"
)

// hinted returns the entries of a group that are kernels of two states and nothing else. The network
// reads each one's value between the agent and the mean: in many dimensions it could not learn a distance.
func (e *Embedding) hinted(g *group) (entries []int) {
	plain := func(u problem.Uses) bool {
		return !u.Y && !u.Z && !u.Z0 && !u.Control && !u.Value && !slices.Contains(u.Law, true)
	}
	for _, i := range g.entries {
		if entry := e.problem.Law[i]; e.reads && entry.Own.X && plain(entry.Own) && plain(entry.Other) {
			entries = append(entries, i)
		}
	}
	return entries
}

func (e *Embedding) hintRows(g *group) (rows int) {
	for _, i := range e.hinted(g) {
		rows += e.problem.Law[i].Size
	}
	return rows
}

// hints returns those values, or nil if there are none.
func (e *Embedding) hints(g *group, t, x, mean *nn.Node) *nn.Node {
	var values []*nn.Node
	for _, i := range e.hinted(g) {
		values = append(values, nn.Finite(e.problem.Integrand(i, problem.Point{T: t, X: x}, problem.Point{T: t, X: mean})))
	}
	return nn.Stack(values...)
}

// fillHints adds the hints to the samples, from column at on.
func (e *Embedding) fillHints(s *samples, g *group, c *particle.Cloud, means [][]float32, at int) error {
	const lanes = 256
	rows, states := e.hintRows(g), e.problem.Dims.X
	if rows == 0 {
		return nil
	}
	f, err := nn.Compile("hints", func(b *nn.Builder) []*nn.Node {
		in := nn.Split(b.Input(1+2*states, lanes), 1, states, states)
		return []*nn.Node{e.hints(g, in[0], in[1], in[2])}
	})
	if err != nil {
		return err
	}
	columns, ins := slices.Concat(c.Values[valueX], means), make([][]float32, cpu.Workers())
	cpu.Parallel((s.count+lanes-1)/lanes, func(worker, tile int) {
		if ins[worker] == nil {
			ins[worker] = cpu.Floats((1 + 2*states) * lanes)
		}
		first, in, out := tile*lanes, ins[worker], f.NewOutputs()
		count := min(lanes, s.count-first)
		for l := range count {
			in[l] = float32(e.coder.Time(c.Snapshots[(first+l)/c.Each].Step))
		}
		for r, column := range columns {
			copy(in[(1+r)*lanes:], column[first:][:count])
		}
		f.Run(worker, out, in)
		for l := range count {
			for r := range rows {
				s.row(first + l)[at+r] = out[0][r*lanes+l]
			}
		}
	})
	return nil
}
