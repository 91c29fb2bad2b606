package problem

// source is where an input comes from.
type source int

const (
	fromT source = iota
	fromX
	fromY
	fromZ
	fromZ0
	fromLaw
	fromNoise // the position w0 in [exact], or the increment that a volatility multiplies
	fromNormals
	fromUniforms
	fromCommon // some rows of X
	fromControl
	fromStiffness
	fromMultiplier // of a bound, while a game is derived
	fromAlive
	fromValue
	fromGain    // of an event
	fromRange   // a parameter with a range, before it has its row of X
	fromAverage // in a statistic
)

// input is a value that differs from lane to lane.
type input struct {
	source source
	other  bool // of the other agent
	entry  int  // the place of the entry, event, parameter or average in its list; for fromMultiplier, the side; for a draw, its occasion
	row    int  // the first, where the term is a part of a node of Point or of the draws

	control *control
	exact   bool // the control is found from exact values, whatever Point.Control holds
}

func inputOf(leaf *term) input { return leaf.Input.(input) }

func (c *compiler) read(in input, s shape) *term { return c.Input(in, s) }

// has reports whether t, which may be nil, reads an input of some kind.
func has(t *term, kind func(in input) bool) bool { return t.Reads(among(kind)) }

func among(kind func(in input) bool) func(any) bool {
	return func(in any) bool { return kind(in.(input)) }
}

func isEntry(in input) bool { return in.source == fromLaw }

func is(variable input) func(input) bool { return func(in input) bool { return in == variable } }

// moved returns t with each input on the side that isOther chooses.
func (c *compiler) moved(t *term, isOther func(in input) bool) *term {
	return c.Substitute(t, func(leaf *term) *term {
		in := inputOf(leaf)
		if in.other = isOther(in); in == inputOf(leaf) {
			return nil
		}
		return c.read(in, leaf.Shape)
	})
}

// usesOf returns the inputs of t, which may be nil, on each side.
func usesOf(t *term, entries int) (own, other Uses) {
	own.Law, other.Law = make([]bool, entries), make([]bool, entries)
	has(t, func(in input) bool {
		if in.other {
			other.note(in)
		} else {
			own.note(in)
		}
		return false
	})
	return own, other
}

func (u *Uses) note(in input) {
	switch from := in.source; {
	case from == fromLaw:
		u.Law[in.entry] = true
	case from < fromLaw:
		*[]*bool{&u.T, &u.X, &u.Y, &u.Z, &u.Z0}[from] = true
	case from == fromCommon:
		u.X = true
	case from == fromAlive:
		u.Alive = true
	case from == fromValue, from == fromGain:
		u.Value = true
	case from == fromControl:
		u.Control, u.Alive = true, u.Alive || in.control.stops
		in.control.policy.noteIn(u)
	}
}
