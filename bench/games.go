package main

import (
	"path/filepath"
	"strconv"
)

// release is the commit of the release that the games are timed against.
const release = "579aafd"

// gameRounds is K for a game.
const gameRounds = 20

// games times some games that are not linear against the release, which it builds from the checkout's history.
func (b *bench) games() error {
	b.linef("\nGames: the processor time of make iterate, against release %s", release)
	old := *b
	old.root = filepath.Join(b.scratch, "release")
	old.bin = filepath.Join(old.root, "bin")
	for _, command := range [][]string{
		{"git", "clone", "--quiet", "--no-checkout", b.root, old.root}, {"git", "-C", old.root, "checkout", "--quiet", release},
		{b.makeProgram, "-C", old.root, "build", "GO=" + b.goTool},
	} {
		if _, err := b.execute(nil, command[0], command[1:]...); err != nil {
			return err
		}
	}
	for _, name := range []string{"sine", "herding", "two-exits", "kuramoto"} {
		rounds, target := min(b.rounds, gameRounds), 0.5
		if name == "sine" {
			rounds, target = b.rounds, 1
		}
		var times [2]float64
		for i, side := range []*bench{b, &old} {
			p, err := side.play(rounds, "PROBLEM="+name)
			if err != nil {
				return err
			}
			times[i] = p.processor
			p.discard()
		}
		b.figure(name+", K="+strconv.Itoa(rounds), times[0], "s")
		b.atMost(name+", time / the release's", times[0]/times[1], target)
	}
	return nil
}

// events times the games with walls, events or no horizon against herding.
func (b *bench) events() error {
	b.linef("\nWalls and events: the processor time of make iterate, against herding")
	var herding float64
	for _, game := range []struct {
		name   string
		target float64
	}{{"herding", 0}, {"corridor", 2}, {"reserves", 2}, {"shakeout", 2}, {"put", 2}, {"epidemic", 2}, {"krusell-smith", 4}} {
		rounds := min(b.rounds, gameRounds)
		p, err := b.play(rounds, "PROBLEM="+game.name, "PRUNE=1")
		if err != nil {
			return err
		}
		p.discard()
		if b.figure(game.name+", K="+strconv.Itoa(rounds), p.processor, "s"); game.target == 0 {
			herding = p.processor
			continue
		}
		b.atMost(game.name+", time / herding's", p.processor/herding, game.target)
		b.atMost(game.name+", memory in GB", p.peak/1e9, 1)
	}
	return nil
}
