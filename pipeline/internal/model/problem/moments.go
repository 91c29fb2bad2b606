package problem

import (
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/formula"
	"sigplay/pipeline/internal/model/syntax"
)

// moment says how var(E) or std(E) is the mean of something that reads another entry. A variance is the mean
// square of E's distance from its mean, since mean(E²) − mean(E)² would cancel, and std is the root of a variance.
type moment struct {
	root bool
	of   int // the entry that holds E's mean, or for a root its variance
}

// addMoments gives each var(E) an entry mean(E), and each std(E) an entry var(E), unless the file has it.
func (c *compiler) addMoments() {
	type key struct{ statistic, arguments string }
	var keys []key // by entry
	for _, d := range c.tables["law"] {
		var k key
		if d.value.Kind == document.String {
			c.inside(d, inLaw, func() { k.statistic, _, _ = syntax.Call(c.tree(d.value)) })
			k.arguments = strings.TrimPrefix(strings.Join(strings.Fields(d.value.Text), ""), k.statistic)
		}
		keys = append(keys, k)
	}
	c.problem.moments = map[int]moment{}
	var link func(i int, stem string)
	link = func(i int, stem string) {
		needs := map[string]string{"std": "var", "var": "mean"}[keys[i].statistic]
		if needs == "" {
			return
		}
		wanted := key{needs, keys[i].arguments}
		j := slices.Index(keys, wanted)
		if j < 0 {
			j, keys = len(keys), append(keys, wanted)
			c.addEntry(stem+"_"+needs, c.tables["law"][i])
			link(j, stem)
		}
		c.problem.moments[i] = moment{root: needs == "var", of: j}
	}
	for i, d := range c.tables["law"] {
		link(i, d.name)
	}
}

// addEntry adds an entry with the E of another.
func (c *compiler) addEntry(name string, like *definition) {
	for c.names[name] != nil {
		name += "_"
	}
	d := &definition{table: "law", name: name, line: like.line, value: like.value}
	c.tables["law"], c.names[name] = append(c.tables["law"], d), d
	c.problem.places[d.key()] = c.placeOf(d.line)
}

// spreadIntegrand returns what entry i is the mean of, given its E.
func (c *compiler) spreadIntegrand(i int, e *term) *term {
	m, ok := c.problem.moments[i]
	if !ok {
		return e
	}
	learnt := c.read(input{source: fromLaw, entry: m.of}, c.shapes[m.of])
	if m.root {
		return c.Apply("sqrt", c.Apply("max", learnt, formula.Number(0)))
	}
	return c.Apply("^", c.Apply("-", e, learnt), formula.Number(2))
}
