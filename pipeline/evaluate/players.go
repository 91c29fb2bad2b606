package evaluate

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/report"
	"sigplay/pipeline/internal/report/drawing"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/stage/replay"
)

// mostPlayers keeps a game's agents, who all stand in one tile, within memory and patience.
const mostPlayers = 10_000

// playersCommand is `evaluate RUN --players`. It writes the figure beside the table.
func playersCommand(c *cli.Context) error {
	counts, err := parsePlayers(c.String("players"))
	if err = cmp.Or(err, command.RefuseFlags(c, "has no meaning with --players", "common", "points", "pick", "each", "paths", "every", "impulse", "statistics")); err != nil {
		return err
	}
	var svg []byte
	err = replay.Call(c, func(_ *cli.Context, scene replay.Scene) (string, *frame.Frame, error) {
		meanField, games, err := scene.Game.Players(scene.Solution, counts)
		if err != nil {
			return "", nil, err
		}
		players, cost := &frame.Column{Name: "players"}, &frame.Column{Name: "cost"}
		noise, distance := &frame.Column{Name: "cost_noise"}, &frame.Column{Name: "law_distance"}
		for _, g := range games {
			players.Int32, cost.Float64 = append(players.Int32, int32(g.Players)), append(cost.Float64, g.Cost.Value)
			noise.Float64, distance.Float64 = append(noise.Float64, g.Cost.Noise), append(distance.Float64, g.Distance)
		}
		svg, err = drawing.SVG(report.PlayersFigure(meanField, games))
		return "players", &frame.Frame{Columns: []*frame.Column{players, cost, noise, distance}}, err
	})
	if err != nil {
		return err
	}
	return saveBeside(c, svg)
}

func parsePlayers(list string) (counts []int, err error) {
	for _, word := range strings.FieldsFunc(list, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		count, err := strconv.Atoi(word)
		if err != nil || count < 1 || count > mostPlayers {
			return nil, command.Usagef("--players takes whole numbers from 1 to %d, such as 10,100,1000, and not %q", mostPlayers, word)
		}
		if slices.Contains(counts, count) {
			return nil, command.Usagef("--players has %d twice", count)
		}
		counts = append(counts, count)
	}
	if counts == nil {
		return nil, command.Usagef("--players needs numbers of agents, such as 10,100,1000")
	}
	return counts, nil
}
