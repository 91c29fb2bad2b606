package signature

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"sigplay/pipeline/signature/internal/lanes"
)

// Kind says whether the features are the signature or its logarithm.
type Kind int

const (
	// Full is the signature without its constant term: a feature for each word.
	Full Kind = iota
	// Log is the log-signature: a feature for each Lyndon word.
	Log
)

// Basis chooses the coordinates of a log-signature. The two agree up to depth
// 2, and first differ at three channels and depth 3.
type Basis int

const (
	// Words gives the coefficients of the Lyndon words in the expanded logarithm.
	Words Basis = iota
	// Brackets gives the coordinates in the basis of Lyndon brackets, as iisignature does.
	// Finding them magnifies rounding errors, on a path of size 1 to about 1e-12 at
	// depth 10 and as much as 1e-5 at depth 12, which is their limit.
	Brackets
)

// A Transform maps paths to features. It never changes, so goroutines may share it.
type Transform struct {
	alphabet alphabet
	kind     Kind
	words    []word // by feature
	trie     *lanes.Trie
	formulas *lanes.Formulas
	slots    []uint32 // by feature
}

// New returns the transform of paths with the given number of channels,
// truncated at depth. The basis has no effect on the Full kind.
func New(channels, depth int, kind Kind, basis Basis) (*Transform, error) {
	if _, err := Count(channels, depth, kind); err != nil {
		return nil, err
	}
	if basis != Words && basis != Brackets {
		return nil, fmt.Errorf("signature basis %d is neither Words nor Brackets", basis)
	}
	if kind == Log && basis == Brackets && depth > maxBracketDepth {
		return nil, fmt.Errorf("the basis of brackets is inaccurate at depth %d, and its limit is %d: use the basis of words or a lower depth",
			depth, maxBracketDepth)
	}
	a := newAlphabet(channels, depth)
	t := &Transform{alphabet: a, kind: kind}
	if kind == Full {
		t.words = a.all()
	} else {
		t.words = a.lyndon()
	}
	trie, slots := newTrie(a, t.words)
	t.trie, t.formulas = trie, lanes.NewFormulas(trie.Len())
	if kind == Full {
		t.slots = slots[1:]
		return t, nil
	}
	t.slots = planLogarithm(a, t.formulas, slots, t.words)
	if basis == Brackets {
		t.slots = planBrackets(a, t.formulas, t.words, t.slots)
	}
	return t, nil
}

// Len returns the number of features.
func (t *Transform) Len() int { return len(t.words) }

// Words returns the word of each feature: by length, then lexicographically.
func (t *Transform) Words() [][]int {
	words := make([][]int, len(t.words))
	for i, w := range t.words {
		words[i] = t.alphabet.spell(w)
	}
	return words
}

// Names returns a name for each feature, made of its kind and its word, such as
// "sig_0_0" or "logsig_0_1".
func (t *Transform) Names() []string {
	prefix := "sig"
	if t.kind == Log {
		prefix = "logsig"
	}
	names := make([]string, len(t.words))
	var name []byte
	for i, w := range t.words {
		name = append(name[:0], prefix...)
		for _, letter := range t.alphabet.spell(w) {
			name = strconv.AppendInt(append(name, '_'), int64(letter), 10)
		}
		names[i] = string(name)
	}
	return names
}

// Prefixes returns a row for each point of one path: the features of the path
// up to that point, so that the first row is zero. It refuses an empty path, a
// point of the wrong length or that is not finite, and features that overflow.
func (t *Transform) Prefixes(points [][]float64) ([][]float64, error) {
	if err := t.checkPath(points); err != nil {
		return nil, err
	}
	stream := t.NewStream()
	increment := make([]float64, t.alphabet.channels*Lanes)
	features := make([]float64, t.Len()*Lanes)
	rows := make([][]float64, len(points))
	rows[0] = make([]float64, t.Len())
	for i := 1; i < len(points); i++ {
		for c, x := range points[i] {
			increment[c*Lanes] = x - points[i-1][c]
		}
		stream.Extend(increment)
		stream.Features(features)
		rows[i] = make([]float64, t.Len())
		for f := range rows[i] {
			if rows[i][f] = features[f*Lanes]; !finite(rows[i][f]) {
				return nil, fmt.Errorf("point %d: %s overflows: scale the path down or use a lower depth", i, t.Names()[f])
			}
		}
	}
	return rows, nil
}

func (t *Transform) checkPath(points [][]float64) error {
	if len(points) == 0 {
		return errors.New("the path has no points")
	}
	for i, point := range points {
		if len(point) != t.alphabet.channels {
			return fmt.Errorf("point %d has %d channels, not %d", i, len(point), t.alphabet.channels)
		}
		for c, x := range point {
			if !finite(x) {
				return fmt.Errorf("point %d: channel %d is %v", i, c, x)
			}
		}
	}
	return nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
