package signature

import (
	"encoding/json"
	"math"
	"os"
	"reflect"
	"testing"

	"sigplay/pipeline/signature/internal/lanes"
)

const tolerance = 1e-12

func TestAgainstIisignature(t *testing.T) {
	data, err := os.ReadFile("testdata/signatures.json")
	if err != nil {
		t.Fatal(err)
	}
	var file struct {
		Cases []struct {
			Name        string
			Depth       int
			Path        [][]float64
			Signature   []float64
			Lyndon      [][]int   `json:"lyndon_words"`
			LogWords    []float64 `json:"log_words"`
			LogBrackets []float64 `json:"log_brackets"`
		}
	}
	if err := json.Unmarshal(data, &file); err != nil || len(file.Cases) == 0 {
		t.Fatalf("%d cases, error %v", len(file.Cases), err)
	}
	for _, c := range file.Cases {
		t.Run(c.Name, func(t *testing.T) {
			for i, want := range [][]float64{c.Signature, c.LogWords, c.LogBrackets} {
				tr := mustNew(t, len(c.Path[0]), c.Depth, forms[i].kind, forms[i].basis)
				if tr.kind == Log && !reflect.DeepEqual(tr.Words(), c.Lyndon) {
					t.Errorf("words %v, want %v", tr.Words(), c.Lyndon)
				}
				checkClose(t, forms[i].name, last(t, tr, c.Path), want, tolerance)
				for _, level := range lanes.Levels() {
					checkClose(t, forms[i].name+" in "+level.String(), streamed(tr, level, c.Path), want, tolerance)
				}
			}
		})
	}
}

var forms = []struct {
	name  string
	kind  Kind
	basis Basis
}{{"full", Full, Words}, {"words", Log, Words}, {"brackets", Log, Brackets}}

func mustNew(t testing.TB, channels, depth int, kind Kind, basis Basis) *Transform {
	t.Helper()
	tr, err := New(channels, depth, kind, basis)
	if err != nil {
		t.Fatal(err)
	}
	return tr
}

func prefixes(t *testing.T, tr *Transform, path [][]float64) [][]float64 {
	t.Helper()
	rows, err := tr.Prefixes(path)
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// last returns the features of a whole path.
func last(t *testing.T, tr *Transform, path [][]float64) []float64 {
	t.Helper()
	return prefixes(t, tr, path)[len(path)-1]
}

func streamAt(tr *Transform, level lanes.Level) *Stream {
	s := tr.NewStream()
	s.level = level
	return s
}

// streamed returns the features of a whole path, sent through the last lane in one call.
func streamed(tr *Transform, level lanes.Level, path [][]float64) []float64 {
	var increments []float64
	for i, point := range path[1:] {
		for c, x := range point {
			increments = append(append(increments, make([]float64, Lanes-1)...), x-path[i][c])
		}
	}
	s := streamAt(tr, level)
	s.Extend(increments)
	return lane(features(s), Lanes-1)
}

func features(s *Stream) []float64 {
	dst := make([]float64, s.transform.Len()*Lanes)
	s.Features(dst)
	return dst
}

func lane(vectors []float64, l int) []float64 {
	var values []float64
	for i := l; i < len(vectors); i += Lanes {
		values = append(values, vectors[i])
	}
	return values
}

func checkClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance*max(1, math.Abs(want[i]))) {
			t.Fatalf("%s: value %d is %v, want %v", what, i, got[i], want[i])
		}
	}
}
