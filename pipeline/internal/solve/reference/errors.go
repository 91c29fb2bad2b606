package reference

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"sigplay/pipeline/internal/engine/frame"
)

// Errors returns the errors of a paths table: the mean Euclidean error over paths and steps, divided by the mean true size.
// Builtin lists which of these each game has:
//
//	"x", "y"   X and Y
//	"z"        Z and Z0 as one, since either may be zero; it is 0 in a game with no noise
//	"m_NAME"   each law entry
//	"law"      all entries as one vector
//	NAME       a control that the file names, while the agent is alive
//	"value"    the value, likewise
//
// A quantity that is 0 throughout has no size to divide by. A law entry, such as a mean of exactly 0, is then measured
// against the mean size of its integrand over the agents. If that is 0 too, as for a variance of 0, and for any other
// quantity, the scale is the quantity's unit. Units are 1, but in RandomNonlinear they follow from those of state, cost
// and time, and there "law" takes each entry in its own unit.
//
// An error that is not finite is refused, because a NaN would pass a test's comparison.
func (g Game) Errors(paths *frame.Frame) (map[string]float64, error) {
	found, err := g.errors(paths)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", g.Name, err)
	}
	return found, nil
}

func (g Game) errors(paths *frame.Frame) (map[string]float64, error) {
	p, err := newSample(paths, g.Horizon, g.form)
	if err != nil {
		return nil, err
	}
	s := score{sample: p, parts: map[string]squares{}}
	if err := cmp.Or(g.solution(p, s.add), s.missing); err != nil {
		return nil, err
	}
	found, law := map[string]float64{}, newSquares(paths.Rows())
	for name, part := range s.parts {
		if found[name] = part.relative(); !finite(found[name]) {
			return nil, fmt.Errorf("the error in %s is %g", name, found[name])
		}
		if strings.HasPrefix(name, "m_") {
			law.include(part)
			found["law"] = 0
		}
	}
	if _, ok := found["law"]; ok {
		found["law"] = law.relative()
	}
	if g.form.noOwn && g.form.noCommon {
		found["z"] = 0
	}
	return found, nil
}

// score sums a table's squared errors, by quantity.
type score struct {
	*sample
	parts   map[string]squares
	missing error
}

// add is a sink.
func (s *score) add(column string, step int, values ...float64) {
	if s.form.lacks(column) {
		return
	}
	column, isIntegrand := strings.CutPrefix(column, integrand)
	name := quantity(column)
	learnt, err := s.column(column)
	if err != nil {
		s.missing = cmp.Or(s.missing, err)
		return
	}
	if _, ok := s.parts[name]; !ok {
		s.parts[name] = newSquares(s.table.Rows())
	}
	part, first, perUnit := s.parts[name], step*s.paths(), 1/s.form.unit(name)
	counts := s.counts(column)
	for path, row := range s.rows[step] {
		if !counts(row) {
			continue
		}
		value := values[min(path, len(values)-1)]
		if isIntegrand {
			part.integrand[first+path] += value * value
			continue
		}
		gap := learnt.At(row)*perUnit - value
		part.gap[first+path] += gap * gap
		part.size[first+path] += value * value
	}
}

// squares holds squared norms, by step and path.
type squares struct{ gap, size, integrand []float64 }

func newSquares(n int) squares {
	return squares{make([]float64, n), make([]float64, n), make([]float64, n)}
}

func (s squares) include(other squares) {
	floats.Add(s.gap, other.gap)
	floats.Add(s.size, other.size)
	floats.Add(s.integrand, other.integrand)
}

// negligible is a size, in units, that rounding alone can give: a start at one point, stored in float32, is that far from its own mean.
const negligible = 1e-6

func (s squares) relative() float64 {
	gap := meanRoot(s.gap)
	for _, scale := range [][]float64{s.size, s.integrand} {
		if size := meanRoot(scale); !(size < negligible) {
			return gap / size
		}
	}
	return gap
}

func meanRoot(values []float64) (mean float64) {
	for _, v := range values {
		mean += math.Sqrt(v)
	}
	return mean / float64(len(values))
}
