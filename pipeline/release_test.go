package pipeline

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"golang.org/x/sys/cpu"

	"sigplay/pipeline/internal/stage/results"
	"sigplay/pipeline/internal/store/table"
)

// The tables in testdata/release1 are metrics that the release of format 1 computed, by the
// commands of these tests and `evaluate ROUND -o NAME.csv`. Later code never rewrites them.
func releasedMetrics(name string) map[string]float64 {
	file := must(os.Open("testdata/release1/" + name + ".csv"))
	defer file.Close()
	values := map[string]float64{}
	for _, row := range must(csv.NewReader(file).ReadAll())[1:] {
		values[row[1]] = must(strconv.ParseFloat(row[2], 64))
	}
	return values
}

func metricsIn(t *testing.T, file string) map[string]float64 {
	t.Helper()
	metrics, _, err := table.Read(file)
	noError(t, err)
	_, values, err := results.MetricValues(metrics)
	noError(t, err)
	return values
}

// sameMetrics allows for the rounding of another processor, which training magnifies.
func sameMetrics(t *testing.T, got, want map[string]float64) {
	t.Helper()
	if len(want) == 0 {
		t.Fatal("there are no metrics to compare")
	}
	for name, value := range want {
		if have, ok := got[name]; !ok || !(math.Abs(have-value) <= 1e-3*math.Abs(value)+1e-6) {
			t.Errorf("%s is %g, and was %g", name, have, value)
		}
	}
}

func TestFormat1KeepsItsSolutionAndItsMethod(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	noError(t, os.CopyFS(filepath.Join(dir, "r"), os.DirFS(storedRun(1))))
	shell(t, dir, "evaluate r/k002 -o again.parquet")
	sameMetrics(t, metricsIn(t, dir+"/again.parquet"), metricsIn(t, storedRun(1)+"/k002/metrics.parquet"))

	// The command that began the run goes on with it, though it would begin another today.
	shell(t, dir, "make RUN=r PRESET=default PROBLEM='"+source("testdata/tiny.toml")+"' r/k003/metrics.parquet")
	sameMetrics(t, metricsIn(t, dir+"/r/k003/metrics.parquet"), releasedMetrics("format1"))
}

// The tables were made under AVX2. From a cold start, other kernels move the release's own figures by up to 1%.
func TestReleasedMethodsGiveWhatTheyGave(t *testing.T) {
	if !cpu.X86.HasAVX2 {
		t.Skip("the release's figures have the rounding of AVX2")
	}
	t.Parallel()
	const (
		small = "particles.common=8 particles.each=4 evaluate.paths=20 embedding.layers=4 embedding.steps=5 embedding.batch=32 " +
			"solver.layers=4 solver.steps=5 solver.batch=8 "
		// The release had no names for these.
		first = "grid.scheme=euler embedding.memory=signature solver.start=terminal solver.loss=sums "
		brief = "grid.steps=4 grid.refine=2 solver.warmup=1 play.damping=0 "
	)
	for name, request := range map[string]string{
		"paper":          "PRESET=paper PROBLEM=sine SET='d=2 " + small + "'",
		"paper-own-grid": "PRESET=paper PROBLEM=systemic-risk SET='" + small + "'",
		"field":          "PROBLEM=flocking SET='" + small + first + brief + "'",
		"shooting":       "PROBLEM=sine SET='d=2 solver.method=shooting " + small + brief + "'",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			shell(t, dir, "GODEBUG=cpu.avx512f=off make RUN=r r/k002/metrics.parquet "+request)
			sameMetrics(t, metricsIn(t, dir+"/r/k002/metrics.parquet"), releasedMetrics(name))
		})
	}
}
