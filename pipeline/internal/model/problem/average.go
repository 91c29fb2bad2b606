package problem

import (
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/formula"
)

// label names a law entry that may have to be derived, and says what it is.
type label struct {
	from    int // the entry that it comes from
	suffix  string
	meaning string
}

// ofOther reports whether an input tells one other agent from the next.
func (p *Problem) ofOther(in input) bool { return in.other && !p.shared(in) }

func ownSide(input) bool { return false }

func otherSide(input) bool { return true }

func oppositeSide(in input) bool { return !in.other }

// averages returns the mean over the other agent of each integrand, as terms of the agent's
// own. What the file's entries do not give already becomes one new entry.
func (c *compiler) averages(name label, integrands []*term) []*term {
	p, alike := c.problem, formula.NewCatalogue()
	known := map[int]int{}
	for i, t := range p.integrands {
		if !p.Law[i].Quantile && !p.Law[i].Root {
			known[alike.Number(c.asIntegrand(t))] = i
		}
	}
	means, starts := make([]*term, len(integrands)), map[int]int{}
	var unknown []*term
	size := 0
	integrands = slices.Clone(integrands)
	for i, t := range integrands {
		t = c.asIntegrand(t)
		integrands[i], means[i] = t, c.knownMean(t, alike, known)
		if _, listed := starts[alike.Number(t)]; means[i] == nil && !listed {
			starts[alike.Number(t)], unknown, size = size, append(unknown, t), size+t.Size()
		}
	}
	if len(unknown) == 0 {
		return means
	}
	entry := c.deriveEntry(name, c.Join(vectorShape(size), unknown))
	for i, t := range integrands {
		if means[i] == nil {
			means[i] = c.Slice(entry, starts[alike.Number(t)], t.Shape)
		}
	}
	return means
}

// asIntegrand counts what all agents share as the other's, as time is counted.
func (c *compiler) asIntegrand(t *term) *term {
	return c.moved(t, func(in input) bool { return in.other || c.problem.shared(in) })
}

// knownMean returns the mean of t where it is linear in the integrands of known entries, and else nil.
// That saves an entry, and the round by which an entry lags behind those that it reads.
func (c *compiler) knownMean(t *term, alike *formula.Catalogue, known map[int]int) *term {
	varies := func(t *term) bool { return has(t, c.problem.ofOther) }
	return c.Linearly(t, varies, func(t *term) *term {
		if !varies(t) {
			return c.moved(t, ownSide)
		}
		if entry, ok := known[alike.Number(t)]; ok {
			return c.Reshape(c.read(input{source: fromLaw, entry: entry}, c.problem.Law[entry].Shape), t.Shape)
		}
		return nil
	})
}

// deriveEntry appends a derived entry to the law, and returns the term that reads it.
func (c *compiler) deriveEntry(name label, integrand *term) *term {
	p := c.problem
	source := p.Law[name.from].Name
	entry := Entry{Name: source + "_" + name.suffix, Size: integrand.Size(), Shape: integrand.Shape, Derived: name.meaning}
	for c.clashes(family{stem: "m_" + entry.Name, shape: entry.Shape}) {
		entry.Name += "_"
	}
	p.places["law."+entry.Name] = p.Place("law." + source)
	p.Law, p.integrands = append(p.Law, entry), append(p.integrands, integrand)
	return c.read(input{source: fromLaw, entry: len(p.Law) - 1}, entry.Shape)
}

// clashes reports whether a derived entry would have the name or a column of something else.
func (c *compiler) clashes(f family) bool {
	name := strings.TrimPrefix(f.stem, "m_")
	return c.names[name] != nil || c.names[f.stem] != nil || slices.ContainsFunc(c.problem.Law, func(e Entry) bool {
		return e.Name == name || f.shared(family{stem: "m_" + e.Name, shape: e.Shape}) != ""
	})
}

// averageRows is averages for the pieces of some sparse vectors.
func (c *compiler) averageRows(name label, rows []sparse) []sparse {
	var integrands []*term
	for _, p := range slices.Concat(rows...) {
		integrands = append(integrands, p.Value)
	}
	means, averaged := c.averages(name, integrands), make([]sparse, len(rows))
	for i, row := range rows {
		for _, p := range row {
			averaged[i], means = append(averaged[i], p.With(means[0])), means[1:]
		}
	}
	return averaged
}

// expanded returns the mean of an integrand that is at most quadratic in the agent's own
// controls, with those taken out of the mean, and nil for any other. The Hamiltonian then shows
// all that it has of the control, and no entry depends on the control that it helps to choose.
func (c *compiler) expanded(name label, integrand *term) *term {
	if !has(integrand, ownControl) || integrand.Jumps(among(ownControl)) {
		return nil
	}
	controls, size := c.problem.controls, integrand.Size()
	width := c.problem.ControlRows()
	matrix := func(rows []sparse, width int) *term {
		parts := make([]*term, len(rows))
		for i, row := range rows {
			parts[i] = c.Dense(row, width)
		}
		return c.Join(shape{len(rows) * width}, parts)
	}
	first := matrix(c.controlJacobian(integrand, controls), width)
	second := c.controlJacobian(first, controls)
	if first.Jumps(among(ownControl)) || has(matrix(second, width), ownControl) {
		return nil
	}
	atZero := []sparse{formula.Filled(c.Flat(c.withoutControl(integrand)), size), formula.Filled(c.withoutControl(first), size*width)}
	rows := c.averageRows(name, slices.Concat(atZero, second))
	u := c.readControls(controls)
	bend := c.Product(matrix(rows[2:], width), u, size*width, width, 1, shape{size * width})
	slope := c.Plus(c.Dense(rows[1], size*width), c.Times(formula.Number(0.5), bend))
	return c.Spread(c.Plus(c.Dense(rows[0], size), c.Product(slope, u, size, width, 1, shape{size})), integrand.Shape)
}

func (c *compiler) withoutControl(t *term) *term {
	return c.Substitute(t, func(leaf *term) *term {
		if ownControl(inputOf(leaf)) {
			return formula.Zero
		}
		return nil
	})
}

// readControls returns some controls as one vector.
func (c *compiler) readControls(controls []*control) *term {
	var parts []*term
	size := 0
	for _, u := range controls {
		parts, size = append(parts, c.read(u.input(), shape{u.Size})), size+u.Size
	}
	return c.Join(shape{size}, parts)
}

// controlJacobian is jacobian in some controls, laid end to end.
func (c *compiler) controlJacobian(t *term, controls []*control) []sparse {
	rows, offset := make([]sparse, t.Size()), 0
	for _, u := range controls {
		for i, row := range c.Jacobian(t, u.input()) {
			for _, p := range row {
				rows[i] = append(rows[i], p.Shifted(offset).With(p.Value))
			}
		}
		offset += u.Size
	}
	return rows
}
