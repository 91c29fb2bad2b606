package nn

import "github.com/gomlx/gomlx/pkg/core/graph"

// Apply evaluates the network. share is t/T. The inputs are the states and then the signature, in
// any number of parts. A part may be nil, or have fewer lanes than share, and is then repeated.
func (n *Net) Apply(b *Builder, share *Node, inputs ...*Node) *Node {
	return n.ApplyApart(b, []int{n.Outputs}, share, inputs...)[0]
}

// ApplyApart gives the outputs in groups of these sizes. A group that nothing reads costs nothing.
func (n *Net) ApplyApart(b *Builder, sizes []int, share *Node, inputs ...*Node) []*Node {
	in := n.standardised(b, share, inputs)
	var factors *Node
	if !n.Linear {
		factors = legendre(share, n.Heads)
	} else if terms := len(n.Levels); terms > 0 {
		parts := Split(in.runs[0], n.layerInputs(), terms)
		factors = graph.Mul(parts[1], graph.Reshape(Lanes(in.gate, n.layerInputs(), terms), terms, 1))
		in = reading{[]*Node{parts[0]}, Lanes(in.gate, 0, n.layerInputs())}
	}
	h, last := n.hidden(b, in), len(n.Layers)
	groups, scales, offsets, first := make([]*Node, len(sizes)), Split(b.Bind(n.scale), sizes...), Split(b.Bind(n.offset), sizes...), 0
	for i, size := range sizes {
		if size == 0 {
			continue
		}
		rows := func(t *Tensor) *Node {
			terms := graph.Reshape(b.Bind(t), n.terms(), n.Outputs, t.Cols)
			return graph.Reshape(graph.Slice(terms, graph.AxisRange(), graph.AxisRange(first, first+size)), n.terms()*size, t.Cols)
		}
		terms := graph.Add(graph.Add(Product(rows(n.weights[last]), h), rows(n.biases[last])), in.times(rows(n.bypass)))
		groups[i], first = graph.Add(graph.Mul(combine(terms, factors), scales[i]), offsets[i]), first+size
	}
	return groups
}

func (n *Net) hidden(b *Builder, in reading) (h *Node) {
	for i, w := range n.weights[:len(n.Layers)] {
		if i == 0 {
			h = in.times(b.Bind(w))
		} else {
			h = Product(b.Bind(w), h)
		}
		h = n.activate(b, graph.Add(h, b.Bind(n.biases[i])))
	}
	return h
}

// reading is the standardised inputs, in runs of rows that have the same lanes. The first run has all lanes.
type reading struct {
	runs []*Node
	gate *Node
}

// fewShared is the most inputs that are cheaper to repeat than to multiply apart.
const fewShared = 64

func (n *Net) standardised(b *Builder, share *Node, parts []*Node) reading {
	// The roots resolve what happens fast just after the start and just before the horizon.
	const margin = 0.02
	early := graph.Sqrt(graph.AddScalar(share, margin))
	late := graph.Sqrt(graph.AddScalar(graph.Neg(share), 1+margin))
	lanes, shared := LaneCount(share), 0
	for _, part := range parts {
		if part != nil && LaneCount(part) < lanes {
			shared += RowCount(part)
		}
	}
	runs := [][]*Node{{share, early, late}}
	for _, part := range parts {
		if part == nil {
			continue
		}
		if n.Linear || shared <= fewShared {
			part = Repeated(part, lanes/LaneCount(part))
		}
		if LaneCount(part) != LaneCount(runs[len(runs)-1][0]) {
			runs = append(runs, nil)
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], part)
	}
	var in reading
	first := 0
	for _, run := range runs {
		values := Stack(run...)
		rows := func(t *Tensor) *Node { return Split(b.Bind(t), first, RowCount(values))[1] }
		in.runs, first = append(in.runs, graph.Mul(graph.Sub(values, rows(n.centre)), rows(n.gain))), first+RowCount(values)
	}
	in.gate = b.Bind(n.gate)
	return in
}

// times returns the product of some weights with all the inputs.
func (in reading) times(weight *Node) *Node {
	weight = graph.Mul(weight, in.gate)
	var own, shared *Node
	lanes, first := LaneCount(in.runs[0]), 0
	for _, run := range in.runs {
		product := Product(Lanes(weight, first, RowCount(run)), run)
		if first += RowCount(run); LaneCount(run) == lanes {
			own = Plus(own, product)
		} else {
			shared = Plus(shared, product)
		}
	}
	if shared == nil {
		return own
	}
	return graph.Add(own, Repeated(shared, lanes/LaneCount(shared)))
}

// combine adds up blocks of rows: the first as it is, and each other times its row of factors.
func combine(terms, factors *Node) *Node {
	if factors == nil {
		return terms
	}
	others, lanes := RowCount(factors), LaneCount(terms)
	size := RowCount(terms) / (1 + others)
	parts := Split(terms, size, others*size)
	return graph.Add(parts[0], graph.ReduceSum(graph.Mul(graph.Reshape(parts[1], others, size, lanes), graph.Reshape(factors, others, 1, lanes)), 0))
}

// legendre returns the Legendre polynomials on [0, 1] of degrees 1 to count−1.
func legendre(share *Node, count int) *Node {
	x := graph.AddScalar(graph.MulScalar(share, 2), -1)
	rows := []*Node{graph.OnesLike(x), x}
	for k := 2.0; len(rows) < count; k++ {
		last, before := rows[len(rows)-1], rows[len(rows)-2]
		rows = append(rows, graph.Sub(graph.MulScalar(graph.Mul(x, last), (2*k-1)/k), graph.MulScalar(before, (k-1)/k)))
	}
	return Stack(rows[1:count]...)
}
