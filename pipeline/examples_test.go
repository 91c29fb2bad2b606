package pipeline

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sigplay/pipeline/internal/stage/results"
	"sigplay/pipeline/internal/store/table"
)

// elsewhere lists the examples that need more than the programs, and what runs them.
var elsewhere = []struct{ pattern, target string }{
	{`^make (test|lint)\b|^go test `, "themselves"},
	{`^make build$`, ".ci/run"},
	{`^make (install|dist)\b|^make -f PREFIX/|^tar -xzf sigplay-`, "make test-install"},
	{`LAUNCH="srun `, "make test-slurm"},
	{`^duckdb -init |^duckdb -c .*/summary.parquet|--common fall.csv`, "make test-duckdb"},
	{`^python3 study.py$`, "make test-python"},
	{`^make bench\b`, "bench/bench_test.go"},
	{`^make (-j\d+ )?paper-`, "testdata/script/paper.txtar"},
}

const tinySettings = "grid.steps=4 particles.common=8 particles.each=4 evaluate.paths=20 " +
	"embedding.layers=4 embedding.steps=3 embedding.batch=32 solver.layers=4 solver.steps=3 solver.batch=8 solver.warmup=0"

// shrinkings make an example tiny, in this order. Smaller settings would change a run's default
// name, so the main job is given its name.
var shrinkings = [][2]string{
	{`\bRUN([ /])`, "runs/sine$1"},
	{`\bK=\d+`, "K=2"},
	{`\bk0\d\d\b`, "k002"},
	{`--players \S+`, "--players 2,5"},
	{`--round \d+`, "--round 1"},
	{`\bSEEDS="(\d+)[^"]*"`, "SEEDS=$1"},
	{`^make (-n )?iterate K=2$`, "$0 RUN=runs/sine"},
	{`\bSET=([^" ]+)`, `SET="$1"`},
	{`^(make .*(?:iterate|sweep).*?)(?: SET="([^"]*)"(.*))?$`, `$1$3 SET="$2 ` + tinySettings + `"`},
	{`(PROBLEM=(?:trade-crowding|krusell-smith) .*grid.steps=)4 `, "${1}40 "}, // their dynamics are too fast for four steps
	{`^simulate init \S+`, `$0 --set "` + tinySettings + `"`},
}

func shrink(command string) string {
	for _, rule := range shrinkings {
		command = regexp.MustCompile(rule[0]).ReplaceAllString(command, rule[1])
	}
	return command
}

// shell runs a line in dir, where make is the real Makefile on the test's programs, and returns its standard output.
func shell(t *testing.T, dir, line string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	script := `flags=("$@"); make() { command make "${flags[@]}" "$@"; }; ` + line
	sh := exec.Command("bash", append([]string{"-e", "-o", "pipefail", "-c", script, "bash"}, makeArgs()...)...)
	sh.Dir, sh.Stdout, sh.Stderr = dir, &stdout, &stderr
	if err := sh.Run(); err != nil {
		t.Fatalf("%s: %v\n%s", line, err, &stderr)
	}
	return stdout.String()
}

// readersDirectory holds what the pages take for granted: finished runs, and files of the reader's own.
func readersDirectory(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	noError(t, os.Mkdir(filepath.Join(dir, "my"), 0o777))
	for name, text := range map[string]string{
		"my/game.toml":     string(must(os.ReadFile("../problems/sine.toml"))),
		"crash.csv":        "t,a,b,c,d,e\n0,0,0,0,0,0\n0.5,-2,0,0,0,0\n1,-1,0,0,0,0\n",
		"grid.csv":         "t,x_0,x_1,x_2,x_3,x_4\n0.5,1,0,0,0,0\n",
		"prices.csv":       "Date,Ticker,Close,Volume\n2024-01-02,A,10,5\n2024-01-03,A,,6\n2024-01-02,B,20,7\n2024-01-03,B,21,8\n",
		"Coffee_TRAIN.tsv": "0\t0.1\t0.4\t0.2\n1\t0.3\t0.1\t0.5\n",
		"paths.csv":        "t,x\n0,0\n1,2\n2,1\n",
		"my/study.toml":    string(must(os.ReadFile("internal/solve/play/testdata/study.toml"))),
		"targets.csv":      "statistic,value\nlevel,0.63\nspread,0.27\n",
	} {
		noError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
	shell(t, dir, shrink("make iterate K=30"))
	shell(t, dir, shrink("make iterate K=20 PROBLEM=flocking"))
	shell(t, dir, shrink("make iterate K=20 PROBLEM=trade-crowding RUN=runs/trade-crowding"))
	shell(t, dir, shrink("make iterate K=20 PROBLEM=my/study.toml RUN=runs/study"))
	return dir
}

func (e example) follow(t *testing.T, dir string) {
	t.Helper()
	if e.file != "" {
		before, _ := os.ReadFile(filepath.Join(dir, e.file)) // the first line finds no file
		noError(t, os.WriteFile(filepath.Join(dir, e.file), append(before, e.text...), 0o644))
		return
	}
	for _, other := range elsewhere {
		if regexp.MustCompile(other.pattern).MatchString(e.command) {
			t.Logf("line %d: %s: left to %s", e.line, e.command, other.target)
			return
		}
	}
	t.Logf("line %d: %s", e.line, e.command)
	if got := shell(t, dir, shrink(e.command)); e.output != "" && got != e.output {
		t.Errorf("it printed\n%swant\n%s", got, e.output)
	}
}

func pages() []string { return append(must(filepath.Glob("../docs/*.md")), "../README.md") }

// TestExamples follows each page from top to bottom. docs/commands.md holds the examples of every --help.
func TestExamples(t *testing.T) {
	t.Parallel()
	start := readersDirectory(t)
	for _, page := range pages() {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			noError(t, os.CopyFS(dir, os.DirFS(start)))
			if filepath.Base(page) == "tutorial.md" { // it makes that run itself
				noError(t, os.RemoveAll(filepath.Join(dir, "runs/study")))
			}
			noError(t, os.Symlink(binDir(), filepath.Join(dir, "bin")))
			for _, e := range readExamples(page) {
				e.follow(t, dir)
			}
		})
	}
}

