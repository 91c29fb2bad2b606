package problem

import (
	"fmt"
	"math"
	"slices"

	"sigplay/pipeline/internal/model/formula"
)

func (c *compiler) compileEquations() {
	p := c.problem
	for e := range equationCount {
		if c.Err() != nil {
			return
		}
		if p.Game == nil || e < Driver {
			p.terms[e] = c.compileEquation(e)
		}
	}
}

// needs returns the scope of an equation, and the key and value of the dimension that makes it necessary.
func (p *Problem) needs(e Equation) (s scope, dimension string, size int) {
	switch e {
	case Initial:
		return inInitial, "dims.x", p.Dims.X
	case Drift:
		return inDynamics, "dims.x", p.Dims.X
	case Sigma:
		return inDynamics, "dims.w", p.Dims.W
	case Sigma0:
		return inDynamics, "dims.w0", p.Dims.W0
	case Driver:
		return inDynamics, "dims.y", p.Dims.Y
	}
	return inTerminal, "dims.y", p.Dims.Y
}

// compileEquation returns nil for an equation whose dimension is 0.
func (c *compiler) compileEquation(e Equation) (t *term) {
	s, dimension, size := c.problem.needs(e)
	if s == inDynamics {
		s = c.problem.dynamicsScope()
	}
	want := fmt.Sprintf("%s is %d", dimension, size)
	d := c.defined["equations."+e.String()]
	if d == nil {
		if size > 0 && e == Terminal && c.problem.Endless {
			return formula.Constant(shape{size}, make([]float64, size))
		}
		if size > 0 {
			c.Check(c.missing("equations", e.String(), fmt.Sprintf("%s, so write it, if only as %s = 0", want, e)))
		}
		return nil
	}
	c.inside(d, s, func() {
		switch given := c.value(d.value); {
		case size == 0 && !given.All(0):
			c.Fail("is not 0, but %s; remove it, or set %s", want, dimension)
		case size == 0:
		case e == Sigma || e == Sigma0:
			t, c.volatility[e] = c.diffusion(given, c.problem.Dims.X, "dims.x", size, dimension), given
		default:
			t = c.conform(given, shape{size}, want)
		}
	})
	return t
}

// diffusion returns the product of a volatility and the increment of a noise with w components.
// It has x rows; states and dimension say where the two sizes come from.
func (c *compiler) diffusion(sigma *term, x int, states string, w int, dimension string) *term {
	noise := c.read(input{source: fromNoise}, shape{w})
	vector := len(sigma.Shape) == 1
	switch {
	case !c.Within(sigma, math.MaxFloat32):
		return formula.Invalid
	case sigma.Size() == 1 && sigma.All(0):
		return c.Spread(sigma, shape{x})
	case x == w && (sigma.Size() == 1 || vector && sigma.Size() == x):
		return c.Reshape(c.Apply("*", sigma, noise), shape{x})
	case slices.Equal(sigma.Shape, shape{x, w}), (x == 1 || w == 1) && sigma.Shape.Flat() && sigma.Size() == x*w:
		return c.Product(sigma, noise, x, w, 1, shape{x})
	case sigma.Size() == 1:
		return c.Fail("has one element, which means a multiple of the identity, but %[4]s is %[1]d and %s is %d; "+
			"write the %[1]d-by-%[3]d matrix, as with ones(%[1]d, %[3]d) or eye(%[1]d, %[3]d)", x, dimension, w, states)
	case vector:
		return c.Fail("has %d elements, which means a diagonal, but %s is %d and %s is %d", sigma.Size(), states, x, dimension, w)
	}
	return c.Fail("is %v, but %s is %d and %s is %d, so it must be %[3]d-by-%[5]d", sigma.Shape, states, x, dimension, w)
}
