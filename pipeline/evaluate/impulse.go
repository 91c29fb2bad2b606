package evaluate

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/report"
	"sigplay/pipeline/internal/report/drawing"
	"sigplay/pipeline/internal/solve/ensemble"
	"sigplay/pipeline/internal/solve/tables"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/stage/replay"
	"sigplay/pipeline/internal/store/run"
)

// impulseCommand is `evaluate RUN --impulse`. It writes the figure beside the table.
func impulseCommand(c *cli.Context) error {
	if err := command.RefuseFlags(c, "has no meaning with --impulse", "common", "points", "pick", "each", "statistics"); err != nil {
		return err
	}
	var svg []byte
	err := replay.Call(c, func(c *cli.Context, scene replay.Scene) (string, *frame.Frame, error) {
		impulse, err := parseImpulse(c, scene.Run.Problem)
		if err != nil {
			return "", nil, err
		}
		times, responses, err := scene.Game.Respond(scene.Solution, impulse)
		if err != nil {
			return "", nil, fmt.Errorf("%w; if the impulse takes the population further than training did, try a smaller one", err)
		}
		svg, err = drawing.SVG(report.ResponseFigure(scene.Run.Problem, times, responses))
		return "response", responseTable(times, responses), err
	})
	if err != nil {
		return err
	}
	return saveBeside(c, svg)
}

func parseImpulse(c *cli.Context, p *problem.Problem) (ensemble.Impulse, error) {
	impulse, noises := ensemble.Impulse{Time: c.Float64("at"), Sizes: make([]float64, p.Dims.W0)}, tables.Names("w0", p.Dims.W0)
	var words []string
	for _, word := range c.StringSlice("impulse") {
		switch at := slices.IndexFunc(p.Events, func(e problem.Event) bool { return e.Name == word }); {
		case at < 0:
			words = append(words, word)
		case !p.Events[at].Common:
			return impulse, command.Usagef("--impulse: events.%s happens to each agent alone; an impulse takes an event with common = true", word)
		case impulse.Counts != nil:
			return impulse, command.Usagef("--impulse takes one event at most")
		default:
			impulse.Counts = make([]int, len(p.Events))
			impulse.Counts[at] = 1
		}
	}
	set, err := run.ParseSet(words...)
	switch {
	case len(words) > 0 && (err != nil || len(set) == 0):
		return impulse, command.Usagef("--impulse takes a common event, or a common noise and the size of its move, such as w0_0=1, and not %q", words[0])
	case len(words) > 0 && p.Dims.W0 == 0:
		return impulse, command.Usagef("--impulse %s moves a common noise, and the problem has none", words[0])
	case !(impulse.Time >= 0 && impulse.Time <= p.Horizon):
		return impulse, command.Usagef("--at %g is outside the time from 0 to %g", impulse.Time, p.Horizon)
	}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		at := slices.Index(noises, name)
		if at < 0 {
			return impulse, command.Usagef("--impulse: %s is no common noise; dims.w0 is %d, so the last is %s", name, len(noises), noises[len(noises)-1])
		}
		if impulse.Sizes[at], err = strconv.ParseFloat(set[name], 64); err != nil || !(math.Abs(impulse.Sizes[at]) <= math.MaxFloat32) {
			return impulse, command.Usagef("--impulse: %s must move by a number, not %q", name, set[name])
		}
	}
	return impulse, nil
}

func responseTable(times []float64, responses []ensemble.Response) *frame.Frame {
	table := &frame.Frame{Columns: []*frame.Column{{Name: "t", Float64: times}}}
	for _, r := range responses {
		noise := r.Column + "_noise"
		for slices.ContainsFunc(responses, func(other ensemble.Response) bool { return other.Column == noise }) { // the problem has taken the word
			noise += "_"
		}
		table.Add(&frame.Column{Name: r.Column, Float64: r.Values}, &frame.Column{Name: noise, Float64: r.Noise})
	}
	return table
}
