package replay

import (
	"slices"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/store/pathtable"
)

// arrivals is the column of one common event: its counts, by path.
type arrivals struct {
	event  string
	counts [][]float64
}

// takeArrivals moves the columns of the common events out of some paths, and returns the channels that remain.
func takeArrivals(channels []string, paths []pathtable.Path, p *problem.Problem, warn func(string)) (left []string, taken []arrivals) {
	for _, e := range p.Events {
		at := slices.Index(channels, e.Name)
		if !e.Common {
			continue
		}
		if at < 0 {
			warn("there is no column " + e.Name + " with the count of that common event, so it never happens")
			continue
		}
		column := arrivals{event: e.Name}
		for i, path := range paths {
			column.counts = append(column.counts, selectColumns(path.Values, len(channels), []int{at}))
			paths[i].Values = selectColumns(path.Values, len(channels), slices.Delete(upTo(len(channels)), at, at+1))
		}
		channels, taken = slices.Delete(slices.Clone(channels), at, at+1), append(taken, column)
	}
	return channels, taken
}
