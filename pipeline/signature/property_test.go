package signature

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"sigplay/pipeline/signature/internal/lanes"
)

type shape struct{ channels, depth int }

func (s shape) String() string { return fmt.Sprintf("%dx%d", s.channels, s.depth) }

// eachShape runs a test on a range of sizes, each with its own seed.
func eachShape(t *testing.T, test func(t *testing.T, s shape, rng *rand.Rand)) {
	for _, s := range []shape{{1, 1}, {1, 6}, {5, 1}, {2, 2}, {2, 7}, {3, 3}, {3, 5}, {4, 4}, {6, 2}, {8, 3}, {13, 2}} {
		t.Run(s.String(), func(t *testing.T) {
			test(t, s, rand.New(rand.NewPCG(uint64(s.channels), uint64(s.depth))))
		})
	}
}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 0.3 * rng.NormFloat64()
	}
	return x
}

func randomPath(rng *rand.Rand, points, channels int) [][]float64 {
	path := [][]float64{normals(rng, channels)}
	for len(path) < points {
		point := normals(rng, channels)
		for c, x := range path[len(path)-1] {
			point[c] += x
		}
		path = append(path, point)
	}
	return path
}

// A tensor maps words, with a byte for each letter, to coefficients. It shares
// nothing with the package's own algebra.
type tensor map[string]float64

func keys(tr *Transform) []string {
	var keys []string
	for _, w := range tr.Words() {
		key := ""
		for _, letter := range w {
			key += string(rune(letter))
		}
		keys = append(keys, key)
	}
	return keys
}

// signatureOf returns a signature with its constant term.
func signatureOf(tr *Transform, level lanes.Level, path [][]float64) tensor {
	s, values := tensor{"": 1}, streamed(tr, level, path)
	for i, key := range keys(tr) {
		s[key] = values[i]
	}
	return s
}

func (a tensor) at(words []string) []float64 {
	values := make([]float64, len(words))
	for i, w := range words {
		values[i] = a[w]
	}
	return values
}

// times returns a⊗b at the given words.
func (a tensor) times(b tensor, words []string) tensor {
	product := tensor{}
	for _, w := range words {
		for i := range len(w) + 1 {
			product[w] += a[w[:i]] * b[w[i:]]
		}
	}
	return product
}

func (a tensor) add(scale float64, b tensor) {
	for w, x := range b {
		a[w] += scale * x
	}
}

// shuffle sums the coefficients of start followed by each interleaving of u and v.
func (a tensor) shuffle(start, u, v string) float64 {
	if u == "" || v == "" {
		return a[start+u+v]
	}
	return a.shuffle(start+u[:1], u[1:], v) + a.shuffle(start+v[:1], u, v[1:])
}

func TestChensIdentity(t *testing.T) {
	eachShape(t, func(t *testing.T, s shape, rng *rand.Rand) {
		tr := mustNew(t, s.channels, s.depth, Full, Words)
		words := keys(tr)
		for _, level := range lanes.Levels() {
			path, n := randomPath(rng, 20, s.channels), 1+rng.IntN(18)
			joined := signatureOf(tr, level, path[:n+1]).times(signatureOf(tr, level, path[n:]), words)
			checkClose(t, level.String(), streamed(tr, level, path), joined.at(words), tolerance)
		}
	})
}

func TestShuffleProduct(t *testing.T) {
	eachShape(t, func(t *testing.T, s shape, rng *rand.Rand) {
		tr := mustNew(t, s.channels, s.depth, Full, Words)
		for _, level := range lanes.Levels() {
			sig := signatureOf(tr, level, randomPath(rng, 15, s.channels))
			var got, want []float64
			for _, w := range keys(tr) {
				for i := range len(w) {
					got, want = append(got, sig.shuffle("", w[:i], w[i:])), append(want, sig[w[:i]]*sig[w[i:]])
				}
			}
			checkClose(t, level.String(), got, want, tolerance)
		}
	})
}

func isLyndon(w string) bool {
	for i := 1; i < len(w); i++ {
		if w[i:] <= w {
			return false
		}
	}
	return true
}

// bracket expands the bracket of a Lyndon word.
func bracket(w string) tensor {
	if len(w) == 1 {
		return tensor{w: 1}
	}
	i := 1
	for !isLyndon(w[i:]) {
		i++
	}
	commutator, right := tensor{}, bracket(w[i:])
	for u, x := range bracket(w[:i]) {
		for v, y := range right {
			commutator[u+v] += x * y
			commutator[v+u] -= x * y
		}
	}
	return commutator
}

func TestLogarithmMatchesItsSeries(t *testing.T) {
	eachShape(t, func(t *testing.T, s shape, rng *rand.Rand) {
		full, path := mustNew(t, s.channels, s.depth, Full, Words), randomPath(rng, 11, s.channels)
		words := keys(full)
		x, series, power := signatureOf(full, 0, path), tensor{}, tensor{"": 1}
		delete(x, "")
		for n := 1; n <= s.depth; n++ {
			power = power.times(x, words)
			series.add(float64(2*(n%2)-1)/float64(n), power)
		}
		lyndon := slices.DeleteFunc(slices.Clone(words), func(w string) bool { return !isLyndon(w) })
		inWords, inBrackets := mustNew(t, s.channels, s.depth, Log, Words), mustNew(t, s.channels, s.depth, Log, Brackets)
		for _, level := range lanes.Levels() {
			checkClose(t, "words in "+level.String(), streamed(inWords, level, path), series.at(lyndon), tolerance)
			expanded := tensor{}
			for i, coordinate := range streamed(inBrackets, level, path) {
				expanded.add(coordinate, bracket(lyndon[i]))
			}
			checkClose(t, "brackets in "+level.String(), expanded.at(words), series.at(words), tolerance)
		}
	})
}

func TestFeaturesDoNotSeeTheFuture(t *testing.T) {
	eachShape(t, func(t *testing.T, s shape, rng *rand.Rand) {
		for _, form := range forms {
			tr := mustNew(t, s.channels, s.depth, form.kind, form.basis)
			path, n := randomPath(rng, 12, s.channels), rng.IntN(11)
			rows := prefixes(t, tr, path)
			changed := prefixes(t, tr, slices.Concat(path[:n+1], randomPath(rng, 5, s.channels)))
			for i := range n + 2 {
				if same := slices.Equal(rows[i], changed[i]); same != (i <= n) {
					t.Errorf("%s, changed after point %d: row %d is the same: %v", form.name, n, i, same)
				}
			}
		}
	})
}
