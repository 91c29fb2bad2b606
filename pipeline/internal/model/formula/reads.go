package formula

import "slices"

// visit calls f once on t and on each term below it that is not yet in seen.
func (t *Term) visit(seen map[*Term]bool, f func(*Term)) {
	if t == nil || seen[t] {
		return
	}
	seen[t] = true
	f(t)
	for _, arg := range t.args {
		arg.visit(seen, f)
	}
}

// sorted returns t, which may be nil, and the terms below it, each after its operands.
func (t *Term) sorted() (order []*Term) {
	seen := map[*Term]bool{nil: true}
	var walk func(t *Term)
	walk = func(t *Term) {
		if seen[t] {
			return
		}
		seen[t] = true
		for _, arg := range t.args {
			walk(arg)
		}
		order = append(order, t)
	}
	walk(t)
	return order
}

// Reads reports whether t, which may be nil, reads an input of some kind.
func (t *Term) Reads(kind func(input any) bool) (found bool) {
	t.visit(map[*Term]bool{}, func(t *Term) { found = found || t.op == opInput && kind(t.Input) })
	return found
}

// readers tells for t and each term below it whether it reads an input of some kind.
func (t *Term) readers(kind func(input any) bool) map[*Term]bool {
	reads := map[*Term]bool{}
	for _, t := range t.sorted() {
		reads[t] = t.op == opInput && kind(t.Input) || slices.ContainsFunc(t.args, func(arg *Term) bool { return reads[arg] })
	}
	return reads
}

// Jumps reports whether t has a step in the inputs of some kind.
func (t *Term) Jumps(kind func(input any) bool) bool {
	reads := t.readers(kind)
	return slices.ContainsFunc(t.sorted(), func(t *Term) bool {
		return reads[t] && (t.stepwise() || t.op == "mod") || t.op == opChoose && reads[t.args[0]]
	})
}

// stepwise reports whether t is flat between its jumps, as a comparison is.
func (t *Term) stepwise() bool {
	o := elementwise[t.op]
	return o.compare != nil || o.connect != nil || t.op == "sign" || t.op == "floor"
}

// What an element of a term may read, beside one row.
const (
	NoRow       = -1
	SeveralRows = -2
)

// RowsRead returns, for each element of t, the row that it reads of a vector of inputs. first gives the row at which an input starts, or NoRow.
func (t *Term) RowsRead(first func(input any) int) []int {
	merge := func(a, b int) int {
		if a == NoRow || a == b {
			return b
		} else if b == NoRow {
			return a
		}
		return SeveralRows
	}
	rows := map[*Term][]int{}
	for _, t := range t.sorted() {
		mine, offset := slices.Repeat([]int{NoRow}, t.Size()), 0
		_, plain := elementwise[t.op]
		for i := range mine {
			if t.op == opInput && first(t.Input) != NoRow {
				mine[i] = first(t.Input) + i
			}
		}
		for _, arg := range t.args {
			theirs := rows[arg]
			switch {
			case t.op == opSlice:
				copy(mine, theirs[t.start:])
			case t.op == opConcat:
				offset += copy(mine[offset:], theirs)
			case t.op == opDiagonal:
				for i, row := range theirs {
					mine[i*(len(theirs)+1)] = row
				}
			case len(theirs) == len(mine) && (plain || t.op == opChoose || t.op == opReshape):
				for i, row := range theirs {
					mine[i] = merge(mine[i], row)
				}
			default:
				all := NoRow
				for _, row := range theirs {
					all = merge(all, row)
				}
				for i := range mine {
					mine[i] = merge(mine[i], all)
				}
			}
		}
		rows[t] = mine
	}
	return rows[t]
}
