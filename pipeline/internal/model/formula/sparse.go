package formula

import "slices"

// Span is the elements from start to before end.
type Span struct{ Start, End int }

// Size returns the number of elements.
func (s Span) Size() int { return max(0, s.End-s.Start) }

// Shifted returns the span so many elements later.
func (s Span) Shifted(by int) Span { return Span{s.Start + by, s.End + by} }

// Meet returns the elements that are in both.
func (s Span) Meet(o Span) Span { return Span{max(s.Start, o.Start), min(s.End, o.End)} }

// hull returns the least span that holds both.
func (s Span) hull(o Span) Span {
	if s.Size() == 0 {
		return o
	} else if o.Size() == 0 {
		return s
	}
	return Span{min(s.Start, o.Start), max(s.End, o.End)}
}

// Piece is some elements of a vector. Its value has as many, or one for all.
type Piece struct {
	Span
	Value *Term
}

// With returns the piece that has a value on s.
func (s Span) With(value *Term) Piece { return Piece{s, value} }

// Sparse is a vector as a sum of pieces. What is 0 whatever the point is left out, so that
// a derivative neither computes nor reads more than it must.
type Sparse []Piece

// Filled returns t as a vector of one piece.
func Filled(t *Term, size int) Sparse { return Sparse{{Span{0, size}, t}} }

// Merged returns the pieces in order, without overlap and without zeros.
func (c *Compiler) Merged(v Sparse) (pieces Sparse) {
	var cuts []int
	for _, p := range v {
		cuts = append(cuts, p.Start, p.End)
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	c.Spend(len(cuts) * len(v) / productsPerElement)
	for i := 1; i < len(cuts) && c.err == nil; i++ {
		sum := Piece{Span{cuts[i-1], cuts[i]}, Zero}
		for _, p := range v {
			if p.Meet(sum.Span).Size() > 0 {
				sum.Value = c.Plus(sum.Value, c.Part(p.Value, sum.Start-p.Start, sum.Size()))
			}
		}
		if !sum.Value.All(0) {
			pieces = append(pieces, sum)
		}
	}
	return pieces
}

// Dense returns the first so many elements of v.
func (c *Compiler) Dense(v Sparse, size int) *Term {
	var parts []*Term
	filled := 0
	fill := func(value *Term, end int) {
		if end > filled {
			parts, filled = append(parts, c.Spread(value, Shape{end - filled})), end
		}
	}
	for _, p := range c.Merged(v) {
		if kept := p.Meet(Span{0, size}); kept.Size() > 0 {
			fill(Zero, p.Start)
			if kept != p.Span {
				p.Value = c.Part(p.Value, 0, kept.Size())
			}
			fill(p.Value, kept.End)
		}
	}
	fill(Zero, size)
	return c.Join(Shape{size}, parts)
}

// Scaled returns v times a number.
func (c *Compiler) Scaled(factor *Term, v Sparse) (product Sparse) {
	for _, p := range v {
		product = append(product, Piece{p.Span, c.Times(factor, p.Value)})
	}
	return product
}
