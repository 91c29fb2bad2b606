package main

import (
	"slices"
	"strings"
	"testing"
)

func TestTimesAreSummedByStage(t *testing.T) {
	stages, working, end, err := sumTimes("noise 1 0 2 3 100\nfields 0.5 0.25 8 1 112\nnoise 1 0 4 3 120.5\n")
	want := []stageTimes{{"noise", 2, 0, 6, 6}, {"fields", 0.5, 0.25, 8, 1}}
	if err != nil || end != 120.5 || !slices.Equal(stages, want) {
		t.Errorf("got %v, %v, %v", stages, end, err)
	}
	if busy := covered(append(working, span{96, 98}, span{104, 105})); busy != 3+8.25+4 {
		t.Errorf("the stages were busy for %v s", busy)
	}
	if _, _, _, err := sumTimes("noise 1 0 2\n"); err == nil {
		t.Error("a short line was accepted")
	}
}

func TestBenchmarkLinesAreReadByUnit(t *testing.T) {
	const text = "goos: linux\nBenchmarkGemm/NT/64x27x256 \t 100\t 7012 ns/op\t 126.2 GFLOP/s\nPASS\n"
	for unit, value := range map[string]float64{"ns/op": 7012, "GFLOP/s": 126.2} {
		if got, err := readBenchmarks(text, unit); err != nil || !slices.Equal(got, []result{{"NT/64x27x256", value}}) {
			t.Errorf("%s: got %v, %v", unit, got, err)
		}
	}
	if _, err := readBenchmarks("PASS\n", "ns/op"); err == nil {
		t.Error("a run of no benchmark was accepted")
	}
}

func TestErrorsAreReadByName(t *testing.T) {
	const text = "k,metric,value\n1,mee_z0,4\n1,residual,9\n1,mee_x,1\n1,mee_y,2\n"
	if got, err := readErrors(text + "1,mee_z,3\n"); err != nil || got != [4]float64{1, 2, 3, 4} {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := readErrors(text); err == nil {
		t.Error("a table without mee_z was accepted")
	}
}

func TestVerdicts(t *testing.T) {
	var out strings.Builder
	b := &bench{out: &out}
	b.atMost("a", 0.5, 1)
	b.atLeast("b", 0.5, 1)
	b.atLeast("c", absent, 1)
	const want = "a 0.500 target <= 1: met b 0.500 target >= 1: MISSED c - target >= 1"
	if got := strings.Join(strings.Fields(out.String()), " "); got != want {
		t.Errorf("got %q", got)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for arg, want := range map[string]string{"--parts=run gem": `no part "gem"`, "--preset=paper": "PRESET", "--peers=nowhere": "PEERS"} {
		if _, err := new(bench).configure([]string{"--root=..", arg}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", arg, err)
		}
	}
}
