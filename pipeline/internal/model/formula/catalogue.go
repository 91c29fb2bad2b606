package formula

import "fmt"

// Catalogue numbers terms so that those written alike have one number.
type Catalogue struct {
	numbers map[*Term]int
	keys    map[string]int
}

// NewCatalogue returns one that is empty.
func NewCatalogue() *Catalogue { return &Catalogue{map[*Term]int{}, map[string]int{}} }

// Number returns that of a term.
func (k *Catalogue) Number(t *Term) int {
	if n, ok := k.numbers[t]; ok {
		return n
	}
	if t.op == opReshape {
		return k.Number(t.args[0])
	}
	key := fmt.Sprintf("%s %d %d %v %v", t.op, t.Size(), t.start, t.Input, t.Values)
	if t.op == opProduct || t.op == opTranspose {
		key += t.args[0].Shape.String()
	}
	for _, arg := range t.args {
		key += fmt.Sprint(" ", k.Number(arg))
	}
	if _, ok := k.keys[key]; !ok {
		k.keys[key] = len(k.keys)
	}
	k.numbers[t] = k.keys[key]
	return k.keys[key]
}
