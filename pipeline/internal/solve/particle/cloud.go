package particle

import (
	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/solve/history"
)

// Snapshot is one common path at one step.
type Snapshot struct{ Path, Step int }

// Cloud holds the particles under some common paths, at some steps.
type Cloud struct {
	Each      int  // N1 in the paper
	Paired    bool // particles 2i and 2i+1 have opposite noise
	Snapshots []Snapshot
	// Values is [observed value][row][snapshot][particle].
	Values [][][]float32
}

// Record simulates clouds and keeps what the plan observes at the steps that keep allows.
// keep must agree on all paths of a Band, or on all paths if they have one particle each.
func (s *Simulator) Record(common history.Paths, own brownian.Address, keep func(path, step int) bool) (*Cloud, error) {
	c := &Cloud{Each: s.Each, Paired: s.Paired}
	firsts := make([]int, common.Count)
	for path := range firsts {
		firsts[path] = len(c.Snapshots)
		for step := range s.Coder.Steps + 1 {
			if keep(path, step) {
				c.Snapshots = append(c.Snapshots, Snapshot{path, step})
			}
		}
	}
	for _, value := range s.observe.NewOutputs()[s.carried:] {
		rows := make([][]float32, len(value)/s.Lanes())
		for r := range rows {
			rows[r] = make([]float32, len(c.Snapshots)*c.Each)
		}
		c.Values = append(c.Values, rows)
	}
	visits := make([]int, s.Tiles(common.Count))
	return c, s.Run(Job{Common: common, Own: own, Keep: keep, Visit: func(t *Tile) {
		lanes := make([]int, t.Particles)
		for particle := range lanes {
			lanes[particle] = t.Lane(0, particle)
		}
		for v, rows := range c.Values {
			for r, row := range rows {
				for path := range t.Paths {
					from, to := t.Values[v][r*t.Lanes+path:], row[(firsts[t.Path+path]+visits[t.Index])*c.Each+t.Particle:][:len(lanes)]
					for particle, lane := range lanes {
						to[particle] = from[lane]
					}
				}
			}
		}
		visits[t.Index]++
	}})
}

// Every returns the rule that keeps one step in so many, and the last.
func Every(steps, every int) func(path, step int) bool {
	return func(_, step int) bool { return step%every == 0 || step == steps }
}
