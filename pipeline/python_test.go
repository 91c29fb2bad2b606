package pipeline

import (
	"flag"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"sigplay/pipeline/internal/store/run"
)

var python = flag.String("python", "", "a Python that has pandas and pyarrow")

// TestStudyFromPython solves the tutorial's study at quick sizes, and holds what its script prints against the closed forms.
func TestStudyFromPython(t *testing.T) {
	if *python == "" {
		t.Skip("needs pandas and pyarrow; make test-python runs it")
	}
	dir := t.TempDir()
	noError(t, os.Symlink(binDir(), filepath.Join(dir, "bin")))
	for _, e := range readExamples("../docs/tutorial.md") {
		if e.file != "" {
			e.follow(t, dir)
		} else if strings.HasSuffix(e.command, "RUN=runs/study") {
			shell(t, dir, e.command+" K=6 PRESET=quick")
		}
	}
	rules := run.Quote(source("../bench/setup.cfg"))
	shell(t, dir, "flake8 --config "+rules+" study.py >&2; mypy --config-file "+rules+" study.py >&2")
	printed := shell(t, dir, run.Quote(*python)+" study.py")
	t.Log(printed)

	spread := func(q float64) float64 {
		rate := math.Sqrt(q)
		return math.Sqrt(0.09/math.Pow(math.Cosh(rate), 2) + 0.16*math.Tanh(rate)/rate)
	}
	for pattern, want := range map[string]struct{ value, within float64 }{
		`q = 2 the spread is`: {spread(2), 0.02}, `q = 8 the spread is`: {spread(8), 0.02},
		`the fit has q =`: {5, 0.08}, `and theta =`: {0.6, 0.08}, `the shock leaves`: {0.3 / math.Cosh(math.Sqrt(5*(1-0.6))), 0.03},
	} {
		found := regexp.MustCompile(pattern + ` (\S+)`).FindStringSubmatch(printed)
		if found == nil || math.Abs(must(strconv.ParseFloat(found[1], 64))/want.value-1) > want.within {
			t.Errorf("got %q, want %s %.4f", found, pattern, want.value)
		}
	}
}