// TestTutorial checks the figure that the tutorial derives, and solves the variants that it ends with.
func TestTutorial(t *testing.T) {
	t.Parallel()
	const page = "../docs/tutorial.md"
	dir, text := t.TempDir(), string(must(os.ReadFile(page)))
	for _, e := range readExamples(page) {
		if e.file == "" {
			break
		}
		e.follow(t, dir)
	}
	shell(t, dir, "make RUN=stock PROBLEM=stock.toml PRESET=quick SET=evaluate.paths=4000 stock/k003/metrics.parquet")
	metrics, _, err := table.Read(filepath.Join(dir, "stock/k003/metrics.parquet"))
	noError(t, err)
	_, values, err := results.MetricValues(metrics)
	noError(t, err)
	want := must(strconv.ParseFloat(regexp.MustCompile(`Y\(0\) is tanh\(1\) = (\d\.\d+)`).FindStringSubmatch(text)[1], 64))
	// Three rounds come about 12% short: firms follow their own mean closely, so it moves slowly.
	if got := values["y0"]; math.Abs(got/want-1) > 0.15 {
		t.Errorf("the mean of Y(0) is %.3f, want about %g", got, want)
	}

	changed := variants(text, string(must(os.ReadFile(filepath.Join(dir, "stock.toml")))))
	if len(changed) != 4 {
		t.Fatalf("found %d variants, want 4", len(changed))
	}
	for i, problem := range changed {
		name := fmt.Sprintf("variant%d.toml", i)
		noError(t, os.WriteFile(filepath.Join(dir, name), []byte(problem), 0o644))
		shell(t, dir, shrink("make iterate K=20 PROBLEM="+name))
	}
}

// anchors spells a page's headings as links do: in lower case, without punctuation, and with hyphens for spaces.
func anchors(page string) (names []string) {
	punctuation := regexp.MustCompile(`[^\w -]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(string(must(os.ReadFile(page))), -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return names
}

// TestLinks follows every link between the pages, and to the repository's files.
func TestLinks(t *testing.T) {
	for _, page := range pages() {
		for _, link := range regexp.MustCompile(`\]\(([\w./-]+)(?:#([\w-]+))?\)`).FindAllStringSubmatch(string(must(os.ReadFile(page))), -1) {
			target, heading := filepath.Join(filepath.Dir(page), link[1]), link[2]
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if heading != "" && !slices.Contains(anchors(target), heading) {
				t.Errorf("%s: %s has no heading %s", page, target, link[2])
			}
		}
	}
}

// TestGallery finds a command for each built-in problem, and has make plan it. The tests of package play solve them.
func TestGallery(t *testing.T) {
	t.Parallel()
	dir, page := t.TempDir(), string(must(os.ReadFile("../docs/gallery.md")))
	for _, file := range must(filepath.Glob("../problems/*.toml")) {
		name := strings.TrimSuffix(filepath.Base(file), ".toml")
		if found := regexp.MustCompile("`make (iterate K=\\d+ PROBLEM=" + name + "(?: [^`]+)?)`").FindStringSubmatch(page); found != nil {
			shell(t, dir, shrink("make -n "+found[1]))
		} else {
			t.Errorf("the gallery lacks %s", name)
		}
	}
}
