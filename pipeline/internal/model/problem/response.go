package problem

import (
	"slices"

	"sigplay/pipeline/internal/model/formula"
)

// response finds how one agent's values answer at once to a shared entry, the price: directly and
// through its controls, at a fixed state and adjoint. All its terms are on the agent's own side.
type response struct {
	*compiler
	price input
	size  int
}

// answers reports whether an input is the price, or a control or a mean that follows from it.
func (r response) answers(in input) bool {
	seen := map[input]bool{}
	var follows func(in input) bool
	follows = func(in input) bool {
		if in.other = false; in == r.price || seen[in] {
			return in == r.price
		}
		seen[in] = true
		if in.source == fromControl {
			return slices.ContainsFunc(in.control.policy.sources(), func(t *term) bool { return has(t, is(r.price)) })
		}
		p := r.problem
		return isEntry(in) && p.shared(in) && !p.Law[in.entry].Quantile && !p.Law[in.entry].Root && has(p.integrands[in.entry], follows)
	}
	return follows(in)
}

// unfolded returns a term with the same mean as t, in which each mean that answers gives way to
// its own E. The mean itself would show the answer only a round later.
func (r response) unfolded(t *term, within ...int) *term {
	p := r.problem
	t = r.moved(t, ownSide)
	for _, entry := range p.entriesIn(t) {
		in := input{source: fromLaw, entry: entry}
		if in == r.price || slices.Contains(within, entry) || !has(t, is(in)) || !r.answers(in) || !r.Spend(len(p.Law)) {
			continue
		}
		slope, size := r.jacobian(t, in, p.Law[entry].Size), p.Law[entry].Size
		if has(slope, p.personal) {
			continue
		}
		integrand := r.unfolded(p.integrands[entry], append(slices.Clone(within), entry)...)
		if has(slope, is(in)) || t.Jumps(among(is(in))) {
			t = r.Plus(t, r.Product(slope, r.Apply("-", integrand, r.read(in, integrand.Shape)), t.Size(), size, 1, t.Shape))
		} else {
			t = r.replaced(t, in, integrand)
		}
	}
	return t
}

// personal reports whether an input differs from agent to agent.
func (p *Problem) personal(in input) bool { return !p.shared(in) }

func (c *compiler) replaced(t *term, variable input, by *term) *term {
	return c.Substitute(t, func(leaf *term) *term {
		if inputOf(leaf) == variable {
			return by
		}
		return nil
	})
}

// jacobian returns the slopes of t in a variable of some size, with a row for each element of t.
func (c *compiler) jacobian(t *term, variable input, size int) *term {
	var rows []*term
	for _, row := range c.Jacobian(t, variable) {
		rows = append(rows, c.Dense(row, size))
	}
	return c.Join(shape{len(rows), size}, rows)
}

// solved returns t with each control that answers replaced by its formula, or nil if one is not a free minimum of a quadratic.
func (r response) solved(t *term) *term {
	for _, u := range r.problem.controls {
		if !has(t, is(u.input())) || !r.answers(u.input()) {
			continue
		}
		policy, solution := u.policy, u.policy.solution
		if some, _ := sides(policy.bounds); some > 0 || u.stops || policy.floor != nil || !policy.quadratic || policy.coupled && solution == nil {
			return nil
		}
		if solution == nil {
			solution = r.Negative(r.Over(policy.slope, policy.curvature))
		}
		t = r.replaced(t, u.input(), r.Part(solution, policy.offset(u), u.Size))
	}
	return t
}

// slope returns the slopes of t in the price, with a row for each element of t. If free is set, no bound holds a control.
func (r response) slope(t *term, free bool) *term {
	total := r.jacobian(t, r.price, r.size)
	for _, u := range r.problem.controls {
		if has(t, is(u.input())) && r.answers(u.input()) {
			total = r.Plus(total, r.Product(r.jacobian(t, u.input(), u.Size), r.ofControl(u, free), t.Size(), u.Size, r.size, total.Shape))
		}
	}
	return total
}

// byRow repeats each element of v along a row of slopes.
func (r response) byRow(v *term, rows int) *term {
	return r.Apply("outer", r.Spread(v, shape{rows}), r.Spread(formula.One, shape{r.size}))
}

func (r response) ofControl(u *control, free bool) *term {
	s := shape{u.Size, r.size}
	slope := r.Spread(r.Part(r.ofPolicy(u.policy), u.policy.offset(u)*r.size, s.Size()), s)
	for side, b := range u.bounds {
		if !free && slices.Contains(b.present, true) {
			slope = r.Apply("?", r.byRow(r.binds(u, side), u.Size), r.jacobian(b.limit, r.price, r.size), slope)
		}
	}
	if u.stops {
		slope = r.Apply("?", r.read(input{source: fromAlive}, nil), slope, formula.Zero)
	}
	return slope
}

// ofPolicy applies the implicit function theorem to the first-order condition.
func (r response) ofPolicy(policy *policy) *term {
	// The least stiffness overstates the answer, which only shortens a step.
	plain := func(t *term) *term { return r.replaced(t, input{source: fromStiffness}, policy.floor) }
	condition, curvature, n := plain(policy.slope), plain(policy.curvature), policy.size
	switch controls := r.readControls(policy.controls); {
	case policy.quadratic && policy.coupled:
		condition = r.Plus(condition, r.Product(curvature, controls, n, n, 1, shape{n}))
	case policy.quadratic:
		condition = r.Plus(condition, r.Times(curvature, controls))
	}
	push := r.Negative(r.jacobian(r.Spread(condition, shape{n}), r.price, r.size))
	if policy.coupled {
		var slope *term
		if r.Aside(func() { slope = r.Apply("solve", curvature, push) }) {
			return slope
		}
		curvature = r.Apply("diag", curvature)
	}
	return r.Spread(r.Times(r.byRow(r.reciprocal(curvature), n), push), push.Shape)
}

// reciprocal returns 1/t where t is positive, and else 0.
func (c *compiler) reciprocal(t *term) *term {
	positive := c.Apply(">", t, formula.Zero)
	return c.Over(positive, c.Apply("?", positive, t, formula.One))
}
