package settings

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/signature"
)

// presets apply to every problem. A problem's own [presets.NAME] comes after them.
var presets = map[string]map[string]string{
	"default": {},
	"quick": {
		"grid.steps": "0", "grid.refine": "2",
		"particles.common": "256", "particles.each": "8",
		"embedding.layers": "32,32", "embedding.steps": "60", "embedding.batch": "512",
		"solver.layers": "32,32", "solver.steps": "80", "solver.batch": "32", "solver.warmup": "1",
		"evaluate.paths": "200",
	},
	"paper": {
		"particles.common": "128", "particles.each": "256", "particles.antithetic": "false",
		"signature.depth": "2", "solver.method": Shooting,

		"embedding.optimizer": Adam, "embedding.schedule": Staircase,
		"embedding.steps": "5000", "embedding.batch": "2048", "embedding.rate": "1.2e-4",
		"embedding.drop": "0.8", "embedding.drop_at": "500,1000,1500,2000,2500,3000,3500,4000,4500",
		"embedding.decay": "0.95",

		"solver.layers": "128,128,128,128", "solver.activation": Tanh,
		"solver.optimizer": Adam, "solver.schedule": Staircase,
		"solver.steps": "2000", "solver.batch": "256", "solver.rate": "2.5e-4", "solver.reuse": "20", "solver.warmup": "0",
		"solver.drop": "0.3", "solver.drop_at": "1000,1500", "solver.decay": "0.9", "solver.decay_from": "20",
	},
}

// Resolve applies, in this order, the defaults, the problem's [settings], the preset and set.
// It also checks the problem's other presets, so that a mistake in one shows at once.
func Resolve(p *problem.Problem, preset string, set map[string]string) (Settings, error) {
	for _, name := range slices.Sorted(maps.Keys(p.Presets)) {
		scratch := Default()
		if err := scratch.setFromFile(p.Presets[name]); err != nil {
			return scratch, err
		}
	}
	s := Default()
	if preset == "paper" { // it leaves the solver no choice, and a problem keeps its own grid
		s = FirstFormat()
	}
	s.Rough = preset == "quick"
	if err := s.setFromFile(p.Settings); err != nil {
		return s, err
	}
	general, known := presets[preset]
	own, defined := p.Presets[preset]
	if !known && !defined {
		names := slices.Sorted(maps.Keys(presets))
		names = slices.AppendSeq(names, maps.Keys(p.Presets))
		slices.Sort(names)
		return s, fmt.Errorf("unknown preset %q; choose from %s", preset, strings.Join(slices.Compact(names), ", "))
	}
	if err := s.setAll(general); err != nil {
		return s, err
	}
	if err := s.setFromFile(own); err != nil {
		return s, err
	}
	return s.With(p, set)
}

// With returns s with some settings changed. Once the grid and the memory are decided, it fills
// in the sizes that follow from them.
func (s Settings) With(p *problem.Problem, set map[string]string) (Settings, error) {
	if err := s.setAll(set); err != nil {
		return s, err
	}
	if s.Method == Shooting {
		for _, needed := range []struct{ name, is, must string }{
			{"grid.scheme", s.Scheme, Euler}, {"embedding.memory", s.Memory, Signature}, {"solver.start", s.Start, Terminal},
		} {
			if needed.is != Auto && needed.is != needed.must {
				return s, fmt.Errorf("solver.method = shooting needs %s = %s, not %s", needed.name, needed.must, needed.is)
			}
		}
	}
	if s.Each == 1 {
		return s, errors.New("particles.each must be at least 2, so that a particle has another to meet")
	}
	if s.Steps > 0 && s.Memory != Auto {
		s.derive(p)
	}
	if _, err := signature.Count(p.Dims.W0+1, max(1, s.Depth), s.SignatureKind()); err != nil {
		return s, fmt.Errorf("signature.depth = %d with %d common noises: %w", s.Depth, p.Dims.W0, err)
	}
	return s, nil
}

func (s *Settings) derive(p *problem.Problem) {
	if s.Every == 0 {
		s.Every = max(1, s.Steps/8)
	}
	if s.Solver.Batch == 0 {
		s.Solver.Batch = s.FieldBatch()
	}
	if s.Embedding.Batch == 0 {
		s.Embedding.Batch = 2048
	}
	if s.Depth == 0 {
		// A term grows as the horizon to the power of its depth, and must stay within float32.
		s.Depth = min(s.affordableDepth(p.Dims.W0+1), int(30/max(1, math.Abs(math.Log10(p.Horizon)))))
	}
}

// FieldBatch returns the paths in a training step that suit the grid: a step needs some thousands of points.
func (s *Settings) FieldBatch() int {
	paths := 32
	for paths < 256 && 2*paths*s.Steps <= 4096 {
		paths *= 2
	}
	for s.Scheme != Euler && paths > 8 && paths*s.Steps > 8192 {
		paths /= 2
	}
	return paths
}

// SignatureKind returns Kind as package signature names it.
func (s *Settings) SignatureKind() signature.Kind {
	if s.Kind == Full {
		return signature.Full
	}
	return signature.Log
}

// affordableDepth is the greatest depth with few features. A law that remembers the common
// path needs depth, and with one or two common noises depth costs little.
func (s *Settings) affordableDepth(channels int) int {
	const fewFeatures, manyFeatures, most = 32, 300, 6
	if n, err := signature.Count(channels, 2, s.SignatureKind()); err != nil || n > manyFeatures || channels == 1 {
		return 1
	}
	depth := 2
	for depth < most {
		if n, err := signature.Count(channels, depth+1, s.SignatureKind()); err != nil || n > fewFeatures {
			break
		}
		depth++
	}
	return depth
}

func (s *Settings) setAll(set map[string]string) error {
	list := s.List()
	for _, name := range slices.Sorted(maps.Keys(set)) {
		if err := setIn(list, name, set[name]); err != nil {
			return err
		}
	}
	return nil
}

func (s *Settings) setFromFile(list []problem.Setting) error {
	for _, line := range list {
		if err := s.Set(line.Name, line.Value); err != nil {
			return fmt.Errorf("%s: %w", line.Place, err)
		}
	}
	return nil
}

// Open reports whether any setting is still left to the solver.
func (s *Settings) Open() bool { return slices.ContainsFunc(s.List(), Entry.Open) }

// Inherit gives the settings that are left to the solver the values that it chose before.
func (s *Settings) Inherit(chosen Settings) {
	earlier := chosen.List()
	for i, entry := range s.List() {
		if entry.Open() {
			entry.parse(earlier[i].String())
		}
	}
}

// Stops reports whether a setting only says when a run stops, and so changes no file.
func Stops(name string) bool {
	var s Settings
	return slices.ContainsFunc(s.List(), func(e Entry) bool { return e.Name == name && e.Stages == 0 })
}
