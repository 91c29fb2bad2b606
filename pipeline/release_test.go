package pipeline

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"

	"sigplay/pipeline/internal/stage/results"
	"sigplay/pipeline/internal/store/run"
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

// The runs in testdata/release2 were played by the last release of format 2, each by another of its methods.
func TestStoredRunsKeepTheirSolutions(t *testing.T) {
	t.Parallel()
	for _, stored := range append(must(filepath.Glob("testdata/release2/*")), storedRun(1), storedRun(2)) {
		t.Run(filepath.Base(stored), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			noError(t, os.CopyFS(filepath.Join(dir, "r"), os.DirFS(stored)))
			shell(t, dir, "evaluate r/k002 -o again.parquet")
			sameMetrics(t, metricsIn(t, dir+"/again.parquet"), metricsIn(t, stored+"/k002/metrics.parquet"))
			if strings.Contains(stored, "release2") {
				extendStored(t, stored)
			}
		})
	}
}

// It does so though it would begin another run today.
func TestTheCommandThatBeganARunContinuesIt(t *testing.T) {
	t.Parallel()
	for format := range run.Format {
		dir := t.TempDir()
		noError(t, os.CopyFS(filepath.Join(dir, "r"), os.DirFS(storedRun(format+1))))
		shell(t, dir, "make RUN=r PRESET=default PROBLEM='"+source("testdata/tiny.toml")+"' r/k003/metrics.parquet")
		if before, now := metricsIn(t, dir+"/r/k002/metrics.parquet"), metricsIn(t, dir+"/r/k003/metrics.parquet"); !(now["change_x"] < before["size_x"]/4) {
			t.Errorf("format %d: round 3 changes X by %g", format+1, now["change_x"])
		}
	}
}

// The tables were made under AVX2. From a cold start, other kernels move the release's own figures by up to 1%.
func TestThePapersMethodGivesWhatItGave(t *testing.T) {
	if !cpu.X86.HasAVX2 {
		t.Skip("the release's figures have the rounding of AVX2")
	}
	t.Parallel()
	const (
		small = "particles.common=8 particles.each=4 evaluate.paths=20 embedding.layers=4 embedding.steps=5 embedding.batch=32 " +
			"solver.layers=4 solver.steps=5 solver.batch=8 "
	)
	for name, request := range map[string]string{
		"paper":          "PRESET=paper PROBLEM=sine SET='d=2 " + small + "'",
		"paper-own-grid": "PRESET=paper PROBLEM=systemic-risk SET='" + small + "'",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			shell(t, dir, "GODEBUG=cpu.avx512f=off make RUN=r r/k002/metrics.parquet "+request)
			sameMetrics(t, metricsIn(t, dir+"/r/k002/metrics.parquet"), releasedMetrics(name))
		})
	}
}
