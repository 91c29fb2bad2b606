package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

func (b *bench) scale() error {
	b.linef("\nScale: the time of %d rounds, and the peak memory of the largest stage", b.scaleRounds)
	base, err := b.play(b.scaleRounds)
	if err != nil {
		return err
	}
	defer base.discard()
	b.figure("default", base.rounds, "s")
	b.figure("default, memory", base.peak/gigabyte, "GB")
	for _, name := range []string{"particles.common", "grid.steps"} {
		if err := b.tenfold(base, name); err != nil {
			return err
		}
	}
	return b.pairs()
}

func (b *bench) tenfold(base *played, setting string) error {
	value, err := base.setting(setting)
	if err != nil {
		return err
	}
	set := fmt.Sprintf("%s=%d", setting, 10*value)
	p, err := b.play(b.scaleRounds, "SET="+set)
	if err != nil {
		return err
	}
	defer p.discard()
	b.figure(set, p.rounds, "s")
	b.atMost(set+", time / default", p.rounds/base.rounds, 11)
	b.atMost(set+", memory, GB", p.peak/gigabyte, 4)
	return nil
}

// pairs sets the memory of a large cloud against that of one float32 for each of its pairs.
func (b *bench) pairs() error {
	set := fmt.Sprintf("SET=particles.common=2 particles.each=%d", b.crowd)
	done, err := b.make(nil, "PRESET="+b.preset, set, filepath.Join(b.scratch, "pairs", "k001", "embedding.parquet"))
	if err == nil {
		b.atMost(fmt.Sprintf("particles.each=%d, memory / that of all pairs", b.crowd), done.peak/(4*float64(b.crowd)*float64(b.crowd)), 1)
	}
	return err
}

// dimension solves the sine problem in many dimensions, at default settings.
func (b *bench) dimension() error {
	b.linef("\nDimension: make iterate K=%d PRUNE=1", b.rounds)
	base, err := b.defaultRun()
	if err != nil {
		return err
	}
	for _, c := range []struct {
		set    string
		factor float64
	}{{"d=50", 5}, {"d=100", 1}} {
		p, err := b.play(b.rounds, "PRUNE=1", "SET="+c.set)
		if err != nil {
			return err
		}
		ours, err := b.errorsAt(p, b.rounds)
		if err != nil {
			return err
		}
		disk, err := p.disk()
		if p.discard(); err != nil {
			return err
		}
		b.figure(c.set, p.seconds, "s   "+formatErrors(ours))
		b.atMost(c.set+", disk at the end, GB", disk/gigabyte, 5)
		b.atLeast(c.set+", the paper's errors at d = 10 / these", better(ours, paperAt(10)), c.factor)
		if b.atMost(c.set+", memory, GB", p.peak/gigabyte, 4); c.factor > 1 {
			b.atMost(c.set+", time / that of d = 5", p.seconds/base.seconds, 15)
		}
	}
	return nil
}

func (b *bench) improvement(p *played, label string, early, late int) error {
	var errs [2][4]float64
	for i, k := range []int{early, late} {
		var err error
		if errs[i], err = b.errorsAt(p, k); err != nil {
			return err
		}
		b.linef("  %s, round %2d: %s", label, k, formatErrors(errs[i]))
	}
	worst := 0.0
	for i := range errorNames {
		worst = max(worst, errs[1][i]/errs[0][i])
	}
	b.atMost(fmt.Sprintf("%s, worst ratio of errors, round %d / round %d", label, late, early), worst, 1)
	return nil
}

// setting reads a whole number such as grid.steps from run.toml.
func (p *played) setting(name string) (int64, error) {
	path := filepath.Join(p.dir, "run.toml")
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, err
	}
	var file struct{ Settings map[string]map[string]any }
	if err := toml.Unmarshal(text, &file); err != nil {
		return 0, fmt.Errorf("%s: %w", path, err)
	}
	group, key, _ := strings.Cut(name, ".")
	value, ok := file.Settings[group][key].(int64)
	if !ok {
		return 0, fmt.Errorf("%s has no %s", path, name)
	}
	return value, nil
}
