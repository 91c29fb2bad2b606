package signature

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestCount(t *testing.T) {
	for _, c := range []struct {
		shape
		full, log int
	}{
		{shape{1, 16}, 16, 1},
		{shape{6, 2}, 42, 21},
		{shape{16, 3}, 4368, 1496},
		{shape{16, 4}, 69904, 17816},
		{shape{51, 3}, 135303, 45526},
		{shape{2, 10}, 2046, 226},
		{shape{2, 16}, 131070, 8800},
	} {
		for kind, want := range map[Kind]int{Full: c.full, Log: c.log} {
			got, err := Count(c.channels, c.depth, kind)
			if n := mustNew(t, c.channels, c.depth, kind, Words).Len(); err != nil || got != want || n != want {
				t.Errorf("%v, kind %d: Count %d, Len %d, error %v; want %d", c.shape, kind, got, n, err, want)
			}
		}
	}
}

func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v, want one with %q", err, want)
	}
}

func TestDocumentedLimits(t *testing.T) {
	for _, s := range []shape{{1023, 2}, {101, 3}, {31, 4}, {2, 16}} {
		if _, err := Count(s.channels, s.depth, Log); err != nil {
			t.Error(err)
		}
		_, err := Count(s.channels+1, s.depth, Log)
		checkError(t, err, "the limit is 1048576")
	}
}

func TestNewRefuses(t *testing.T) {
	for _, c := range []struct {
		shape
		kind  Kind
		basis Basis
		want  string
	}{
		{shape{0, 2}, Full, Words, "at least 1 channel, not 0"},
		{shape{2, 0}, Full, Words, "depth 0 is out of range"},
		{shape{1, math.MaxInt}, Log, Words, "from 1 to 16"},
		{shape{500, 3}, Log, Words, "has 125250500 terms"},
		{shape{math.MaxInt, 16}, Full, Words, "the limit is"},
		{shape{2, 13}, Log, Brackets, "its limit is 12"},
		{shape{2, 2}, 2, Words, "kind 2"},
		{shape{2, 2}, Log, -1, "basis -1"},
	} {
		_, err := New(c.channels, c.depth, c.kind, c.basis)
		checkError(t, err, c.want)
	}
}

func TestPrefixesRefuses(t *testing.T) {
	tr := mustNew(t, 2, 2, Full, Words)
	for want, path := range map[string][][]float64{
		"no points":                     nil,
		"point 1 has 1 channels, not 2": {{0, 0}, {1}},
		"point 1: channel 0 is NaN":     {{0, 0}, {math.NaN(), 0}},
		"point 0: channel 1 is -Inf":    {{0, math.Inf(-1)}},
		"point 2: sig_1_1 overflows":    {{0, 0}, {1, 1}, {2, 1e200}},
	} {
		_, err := tr.Prefixes(path)
		checkError(t, err, want)
	}
}

func TestOnePointGivesZeros(t *testing.T) {
	for _, form := range forms {
		tr := mustNew(t, 3, 3, form.kind, form.basis)
		checkClose(t, form.name, slices.Concat(prefixes(t, tr, [][]float64{{1, 2, 3}})...), make([]float64, tr.Len()), 0)
		checkClose(t, form.name, features(tr.NewStream()), make([]float64, tr.Len()*Lanes), 0)
	}
}

func TestDepthOneIsTheDisplacement(t *testing.T) {
	for _, form := range forms {
		got := last(t, mustNew(t, 3, 1, form.kind, form.basis), [][]float64{{1, 2, 3}, {0, 7, 1}, {2, 0, 3}})
		checkClose(t, form.name, got, []float64{1, -2, 0}, 0)
	}
}

func TestOneChannelIsTheExponentialSeries(t *testing.T) {
	path := randomPath(rand.New(rand.NewPCG(3, 4)), 30, 1)
	x := path[29][0] - path[0][0]
	want := []float64{x}
	for n := 2; n <= maxDepth; n++ {
		want = append(want, want[n-2]*x/float64(n))
	}
	checkClose(t, "full", last(t, mustNew(t, 1, maxDepth, Full, Words), path), want, tolerance)
	checkClose(t, "log", last(t, mustNew(t, 1, maxDepth, Log, Words), path), want[:1], tolerance)
}

func TestDeepLogarithmOfALineIsItsIncrement(t *testing.T) {
	for _, c := range []struct {
		depth     int
		basis     Basis
		tolerance float64
	}{{maxDepth, Words, tolerance}, {maxBracketDepth, Brackets, 1e-5}} {
		tr := mustNew(t, 2, c.depth, Log, c.basis)
		want := make([]float64, tr.Len())
		want[0], want[1] = 1, 1.1
		checkClose(t, "a line", last(t, tr, [][]float64{{0, 0}, want[:2]}), want, c.tolerance)
	}
}
