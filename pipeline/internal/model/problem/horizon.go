package problem

import (
	"math"
	"strings"

	"sigplay/pipeline/internal/model/document"
	"sigplay/pipeline/internal/model/formula"
)

const noHorizon = "horizon is inf"

// declareHorizon tells whether there is one, before any parameter can read T, and refuses the keys that do not go with that.
func (c *compiler) declareHorizon() {
	p, d := c.problem, c.defined["horizon"]
	if d == nil {
		return
	}
	text := strings.TrimSpace(d.value.Text)
	p.Endless = d.value.Kind == document.Float && strings.TrimPrefix(text, "+") == "inf" || text == "inf" && c.names["inf"] == nil
	for _, key := range []string{"span", "settle"} {
		if d := c.defined[key]; d != nil && !p.Endless {
			c.reject(d, "goes with horizon = inf alone; remove it")
		}
	}
	for _, key := range []string{"params.T", "costs.final", "rewards.final", "equations.terminal"} {
		if d := c.defined[key]; d != nil && p.Endless {
			c.reject(d, "is given, but %s, so there is no end; remove it", noHorizon)
		}
	}
}

// horizon compiles T.
func (c *compiler) horizon() *term {
	if c.problem.Endless {
		return c.refuse("T", noHorizon)
	}
	return c.duration("horizon", "write horizon = 1.0 at the top of the file")
}

// duration compiles a key of the top that is a positive time.
func (c *compiler) duration(key, remedy string) *term {
	d := c.defined[key]
	if d == nil {
		c.Check(c.missingAtTop(key, remedy))
		return formula.Invalid
	}
	return c.resolve(d, inConstant, func(t *term) *term {
		const shortest, longest = 1e-12, 1e12
		switch {
		case !t.Constant() || t.Size() != 1:
			return c.Stop("is %v; it must be one positive number", t.Shape)
		case t.Values[0] == 0 && key == "settle":
		case t.Values[0] <= 0:
			return c.Stop("is %s; it must be positive", t.Text())
		case t.Values[0] < shortest || t.Values[0] > longest:
			return c.Stop("is %s, outside the limits of %g and %g; change the unit of time", t.Text(), shortest, longest)
		}
		return c.Reshape(t, nil)
	})
}

func (c *compiler) missingAtTop(key, remedy string) error {
	for _, it := range c.Items {
		if it.Path[len(it.Path)-1] == key {
			return c.Errorf(it.Line, "%s is in the wrong place; move it to the top of the file, above the first table", it.Key())
		}
	}
	if d := c.defined["horizon"]; d != nil {
		return c.Errorf(d.line, "%s is missing; %s", key, remedy)
	}
	return c.missing("", key, remedy)
}

func (c *compiler) compileHorizon() {
	p := c.problem
	valueOf := func(t *term) float64 {
		if c.Err() != nil {
			return math.NaN()
		}
		return t.Values[0]
	}
	if p.Endless {
		p.Horizon = valueOf(c.duration("span", noHorizon+", so give the time that tables and figures cover, as in span = 10"))
		if c.defined["settle"] != nil {
			p.Settle = valueOf(c.duration("settle", ""))
		}
		return
	}
	p.Horizon = valueOf(c.horizon())
	if d := c.names["T"]; d != nil {
		c.inside(d, inParam, func() {
			if t := c.parameter(d); t.Size() != 1 || !t.All(p.Horizon) {
				c.Check(c.Errorf(d.line, `params.T differs from the horizon, and T is reserved for it; write horizon = "T", or choose another name`))
			}
		})
	}
}

// checkDamping refuses a problem without a horizon in which nothing takes the place of a terminal condition.
func (c *compiler) checkDamping() {
	isY := func(in input) bool { return in.source == fromY }
	switch p, discount := c.problem, c.defined[c.costTable()+".discount"]; {
	case !p.Endless:
	case p.Game != nil && discount == nil:
		c.Check(c.missing(c.costTable(), "discount", noHorizon+", so the sum over time needs a positive one"))
	case p.Game != nil && p.Game.Discount <= 0:
		is := "is"
		if name := c.Parameter(p.Game.discount); name != "" {
			is = "varies with " + name + ", and may be"
		}
		c.reject(discount, "%s %s, but %s, so the sum over time needs a positive one", is, formula.FormatNumber(p.Game.Discount), noHorizon)
	case p.Game == nil && p.Dims.Y > 0:
		d := c.defined["equations.driver"]
		c.inside(d, inDynamics, func() {
			if !p.reaches(c.Simplified(p.terms[Driver]), true, isY) {
				c.Stop("does not read y, but %s, so it must damp y, as - 0.1*y does", noHorizon)
			}
		})
	}
}

// withinHorizon refuses a time before 0 or past the horizon, and takes for the horizon one that only rounding tells from it.
func (c *compiler) withinHorizon(t float64, what string) float64 {
	const rounding = 1e-12
	switch horizon := c.problem.Horizon; {
	case t < 0 || t > horizon*(1+rounding):
		c.Fail("has the %s %s, outside the time from 0 to %s", what, formula.FormatNumber(t), formula.FormatNumber(horizon))
	case t > horizon*(1-rounding):
		return horizon
	}
	return t
}
