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
