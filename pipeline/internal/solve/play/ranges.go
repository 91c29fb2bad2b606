package play

import (
	"fmt"
	"maps"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
)

// checkRanges refuses settings under which the embedding would not see a parameter with a range.
func checkRanges(p *problem.Problem, s settings.Settings) error {
	if len(p.Ranged()) == 0 || len(p.Law) == 0 || s.Memory != settings.Signature {
		return nil
	}
	name := p.Ranged()[0].Name
	return fmt.Errorf("%s: %s has a range, which the law cannot read under embedding.memory=signature, as solver.method=shooting and embedding.architecture=linear have it; "+
		"choose other settings, or give %[2]s one value", p.Place("params."+name), name)
}

// With returns the game with some more of its parameters fixed, within their ranges.
func (g *Game) With(values map[string]float64) *Game {
	fixed := *g
	fixed.Settings.Fixed = map[string]float64{}
	maps.Copy(fixed.Settings.Fixed, g.Settings.Fixed)
	maps.Copy(fixed.Settings.Fixed, values)
	return &fixed
}

// Free returns the parameters with a range that are not fixed.
func (g *Game) Free() (free []problem.Common) {
	for _, param := range g.Problem.Ranged() {
		if _, fixed := g.Settings.Fixed[param.Name]; !fixed {
			free = append(free, param)
		}
	}
	return free
}

// Placed returns the game with each free parameter fixed at a share of its range.
func (g *Game) Placed(shares []float64) *Game {
	values := map[string]float64{}
	for i, param := range g.Free() {
		values[param.Name] = param.Range.At(shares[i])
	}
	return g.With(values)
}

// Centred returns the game with each free parameter fixed at the middle of its range.
func (g *Game) Centred() *Game {
	values := map[string]float64{}
	for _, param := range g.Free() {
		values[param.Name] = param.Range.At(0.5)
	}
	return g.With(values)
}
