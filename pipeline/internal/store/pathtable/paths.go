package pathtable

import (
	"cmp"
	"io"
	"slices"
	"strings"
)

// Path is one path of a table, with its points in order.
type Path struct {
	// Label is the path's cell in the column path, or "0" if there is no such column.
	Label string
	// Times never decreases, and is nil without a column of time. Dates are days since the first point.
	Times []float64
	// Values is laid out [point][channel], without t.
	Values []float64

	class  string
	points int
	steps  []string  // nil without a column step
	rests  []float64 // of Times; nil while all are 0
	held   []float64 // the last value of each channel, or NaN
	latest instant
	last   int // the place of the latest row
}

// Len returns the number of points.
func (p *Path) Len() int { return p.points }

// Paths reads every path of a table, in order of first appearance. The name "-" is stdin. The
// channels' names are in lower case, or x_0, x_1, … if there is no header. There may be none if
// there is a column t.
func (r Reading) Paths(name string, stdin io.Reader, warn func(string)) (channels []string, paths []Path, err error) {
	err = r.withSource(name, stdin, warn, func(s *source) error {
		if err := s.assign(true); err != nil {
			return err
		}
		for _, i := range s.channels {
			channels = append(channels, s.names[i])
		}
		longest := 0
		err := s.gather(s.watched(s.rows), func(p *Path) error {
			paths, longest = append(paths, *p), max(longest, p.points)
			return nil
		})
		if err == nil && s.t < 0 {
			s.warnIfTransposed(longest)
		}
		return err
	})
	return channels, paths, err
}

// gather collects all paths in memory, however their rows are mixed, and then visits them.
func (s *source) gather(each rows, visit func(*Path) error) error {
	if s.files != nil && s.t >= 0 {
		each = s.rearranged(each, s.sortByTime)
	}
	var paths []*Path
	byKey := map[string]*Path{}
	err := s.reversed(each)(func(r *row) error {
		key := s.key(r.path)
		p := byKey[key]
		if p == nil {
			p = &Path{Label: strings.Clone(r.path)}
			paths, byKey[s.key(p.Label)] = append(paths, p), p
		}
		return s.extend(p, r)
	})
	paths = slices.DeleteFunc(paths, func(p *Path) bool { return p.points == 0 })
	for i := 0; i < len(paths) && err == nil; i++ {
		err = visit(s.finish(paths[i]))
	}
	if err != nil {
		return err
	}
	return s.reportGaps(len(paths) > 0)
}

// rearranged holds all rows in memory, and gives those of each path in the order that arrange leaves them in.
func (s *source) rearranged(each rows, arrange func(path []row) error) rows {
	return func(visit func(*row) error) error {
		var paths [][]row
		index := map[string]int{}
		err := each(func(r *row) error {
			i, known := index[s.key(r.path)]
			if !known {
				i, paths = len(paths), append(paths, nil)
				index[s.key(r.path)] = i
			}
			paths[i] = append(paths[i], *r)
			paths[i][len(paths[i])-1].values = slices.Clone(r.values)
			return nil
		})
		for n := 0; n < len(paths) && err == nil; n++ {
			err = arrange(paths[n])
			for i := 0; i < len(paths[n]) && err == nil; i++ {
				err = visit(&paths[n][i])
			}
		}
		return err
	}
}

// reversed gives the rows of each path from last to first, if the newest come first.
func (s *source) reversed(each rows) rows {
	if !s.clock.newestFirst {
		return each
	}
	return s.rearranged(each, func(path []row) error { slices.Reverse(path); return nil })
}

// sortByTime is for a path of a folder, whose files are in no order of their own.
func (s *source) sortByTime(path []row) error {
	byTime := func(a, b row) int { return cmp.Or(cmp.Compare(a.values[0], b.values[0]), cmp.Compare(a.rest, b.rest)) }
	if slices.IsSortedFunc(path, byTime) {
		return nil
	}
	s.warnOnce(0, "the rows of the folder's files are put in order of time")
	slices.SortStableFunc(path, byTime)
	for i := 1; i < len(path); i++ {
		if byTime(path[i-1], path[i]) == 0 {
			return s.errorAt(path[i].place, "the time is that of %s, and the rows are out of order, so theirs is unknown%s",
				s.placeName(path[i-1].place), s.advice("if they belong to two paths, name the column or key with --path"))
		}
	}
	return nil
}

// stream visits the paths of a table in which the rows of each lie together.
func (s *source) stream(each rows, visit func(*Path) error) error {
	p, kept := &Path{}, false
	end := func() error {
		if p.points == 0 {
			return nil
		}
		kept = true
		return visit(s.finish(p))
	}
	err := each(func(r *row) error {
		if p.last == 0 || r.path != p.Label && s.key(r.path) != s.key(p.Label) {
			if err := end(); err != nil {
				return err
			}
			p = &Path{Label: r.path, Values: make([]float64, 0, len(p.Values))}
		}
		return s.extend(p, r)
	})
	if err == nil {
		err = end()
	}
	if err != nil {
		return err
	}
	return s.reportGaps(kept)
}

func (s *source) extend(p *Path, r *row) error {
	if s.t >= 0 && p.last > 0 && r.instant().before(p.latest) {
		return s.backwards(r, p.latest, p.last)
	}
	p.latest, p.last, p.class = r.instant(), r.place, r.class
	s.add(p, r)
	return nil
}

// add reports whether the row is kept.
func (s *source) add(p *Path, r *row) bool {
	values := r.values[len(r.values)-len(s.channels):]
	if s.reading.Missing == Hold && !hold(&p.held, values) {
		s.gaps.add(r.place)
		return false
	}
	if s.t >= 0 {
		if p.Times = append(p.Times, r.values[0]); r.rest != 0 || p.rests != nil {
			p.rests = append(append(p.rests, make([]float64, p.points-len(p.rests))...), r.rest)
		}
	}
	if s.step >= 0 {
		if s.t < 0 && p.points > 0 {
			s.warnIfStepFalls(p.steps[p.points-1], r)
		}
		p.steps = append(p.steps, r.step)
	}
	p.Values = append(p.Values, values...)
	p.points++
	return true
}

// finish is for a path that is whole, when the whole table has been seen.
func (s *source) finish(p *Path) *Path {
	if p.points == 1 {
		s.warnIfTotal(p.last, p.Label)
	}
	s.clock.elapse(p.Times, p.rests)
	return p
}

func (s *source) warnIfStepFalls(before string, r *row) {
	previous, wasInteger := parseInteger(before)
	if step, ok := parseInteger(r.step); ok && wasInteger && step < previous {
		s.warnOnce(r.place, "step falls from %d to %d; it is only a label, and points are taken in the file's order", previous, step)
	}
}

func (s *source) warnIfTransposed(longest int) {
	if _, isSeries := s.cursor.(*seriesCursor); len(s.channels) > max(longest, 3) && !isSeries && !s.chosen && s.clock.unit != dates {
		s.warnOnce(0, "there are %d channels, and no path has more than %s; %s", len(s.channels), counted(longest, "point"), transposedHint)
	}
}
