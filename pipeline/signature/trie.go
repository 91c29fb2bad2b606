package signature

import "sigplay/pipeline/signature/internal/lanes"

// A trieBuilder lays out the words whose coefficients a Stream keeps.
type trieBuilder struct {
	alphabet
	// reach[w] is 0 if w is not kept, and otherwise 1 more than the greatest
	// number of letters by which a kept word extends w.
	reach []uint8
	trie  *lanes.Trie
	slots []uint32 // by word
}

// newTrie keeps the given words and every run of letters within them, which is
// all that Horner's rule and the logarithm read. For Lyndon words that leaves
// out most of the top level. slots[w] is where the coefficient of w is kept.
func newTrie(a alphabet, words []word) (trie *lanes.Trie, slots []uint32) {
	b := trieBuilder{a, make([]uint8, a.size), lanes.NewTrie(a.channels, a.depth), make([]uint32, a.size)}
	var cuts []cut
	for _, w := range words {
		cuts = a.cuts(cuts[:0], w)
		for _, c := range cuts {
			b.keep(c.suffix)
		}
	}
	for letter := range a.channels {
		b.visit(a.push(empty, letter), 1)
	}
	return b.trie, b.slots
}

// keep marks w and its prefixes.
func (b *trieBuilder) keep(w word) {
	for reach := uint8(1); w != empty && b.reach[w] < reach; reach++ {
		b.reach[w] = reach
		w, _ = b.pop(w)
	}
}

// visit adds w and the kept words that start with it, depth first.
func (b *trieBuilder) visit(w word, length int) {
	_, last := b.pop(w)
	height := int(b.reach[w]) - 1
	b.slots[w] = b.trie.AddNode(last, length, height)
	if height == 0 {
		return
	}
	for letter := range b.channels {
		if child := b.push(w, letter); b.reach[child] == 1 {
			b.slots[child] = b.trie.AddLeaf(letter)
		}
	}
	for letter := range b.channels {
		if child := b.push(w, letter); b.reach[child] > 1 {
			b.visit(child, length+1)
		}
	}
}
