package signature

import "slices"

// A word is its rank among all words, by length and then lexicographically.
// That is its value in bijective base-channels notation, so words are cut and
// joined by arithmetic, and tables of words are slices.
type word int

const empty word = 0

// An alphabet holds the words of up to depth letters.
type alphabet struct {
	channels, depth int
	size            int // the number of words, with the empty one
}

func newAlphabet(channels, depth int) alphabet {
	return alphabet{channels, depth, int(countWords(channels, depth).Int64()) + 1}
}

// push returns w followed by letter.
func (a alphabet) push(w word, letter int) word {
	return w*word(a.channels) + word(letter) + 1
}

// pop undoes push.
func (a alphabet) pop(w word) (prefix word, letter int) {
	return (w - 1) / word(a.channels), int(w-1) % a.channels
}

// cuts appends every way to write w as prefix·suffix with a suffix that is not
// empty, from the longest suffix to the shortest.
func (a alphabet) cuts(dst []cut, w word) []cut {
	start, shift := len(dst), word(1)
	for prefix := w; prefix != empty; {
		prefix, _ = a.pop(prefix)
		shift *= word(a.channels)
		dst = append(dst, cut{prefix, w - prefix*shift})
	}
	slices.Reverse(dst[start:])
	return dst
}

type cut struct{ prefix, suffix word }

// shift returns the s for which u·w is u*s + w, whatever u is.
func (a alphabet) shift(w word) word {
	s := word(1)
	for ; w != empty; w, _ = a.pop(w) {
		s *= word(a.channels)
	}
	return s
}

func (a alphabet) spell(w word) []int {
	var letters []int
	for w != empty {
		var letter int
		w, letter = a.pop(w)
		letters = append(letters, letter)
	}
	slices.Reverse(letters)
	return letters
}

// all returns every word but the empty one, in order.
func (a alphabet) all() []word {
	words := make([]word, a.size-1)
	for i := range words {
		words[i] = word(i + 1)
	}
	return words
}

// lyndon returns the Lyndon words in order, found by Duval's algorithm.
func (a alphabet) lyndon() []word {
	words := make([]word, 0, countLyndon(a.channels, a.depth))
	for letters := []int{-1}; len(letters) > 0; {
		letters[len(letters)-1]++
		w := empty
		for _, letter := range letters {
			w = a.push(w, letter)
		}
		words = append(words, w)
		for period := len(letters); len(letters) < a.depth; {
			letters = append(letters, letters[len(letters)-period])
		}
		for len(letters) > 0 && letters[len(letters)-1] == a.channels-1 {
			letters = letters[:len(letters)-1]
		}
	}
	slices.Sort(words)
	return words
}
