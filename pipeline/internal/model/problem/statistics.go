package problem

import (
	"math"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/model/formula"
)

// Statistic is one name of [statistics]: a number that is a formula of averages.
type Statistic struct{ Name string }

// Average is the mean of some E over agents and common paths, element by element.
type Average struct {
	Size     int
	Time     float64 // at which it is taken, unless OverTime
	OverTime bool    // it is also the mean over the time from 0 to Horizon
	Uses     Uses
}

// averageKey tells averages apart. The time of one over all times is −1.
type averageKey struct {
	formula int
	time    float64
}

const outsideAverage = "a statistic is one number for the whole run: put that inside average(E) or average(E, s)"

// Averaged returns the E of an average, [Size, n].
func (p *Problem) Averaged(i int, at Point) *graph.Node {
	return lower(at, Point{}, nil).Build(p.averaged[i])
}

// Statistic returns statistic number i, given the values of all the Averages. It is NaN where its formula is undefined.
func (p *Problem) Statistic(i int, averages [][]float64) float64 {
	return p.statistics[i].Evaluate(func(leaf *term) []float64 { return averages[inputOf(leaf).entry] })[0]
}

func (c *compiler) compileStatistics() {
	p := c.problem
	c.averageOf, c.alike = map[averageKey]int{}, formula.NewCatalogue()
	for i, d := range c.tables["statistics"] {
		// A statistic may have the name of what it averages, but a fit lists it beside the parameters.
		if same := c.names[d.name]; same != nil && (same.table == "params" || same.table == "data") {
			c.reject(d, "%s", c.nameFault(d))
		}
		for _, suffix := range []string{"_noise", "_error"} {
			if stem, ok := strings.CutSuffix(d.name, suffix); ok && c.defined["statistics."+stem] != nil {
				c.reject(d, "would repeat the metric statistic_%s, which statistics.%s has; rename it", d.name, stem)
			}
		}
		if i == maxEntries {
			c.reject(d, "is past the limit of %d statistics", maxEntries)
		}
		p.Statistics, p.statistics = append(p.Statistics, Statistic{d.name}), append(p.statistics, c.number(d, inStatistic))
	}
}

// statisticNamed returns the statistic that a name may mean here, or nil. A [let] name means the same wherever it is used, and so sees none.
func (c *compiler) statisticNamed(name string) *definition {
	if c.here().definition.table != "statistics" {
		return nil
	}
	return c.defined["statistics."+name]
}

// Offers reports whether the scope has a function of its own.
func (c *compiler) Offers(name string) bool { return name == "average" && c.scope == inStatistic }

// average compiles average(E) and average(E, s).
func (c *compiler) average(args []ast.Node) *term {
	if len(args) < 1 || len(args) > 2 {
		return c.Stop("calls average with %d arguments, but it takes E, and perhaps a time", len(args))
	}
	defer func() { c.scope = inStatistic }()
	p := c.problem
	c.scope = p.outputScope()
	e := c.Compile(args[0])
	c.Within(e, math.MaxFloat32)
	key := averageKey{c.alike.Number(e), -1}
	if c.scope = inConstant; len(args) == 2 {
		if time := c.Compile(args[1]); time.Size() != 1 {
			c.Fail("takes an average at a time that is %v; it must be one number", time.Shape)
		} else if time.Constant() {
			key.time = c.withinHorizon(time.Values[0], "time")
		}
	}
	if _, listed := c.averageOf[key]; !listed {
		if len(p.Averages) == maxAverages {
			return c.Stop("is past the limit of %d averages; one may be a vector", maxAverages)
		}
		c.averageOf[key] = len(p.Averages)
		p.Averages, p.averaged = append(p.Averages, Average{Size: e.Size(), Time: max(0, key.time), OverTime: key.time < 0}), append(p.averaged, e)
	}
	return c.read(input{source: fromAverage, entry: c.averageOf[key]}, e.Shape)
}
