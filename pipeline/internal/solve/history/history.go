// Package history turns paths of the common noise into what the networks know of them:
// at each time step, the signature of (t, W0) up to that step and never beyond it.
package history

import (
	"cmp"
	"math"

	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/cpu/kernel"
	"sigplay/pipeline/signature"
)

// Grid is the solver's time grid and the finer one of the common noise.
type Grid struct {
	Horizon       float64
	Steps, Refine int
	// Unit, if not 0, is the unit of time in which the networks get the signature, so that its deep terms stay within float32.
	Unit float64
}

// Time returns the time of a solver's step.
func (g Grid) Time(step int) float64 { return g.FineTime(step * g.Refine) }

// Dt returns the length of a solver's step.
func (g Grid) Dt() float64 { return g.Horizon / float64(g.Steps) }

// Fine returns the number of steps of the finer grid.
func (g Grid) Fine() int { return g.Steps * g.Refine }

// FineTime returns the time of a step of the finer grid.
func (g Grid) FineTime(step int) float64 {
	return g.Horizon * (float64(step) / float64(g.Fine()))
}

// Paths is a set of common paths, either stored or drawn as they are read.
type Paths struct {
	Count int
	// Address draws the paths if W0 is nil, and the common events.
	Address brownian.Address
	// W0 holds positions on the finer grid: [noise][path][fine step].
	W0 [][]float32
	// Features, if not nil, spares computing them: [feature][path][step].
	Features [][]float32
	// Branches, if not 0, makes so many consecutive paths of an address one path up to their Fork.
	// The particles under them are one up to there too.
	Branches int
	// Counts, if not nil, says how often each common event has happened by each point of the finer grid: [event][path][fine step].
	// Without it they are drawn from the address, or never happen if there is none.
	Counts [][]float32
	// Given, if not nil, holds the counts of the common events in some steps, in place of the draws there: [step][event].
	Given map[int][]int
	// Alike gives the common events of all paths the draws of the first, as copies of one path need.
	Alike bool
}

// Stem returns the path whose noise another has before their fork.
func (p Paths) Stem(path int) int { return path - path%max(1, p.Branches) }

// Fork returns the step from which a path has noise of its own, or −1. The forks lie evenly over the steps.
func (p Paths) Fork(path, steps int) int {
	if p.Branches == 0 {
		return -1
	}
	_, share := math.Modf((float64(path/p.Branches) + 0.5) * math.Phi)
	return int(share * float64(steps))
}

// Coder computes features and makes the networks' inputs from them.
type Coder struct {
	Grid
	Noises int
	// Levels holds the length of the word behind each input.
	Levels []int

	transform *signature.Transform
	kept      []int     // the feature behind each input
	powers    []float64 // input i is its feature divided by (t/T)^powers[i]
}

// NewCoder returns a coder for paths of so many common noises.
func NewCoder(grid Grid, noises, depth int, kind signature.Kind) (*Coder, error) {
	transform, err := signature.New(noises+1, depth, kind, signature.Words)
	if err != nil {
		return nil, err
	}
	c := &Coder{Grid: grid, Noises: noises, transform: transform}
	for f, word := range transform.Words() {
		// By Brownian scaling a letter of time grows as t and any other as √t.
		growth := 0.0
		for _, letter := range word {
			if growth++; letter > 0 {
				growth -= 0.5
			}
		}
		if growth < float64(len(word)) { // a word of time alone says nothing new
			c.kept = append(c.kept, f)
			c.Levels = append(c.Levels, len(word))
			c.powers = append(c.powers, growth-0.5)
		}
	}
	return c, nil
}

// Names returns the column name of each feature.
func (c *Coder) Names() []string { return c.transform.Names() }

// Inputs returns how many numbers a network gets from a common path.
func (c *Coder) Inputs() int { return len(c.kept) }

// Scales writes the factor that turns each feature at time t into an input. All inputs then
// grow as √t, so that the deep terms are not lost early on.
func (c *Coder) Scales(dst []float32, t float64) {
	share := max(t/c.Horizon, 1/float64(c.Steps))
	power, scale := -1.0, float32(1)
	for i, p := range c.powers {
		if p != power {
			power, scale = p, float32(min(math.Pow(share, -p)*math.Pow(cmp.Or(c.Unit, 1), -p-0.5), 1e30))
		}
		dst[i] = scale
	}
}

// InputsAt writes the inputs of one stored path at one step.
func (c *Coder) InputsAt(dst []float32, features [][]float32, path, step int) {
	c.Scales(dst, c.Time(step))
	for i, f := range c.kept {
		dst[i] *= features[f][path*(c.Steps+1)+step]
	}
}

// Draw returns count paths from an address, stored.
func (c *Coder) Draw(address brownian.Address, count int) Paths {
	points := c.Fine() + 1
	paths := Paths{Count: count, Address: address, W0: columns(c.Noises, count*points)}
	if c.Noises == 0 {
		return paths
	}
	c.eachBlock(Paths{Count: count, Address: address}, func(r *Reader, lanes int) {
		for step := range c.Steps {
			r.advance(step)
			for j := range c.Refine {
				for i, column := range paths.W0 {
					for l, position := range r.fine[((j+1)*c.Noises+i)*r.lanes:][:lanes] {
						column[(r.first+l)*points+step*c.Refine+j+1] = position
					}
				}
			}
		}
	})
	return paths
}

// Features returns the features of every prefix of the paths: [feature][path][step].
func (c *Coder) Features(paths Paths) [][]float32 {
	features := columns(c.transform.Len(), paths.Count*(c.Steps+1))
	c.eachBlock(paths, func(r *Reader, lanes int) {
		for step := range c.Steps + 1 {
			if step > 0 {
				r.advance(step - 1)
				r.extend(step - 1)
			}
			copy(r.slot(step), r.features)
			if held := step%window + 1; held == window || step == c.Steps {
				for f, column := range features {
					kernel.Transpose(column[r.first*(c.Steps+1)+step+1-held:], c.Steps+1, r.window[f*r.lanes:], len(r.features), held, lanes)
				}
			}
		}
	})
	return features
}

// eachBlock calls do, on all cores, with a reader at the start of each block of paths.
func (c *Coder) eachBlock(paths Paths, do func(r *Reader, lanes int)) {
	const block = signature.Lanes
	readers := make([]*Reader, cpu.Workers())
	cpu.Parallel((paths.Count+block-1)/block, func(worker, i int) {
		if readers[worker] == nil {
			readers[worker] = c.NewReader(block)
		}
		readers[worker].Start(paths, i*block)
		do(readers[worker], min(block, paths.Count-i*block))
	})
}

func columns(count, rows int) [][]float32 {
	all := make([][]float32, count)
	for i := range all {
		all[i] = make([]float32, rows)
	}
	return all
}
