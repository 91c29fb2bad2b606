package formula

import (
	"slices"
)

// Derivative differentiates one term in one input, backwards.
type Derivative struct {
	c        *Compiler
	of       *Term
	order    []*Term        // the terms that vary with the input, each after its operands
	varying  map[*Term]Span // which of their elements may
	branched map[*Term]bool // below a branch of a choice
	seeds    map[*Term]Sparse
}

// Differentiate prepares to find slopes of t in the input with a key.
func (c *Compiler) Differentiate(t *Term, variable any) *Derivative {
	d := &Derivative{c: c, of: t, varying: map[*Term]Span{}, branched: map[*Term]bool{}}
	for _, t := range t.sorted() {
		if s := d.spanOf(t, variable); s.Size() > 0 {
			d.order, d.varying[t] = append(d.order, t), s
		}
		if t.op == opChoose {
			t.args[1].visit(d.branched, func(*Term) {})
			t.args[2].visit(d.branched, func(*Term) {})
		}
	}
	return d
}

func (d *Derivative) spanOf(t *Term, variable any) (s Span) {
	all, offset := Span{0, t.Size()}, 0
	if t.op == opInput && t.Input == variable {
		return all
	}
	_, plain := elementwise[t.op]
	for i, arg := range t.args {
		switch from := d.varying[arg]; {
		case from.Size() == 0, t.stepwise(), t.op == opChoose && i == 0:
		case t.op == opSlice:
			s = from.Shifted(-t.start).Meet(all)
		case t.op == opConcat:
			s = s.hull(from.Shifted(offset))
		case arg.Size() == t.Size() && (plain || t.op == opChoose || t.op == opReshape):
			s = s.hull(from)
		default:
			s = all
		}
		offset += arg.Size()
	}
	return s
}

// Vanishes reports whether the term has no slope in the input, whatever the point.
func (d *Derivative) Vanishes() bool { return len(d.order) == 0 }

// Gradient returns the slope of the sum of t's elements.
func (c *Compiler) Gradient(t *Term, variable any) Sparse {
	return c.Differentiate(t, variable).Along(Filled(One, t.Size()))
}

// Jacobian returns the slope of each element of t.
func (c *Compiler) Jacobian(t *Term, variable any) []Sparse {
	d, rows := c.Differentiate(t, variable), make([]Sparse, t.Size())
	for i := range rows {
		rows[i] = d.Along(Sparse{{Span{i, i + 1}, One}})
	}
	return rows
}

// Along returns the sum of the slopes of the term's elements, each times its weight.
func (d *Derivative) Along(weights Sparse) (slope Sparse) {
	if !d.c.Spend(len(d.order)) {
		return nil
	}
	d.c.branches++ // a branch that is not taken may fold to NaN
	defer func() { d.c.branches-- }()
	d.seeds = map[*Term]Sparse{}
	for _, p := range weights {
		d.send(d.of, p)
	}
	for _, t := range slices.Backward(d.order) {
		for _, p := range d.gathered(t) {
			if t.op == opInput {
				slope = append(slope, p)
			} else {
				d.back(t, p)
			}
		}
	}
	return d.c.Merged(slope)
}

// gathered returns the slope in t, in few pieces, or in one where t mixes its operands' elements.
func (d *Derivative) gathered(t *Term) Sparse {
	const few = 8
	pieces := d.c.Merged(d.seeds[t])
	mixes := t.op == opProduct || t.op == opTranspose || t.op == opDiagonal
	if len(pieces) > few || len(pieces) > 0 && mixes {
		return Filled(d.c.Dense(pieces, t.Size()), t.Size())
	}
	return pieces
}

// send adds a piece to the slope in t.
func (d *Derivative) send(t *Term, p Piece) {
	if s := p.Meet(d.varying[t]); s.Size() > 0 && !p.Value.All(0) {
		d.seeds[t] = append(d.seeds[t], Piece{s, d.c.Part(p.Value, s.Start-p.Start, s.Size())})
	}
}

// sendSpread is send for an operand of one element that may stand for many.
func (d *Derivative) sendSpread(t *Term, p Piece) {
	switch {
	case t.Size() > 1:
		d.send(t, p)
	case p.Value.Size() == 1:
		d.send(t, Piece{Span{0, 1}, d.c.Times(Number(float64(p.Size())), p.Value)})
	default:
		d.send(t, Piece{Span{0, 1}, d.c.sum(p.Value)})
	}
}

// back passes a piece of the slope in t on to its operands.
func (d *Derivative) back(t *Term, p Piece) {
	a := t.args[0]
	all := func(value *Term) Piece { return Piece{Span{0, a.Size()}, d.c.Flat(value)} }
	switch t.op {
	case opReshape, opSpread:
		d.sendSpread(a, p)
	case opSlice:
		d.send(a, Piece{p.Shifted(t.start), p.Value})
	case opConcat:
		for _, arg := range t.args {
			d.send(arg, p)
			p.Span = p.Shifted(-arg.Size())
		}
	case opSum:
		d.send(a, all(p.Value))
	case opLeast, opGreatest:
		ties := d.c.apply("==", d.c.Flat(a), t)
		d.send(a, all(d.c.Times(d.c.Over(p.Value, d.c.sum(d.c.Spread(ties, Shape{a.Size()}))), ties)))
	case opTranspose:
		d.send(a, all(d.c.transpose(d.c.Reshape(p.Value, t.Shape))))
	case opDiagonal:
		d.send(a, all(d.c.diag(d.c.Reshape(p.Value, t.Shape))))
	case opProduct:
		d.backProduct(t, p.Value)
	default:
		d.backElementwise(t, p)
	}
}

func (d *Derivative) backProduct(t, seed *Term) {
	a, b := t.args[0], t.args[1]
	m, k, p := a.Shape[0], a.Shape[1], b.Shape[1]
	seed = d.c.Reshape(seed, Shape{m, p})
	if d.varying[a].Size() > 0 {
		d.send(a, Piece{Span{0, m * k}, d.defined(t, d.c.Product(seed, d.c.transpose(b), m, p, k, Shape{m * k}))})
	}
	if d.varying[b].Size() > 0 {
		d.send(b, Piece{Span{0, k * p}, d.defined(t, d.c.Product(d.c.transpose(a), seed, k, m, p, Shape{k * p}))})
	}
}

func (d *Derivative) backElementwise(t *Term, p Piece) {
	operands := make([]*Term, len(t.args))
	for i, arg := range t.args {
		operands[i] = d.c.Part(arg, p.Start, p.Size())
	}
	if t.op == "*" && t.args[0] == t.args[1] {
		d.sendSpread(t.args[0], Piece{p.Span, d.defined(t, d.c.Times(d.c.Times(Number(2), p.Value), operands[0]))})
		return
	}
	for i, arg := range t.args {
		if s := d.varying[arg]; s.Size() > 0 && (arg.Size() == 1 || s.Meet(p.Span).Size() > 0) {
			slope := d.c.chain(t.op, i, p.Value, operands, func() *Term { return d.c.Part(t, p.Start, p.Size()) })
			d.sendSpread(arg, Piece{p.Span, d.defined(t, slope)})
		}
	}
}

// defined drops the NaN that comes where a lane does not take the branch that holds t.
func (d *Derivative) defined(t, slope *Term) *Term {
	if !d.branched[t] || !t.partial || slope.Constant() || t.op == "+" || t.op == "-" || t.op == opChoose {
		return slope
	}
	return d.c.apply(opChoose, d.c.apply("==", slope, slope), slope, Zero)
}
