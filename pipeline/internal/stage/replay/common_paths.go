package replay

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/play"
	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/stage/command"
	"sigplay/pipeline/internal/store/pathtable"
)

// readScenario puts the common paths in --common on the run's fine grid.
func readScenario(c *cli.Context, reading pathtable.Reading, g *play.Game, p *problem.Problem) (*frame.Frame, error) {
	name := stage.DisplayName(c.String("common"))
	warn := func(text string) { command.Warner(c)(name + ": " + text) }
	channels, paths, err := reading.Paths(c.String("common"), c.App.Reader, command.Warner(c))
	if err != nil {
		return nil, err
	}
	if paths, err = pick(paths, c.StringSlice("pick")); err == nil {
		channels, err = supplyTimes(channels, paths, p, warn)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	channels, arrivals := takeArrivals(channels, paths, p, warn)
	times, values, latest, shortest := make([][]float64, len(paths)), make([][]float64, len(paths)), 0.0, math.Inf(1)
	columns := noiseColumns(channels, p.Dims.W0)
	if reading.Channels != "" && reading.Shared["channels"] == nil {
		columns = upTo(len(channels))
	}
	for i, path := range paths {
		times[i], values[i] = path.Times, selectColumns(path.Values, len(channels), columns)
		latest, shortest = max(latest, slices.Max(path.Times)), min(shortest, slices.Max(path.Times))
	}
	if err := g.Lengthen(shortest); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	noise, err := g.Scenario(times, values)
	for i := 0; err == nil && i < len(arrivals); i++ {
		err = g.AddCounts(noise, arrivals[i].event, times, arrivals[i].counts)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if latest > 1.01*g.Coder.Horizon {
		warn(fmt.Sprintf("t runs to %g, and only the part up to the horizon, %g, is used", latest, g.Coder.Horizon))
	}
	excesses, err := g.Excesses(noise)
	if len(excesses) > 0 {
		warn(describeExcess(excesses, channels[columns[excesses[0].Noise]], len(paths)))
	}
	return noise, err
}

// describeExcess tells of the first of the paths that no Brownian motion would take.
func describeExcess(all []history.Excess, channel string, paths int) string {
	e, which := all[0], "this path"
	if paths > 1 {
		which = fmt.Sprintf("%d of the %d paths, first path %d", len(all), paths, e.Path)
	}
	return fmt.Sprintf("no Brownian motion would take %s: %s moves by %.3g in a time of %.3g, where %.2g is usual, so the solution along it may be far off. "+
		"Give the common noise itself, whose variance is t: for a price S with drift mu and volatility sigma, (log(S/S0) - (mu - sigma^2/2) t) / sigma",
		which, channel, e.Move, e.Span, math.Sqrt(e.Span))
}

// pick returns the paths with the given labels, or all if there are none.
func pick(paths []pathtable.Path, labels []string) ([]pathtable.Path, error) {
	if len(labels) == 0 {
		return paths, nil
	}
	var picked []pathtable.Path
	for _, label := range labels {
		i := slices.IndexFunc(paths, func(p pathtable.Path) bool { return p.Is(label) })
		if i < 0 {
			return nil, fmt.Errorf("there is no path %q", label)
		}
		picked = append(picked, paths[i])
	}
	return picked, nil
}

// supplyTimes gives times to paths that came without a column t, and returns the channels that remain.
func supplyTimes(channels []string, paths []pathtable.Path, p *problem.Problem, warn func(string)) ([]string, error) {
	if len(paths) == 0 || paths[0].Times != nil {
		return channels, nil
	}
	if !slices.Equal(channels, numbered("x", p.Dims.W0+1)) {
		warn(fmt.Sprintf("there is no column t, so the points are spread evenly from 0 to the horizon, %g", p.Horizon))
		for i := range paths {
			for point := range paths[i].Len() {
				paths[i].Times = append(paths[i].Times, p.Horizon*float64(point)/float64(max(1, paths[i].Len()-1)))
			}
		}
		return channels, nil
	}
	warn("there is no column t, so the first column is taken as time")
	for i := range paths {
		path := &paths[i]
		path.Times = selectColumns(path.Values, len(channels), []int{0})
		path.Values = selectColumns(path.Values, len(channels), upTo(len(channels))[1:])
		for point := 1; point < len(path.Times); point++ {
			if path.Times[point] < path.Times[point-1] {
				return nil, fmt.Errorf("time runs backwards at point %d, from %g to %g", point+1, path.Times[point-1], path.Times[point])
			}
		}
	}
	return channels[1:], nil
}

// noiseColumns returns where w0_0, w0_1, ... are, or all the channels if they have other names.
func noiseColumns(channels []string, noises int) []int {
	var columns []int
	for _, name := range numbered("w0", noises) {
		columns = append(columns, slices.Index(channels, name))
	}
	if slices.Contains(columns, -1) || slices.Contains(channels, "w0_"+strconv.Itoa(noises)) {
		return upTo(len(channels))
	}
	return columns
}

// selectColumns takes some columns of a row-major matrix.
func selectColumns(values []float64, width int, columns []int) (selected []float64) {
	for row := range slices.Chunk(values, max(1, width)) {
		for _, column := range columns {
			selected = append(selected, row[column])
		}
	}
	return selected
}

func upTo(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}

func numbered(prefix string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = prefix + "_" + strconv.Itoa(i)
	}
	return names
}
