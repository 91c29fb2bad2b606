package signature

import (
	"fmt"
	"math/big"
)

const (
	maxDepth = 16
	maxTerms = 1 << 20

	// The change of basis magnifies rounding errors, faster with each level: at
	// depth 16 they exceed the features.
	maxBracketDepth = 12
)

// Count returns the number of features of a path without computing any. Past
// the limits in the package's documentation it returns an error.
func Count(channels, depth int, kind Kind) (int, error) {
	switch {
	case kind != Full && kind != Log:
		return 0, fmt.Errorf("signature kind %d is neither Full nor Log", kind)
	case channels < 1:
		return 0, fmt.Errorf("a signature needs at least 1 channel, not %d", channels)
	case depth < 1 || depth > maxDepth:
		return 0, fmt.Errorf("signature depth %d is out of range: it must be from 1 to %d", depth, maxDepth)
	}
	terms := countWords(channels, depth)
	if terms.Cmp(big.NewInt(maxTerms)) > 0 {
		return 0, fmt.Errorf("the signature of %d channels at depth %d has %d terms, and the limit is %d: use a lower depth or fewer channels",
			channels, depth, terms, maxTerms)
	}
	if kind == Log {
		return countLyndon(channels, depth), nil
	}
	return int(terms.Int64()), nil
}

// countWords returns the number of words of length 1 to depth.
func countWords(channels, depth int) *big.Int {
	total, letters := new(big.Int), big.NewInt(int64(channels))
	for range depth {
		total.Mul(total, letters).Add(total, letters)
	}
	return total
}

// countLyndon returns the number of Lyndon words of length 1 to depth. Every
// word of length n is a rotation of a power of exactly one Lyndon word, whose
// length divides n.
func countLyndon(channels, depth int) int {
	var ofLength [maxDepth + 1]int
	total, words := 0, 1
	for n := 1; n <= depth; n++ {
		words *= channels
		aperiodic := words
		for period := 1; period < n; period++ {
			if n%period == 0 {
				aperiodic -= period * ofLength[period]
			}
		}
		ofLength[n] = aperiodic / n
		total += ofLength[n]
	}
	return total
}
