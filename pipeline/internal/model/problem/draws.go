package problem

// Draw takes the next unused rows of the random numbers that Initial is given, or those that After is.
func (c *compiler) Draw(call string, normal bool, s shape) *term {
	switch p := c.problem; {
	case c.scope == inInitial:
		return c.draw(normal, s, 0, &p.Normals, &p.Uniforms)
	case c.scope == inEffect, c.scope == inCommonEffect:
		// A [let] name is compiled once for each of the two scopes, and must give one number.
		if e := c.drawing; c.draws[c.here()] == nil {
			c.draws[c.here()] = c.draw(normal, s, 1+e.index, &e.Normals, &e.Uniforms)
		}
		return c.draws[c.here()]
	case len(p.events) > 0:
		return c.refuse(call, "randomness is allowed in equations.initial and in an event's new state alone")
	}
	return c.refuse(call, "randomness is allowed in equations.initial alone")
}

// draw counts new random numbers. occasion tells those of the start and of each event apart.
func (c *compiler) draw(normal bool, s shape, occasion int, normals, uniforms *int) *term {
	if *normals+*uniforms+s.Size() > maxDraws {
		return c.Stop("is past the limit of %d random numbers for one particle", maxDraws)
	}
	from, used := fromUniforms, uniforms
	if normal {
		from, used = fromNormals, normals
	}
	*used += s.Size()
	return c.read(input{source: from, entry: occasion, row: *used - s.Size()}, s)
}
