package lanes

import "unsafe"

// Segments is the number of segments that a Trie takes at once. A coefficient
// is loaded and stored once for all of them.
const Segments = 4

// A Block holds a vector for each segment.
type Block [Segments]Vector

// A Trie is a set of words, closed under prefixes, whose signature coefficients
// it extends by Horner's rule.
//
// Let S be the signature before a segment with increment x. The partial sums of
// a word u·a, for the words r letters longer than it, are
//
//	G(r, u·a) = (S(u·a) + G(r+1, u)·x[a]) / r,   G(r, empty) = 1/r,
//
// and the segment adds G(1, u)·x[a] to S(u·a). The words are visited depth
// first, so the scratch holds the partial sums of just one word of each length.
type Trie struct {
	channels int
	starts   []uint32 // the scratch block of G(1, u), by the length of u; then the size
	nodes    []node
	leaves   []uint32 // the last letter of each
}

// A node is a word with partial sums of its own. In the values, the leaves that
// hang from it follow it. The assembly knows this layout.
type node struct {
	letter      uint32
	parent, own uint32 // the scratch blocks of G(1, ·)
	height      uint32 // the number of partial sums, at least 1
	leaves      uint32
}

// NewTrie returns an empty trie for words of up to depth letters.
func NewTrie(channels, depth int) *Trie {
	starts := make([]uint32, depth+2)
	for length := range depth + 1 {
		starts[length+1] = starts[length] + uint32(depth+1-length)
	}
	return &Trie{channels: channels, starts: starts}
}

// Len returns the number of words, which take the slots from 0.
func (t *Trie) Len() int { return len(t.nodes) + len(t.leaves) }

// AddNode adds the word of the given length that appends letter to the latest
// node one letter shorter, and returns its slot. Later words may extend it by up
// to height letters.
func (t *Trie) AddNode(letter, length, height int) uint32 {
	t.nodes = append(t.nodes, node{
		letter: uint32(letter),
		parent: t.starts[length-1],
		own:    t.starts[length],
		height: uint32(max(height, 1)),
	})
	return uint32(t.Len() - 1)
}

// AddLeaf adds the word that appends letter to the latest node, and returns its
// slot. No word may extend it.
func (t *Trie) AddLeaf(letter int) uint32 {
	t.nodes[len(t.nodes)-1].leaves++
	t.leaves = append(t.leaves, uint32(letter))
	return uint32(t.Len() - 1)
}

// NewScratch returns working memory for Extend. It starts with the partial sums
// of the empty word, which the kernels also use as a table of reciprocals.
func (t *Trie) NewScratch() []Block {
	n := int(t.starts[len(t.starts)-1])
	scratch := unsafe.Slice((*Block)(NewVectors(n*Segments)), n)
	for r := range t.starts[1] {
		for s := range Segments {
			scratch[r][s].fill(1 / float64(r+1))
		}
	}
	return scratch
}

// Extend updates the signature in values for Segments segments, whose increments
// are laid out [segment][channel]. The trie must not be empty.
func (t *Trie) Extend(level Level, values []Vector, scratch []Block, increments []Vector) {
	kernels[level].extend(t.nodes, t.leaves, values[:t.Len()], scratch[:t.starts[len(t.starts)-1]], increments[:Segments*t.channels])
}

func extendGo(nodes []node, leaves []uint32, values []Vector, scratch []Block, increments []Vector) {
	channels := len(increments) / Segments
	for _, n := range nodes {
		extendNode(&values[0], scratch[n.own:][:n.height], scratch[n.parent:], scratch, increments[n.letter:], channels)
		for i, letter := range leaves[:n.leaves] {
			extendLeaf(&values[1+i], &scratch[n.own], increments[letter:], channels)
		}
		values, leaves = values[1+n.leaves:], leaves[n.leaves:]
	}
}

// extendNode updates the coefficient v and writes its partial sums to own. The
// increment of its last letter in segment s is x[s*channels].
func extendNode(v *Vector, own, parent, reciprocals []Block, x []Vector, channels int) {
	x0, x1, x2, x3 := &x[0], &x[channels], &x[2*channels], &x[3*channels]
	var before Block
	g := &parent[0]
	for l := range Count {
		s0 := v[l]
		s1 := s0 + g[0][l]*x0[l]
		s2 := s1 + g[1][l]*x1[l]
		s3 := s2 + g[2][l]*x2[l]
		v[l] = s3 + g[3][l]*x3[l]
		before[0][l], before[1][l], before[2][l], before[3][l] = s0, s1, s2, s3
	}
	for r := range own {
		dst, g, scale := &own[r], &parent[r+1], reciprocals[r][0][0]
		for l := range Count {
			dst[0][l] = (before[0][l] + g[0][l]*x0[l]) * scale
			dst[1][l] = (before[1][l] + g[1][l]*x1[l]) * scale
			dst[2][l] = (before[2][l] + g[2][l]*x2[l]) * scale
			dst[3][l] = (before[3][l] + g[3][l]*x3[l]) * scale
		}
	}
}

func extendLeaf(v *Vector, g *Block, x []Vector, channels int) {
	x0, x1, x2, x3 := &x[0], &x[channels], &x[2*channels], &x[3*channels]
	for l := range Count {
		v[l] = v[l] + g[0][l]*x0[l] + g[1][l]*x1[l] + g[2][l]*x2[l] + g[3][l]*x3[l]
	}
}
