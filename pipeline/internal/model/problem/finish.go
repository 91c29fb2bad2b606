package problem

import "slices"

// finish gives X and Y all their rows, and notes what everything reads, now that the controls and the derived entries are known.
func (c *compiler) finish() {
	p := c.problem
	c.appendCommon()
	if p.Game != nil {
		p.Dims.Y = c.adjoints
	}
	for i := range p.Law {
		p.Law[i].Own, p.Law[i].Other = usesOf(p.integrands[i], len(p.Law))
	}
	p.inheritOwnValues()
	for e := range equationCount {
		p.uses[e], _ = usesOf(p.equation(e), len(p.Law))
		p.noteRole(int(e), p.equation(e))
	}
	p.noteRole(RoleWalls, p.wallCosts()...)
	p.noteRole(RoleEvents, p.eventTerms()...)
	for i, t := range p.outputs {
		p.Outputs[i].Uses, _ = usesOf(t, len(p.Law))
	}
	for i, t := range p.averaged {
		p.Averages[i].Uses, _ = usesOf(t, len(p.Law))
	}
	for _, w := range p.walls {
		p.findings = append(p.findings, Finding{"wall " + w.Name, p.describeWall(w)})
	}
	for _, e := range p.events {
		e.Uses, _ = usesOf(e.trigger, len(p.Law))
		p.findings = append(p.findings, Finding{"event " + e.Name, p.describeEvent(e)})
	}
	if p.Game != nil {
		p.Game.Derivation = append(p.Game.Derivation, p.findings...)
	}
}

// equation returns the term of an equation, or the value's where that takes the place of the adjoint's.
func (p *Problem) equation(e Equation) *term {
	switch g := p.Game; {
	case e == Driver && p.ByValue():
		return g.valueDriver
	case e == Terminal && p.ByValue():
		return g.valueTerminal
	}
	return p.terms[e]
}

func (p *Problem) noteRole(role int, readers ...*term) {
	for _, i := range p.entriesIn(readers...) {
		p.Law[i].Roles = append(p.Law[i].Roles, role)
	}
}

// entriesIn returns in order the entries that some terms read, themselves or through the controls.
func (p *Problem) entriesIn(terms ...*term) (entries []int) {
	for _, t := range terms {
		uses, _ := usesOf(t, len(p.Law))
		for i, read := range uses.Law {
			if read {
				entries = append(entries, i)
			}
		}
	}
	slices.Sort(entries)
	return slices.Compact(entries)
}
