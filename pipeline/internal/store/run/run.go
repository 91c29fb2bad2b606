package run

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/store/safefile"
)

const (
	runFile     = "run.toml"
	problemFile = "problem.toml"

	// grammar is the version of the reading of expressions. A run.toml without one has the first.
	grammar = 2
	// numerics is the version of the way from the formulas to numbers, likewise.
	numerics = 2
)

// Run is a problem, its settings and a seed, and the directory where they are played out.
type Run struct {
	Dir      string
	Problem  *problem.Problem
	Settings settings.Settings
	Seed     uint64
	Notes    []string // warnings on its warm start, when it is first asked for

	origin      string            // what the problem was called
	source      []byte            // of the problem
	data        map[string][]byte // the copy of each of its tables
	grammar     int
	numerics    int
	problemHash string
	own         settings.Settings // Settings, before Vary
	chosen      map[string]string // the settings that the solver chose
	variation   map[string]string // what Vary changed
	from        source
	start       Weights // what it takes from there, until Save has written it
}

// Exists reports whether dir holds a run.
func Exists(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, runFile))
	return err == nil
}

// Open reads the run in dir.
func Open(dir string) (*Run, error) {
	name := filepath.Join(dir, runFile)
	if os.Getenv(passVariable) != "" { // make may have written it just now, on another node
		await(time.Now().Add(Promised), dir, name)
	}
	text, err := os.ReadFile(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is not a run: %s is missing; make one with: simulate init %s", dir, name, Quote(dir))
	} else if err != nil {
		return nil, err
	}
	problemName := filepath.Join(dir, problemFile)
	if _, err := os.Stat(problemName); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is missing; copy the run's problem file back to that name", problemName)
	}
	_, source, err := problem.Read(problemName)
	if err != nil {
		return nil, err
	}
	r, err := decode(name, text, problemName, source, dataBeside(problemName))
	if err != nil {
		return nil, err
	}
	r.Dir = dir
	return r, nil
}

// stored is run.toml.
type stored struct {
	Format   int
	Grammar  int
	Numerics int
	Problem  string
	Seed     *uint64
	Chosen   string // as SET would give them
	From     source
	Params   map[string]any
	Settings map[string]any
}

func decode(name string, text []byte, problemName string, source []byte, data problem.TableReader) (*Run, error) {
	var file stored
	err := toml.Unmarshal(text, &file)
	var syntax *toml.DecodeError
	switch {
	case errors.As(err, &syntax):
		line, _ := syntax.Position()
		return nil, fmt.Errorf("%s:%d: %w", name, line, err)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", name, err)
	case file.Format > Format:
		return nil, fmt.Errorf("%s has %w, %d, and this release of sigplay reads version %d; upgrade, or choose another RUN", name, ErrNewer, file.Format, Format)
	case file.Format < 1 || file.Seed == nil:
		return nil, fmt.Errorf("%s lacks its format or its seed; delete it, and repeat the command that began the run", name)
	}
	r := &Run{Seed: *file.Seed, origin: file.Problem, grammar: file.Grammar, numerics: file.Numerics, from: file.From}
	if err := r.parse(problemName, source, flatten("", file.Params), data); err != nil {
		return nil, err
	}
	// A setting that the file lacks is younger than the run, and means what the release that wrote it did.
	if r.Settings, err = settings.FirstFormat().With(r.Problem, flatten("", file.Settings)); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	r.chosen = r.recall(file)
	r.Settings.Free = r.Chosen()
	r.own = r.Settings
	return r, r.aim()
}

// aim restates the problem for the goal that the settings choose.
func (r *Run) aim() (err error) {
	r.Problem, err = r.Problem.ForPlanner(r.Settings.Goal == settings.Planner)
	return err
}

// flatten turns nested tables into dotted names, with values as a user would type them.
func flatten(prefix string, table map[string]any) map[string]string {
	flat := map[string]string{}
	for name, value := range table {
		switch value := value.(type) {
		case map[string]any:
			maps.Copy(flat, flatten(prefix+name+".", value))
		case string:
			flat[prefix+name] = value
		default:
			flat[prefix+name] = literal(value)
		}
	}
	return flat
}

// literal writes a number, a truth value or nested lists of them in TOML.
func literal(value any) string {
	return strings.ReplaceAll(fmt.Sprint(value), " ", ",")
}

func (r *Run) encode() []byte {
	var text bytes.Buffer
	origin, _ := toml.Marshal(map[string]string{"problem": strings.ToValidUTF8(r.origin, "?")}) // any valid string has an encoding
	fmt.Fprintf(&text, "format = %d\n%sseed = %d\n", Format, origin, r.Seed)
	if r.grammar > 0 {
		fmt.Fprintf(&text, "grammar = %d\n", r.grammar)
	}
	if r.numerics > 0 {
		fmt.Fprintf(&text, "numerics = %d\n", r.numerics)
	}
	if len(r.chosen) > 0 {
		fmt.Fprintf(&text, "chosen = %q\n", formatSet(r.chosen))
	}
	if from := r.from; from.Run != "" {
		from.Run = strings.ToValidUTF8(from.Run, "?")
		record, _ := toml.Marshal(from) // likewise
		fmt.Fprintf(&text, "\n[from]\n%s", record)
	}
	text.WriteString("\n[params]\n")
	params := r.params()
	for _, name := range slices.Sorted(maps.Keys(params)) {
		key := name
		if utf8.RuneCountInString(name) < len(name) { // a bare key is ASCII
			key = strconv.Quote(name)
		}
		fmt.Fprintf(&text, "%s = %s\n", key, params[name])
	}
	text.WriteString("\n[settings]\n")
	for _, entry := range r.Settings.List() {
		if word, ok := entry.Value().(string); ok {
			fmt.Fprintf(&text, "%s = %q\n", entry.Name, word)
		} else {
			fmt.Fprintf(&text, "%s = %s\n", entry.Name, literal(entry.Value()))
		}
	}
	return text.Bytes()
}

func (r *Run) parse(name string, source []byte, params map[string]string, data problem.TableReader) (err error) {
	options := problem.Options{FirstGrammar: r.grammar < grammar, FirstNumerics: r.numerics < numerics, ReadTable: data}
	if r.Problem, err = options.Parse(name, source, params); err != nil {
		return err
	}
	r.source, r.data = source, map[string][]byte{}
	for _, t := range r.Problem.Data {
		r.data[t.Name] = copyOf(t)
	}
	r.problemHash = Hash(slices.Concat(significant(source), []string{formatSet(r.params())}, r.beyondText())...)
	return nil
}

// params returns every parameter of the problem, as a TOML value.
func (r *Run) params() map[string]string {
	params := map[string]string{}
	for _, param := range r.Problem.Params {
		params[param.Name] = param.Value
	}
	return params
}

// significant returns the lines of a problem file, without blank ones, whole-line comments and indentation.
func significant(source []byte) []string {
	var lines []string
	for line := range strings.Lines(string(problem.Decode(source))) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			lines = append(lines, line)
		}
	}
	return lines
}

// Hash returns one short digest of some texts.
func Hash(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\n")))
	return hex.EncodeToString(sum[:16])
}

// Vacancy says why r cannot be played in its directory, if it cannot.
func (r *Run) Vacancy() error {
	if !Exists(r.Dir) {
		return r.unclaimed()
	}
	old, err := Open(r.Dir)
	if err != nil {
		return err
	}
	if list := r.differences(old); len(list) > 0 {
		return fmt.Errorf("%s holds another run: %s. Choose another RUN, or delete that directory, or continue it with: make iterate RUN=%s K=…",
			r.Dir, strings.Join(list, "; "), Quote(r.Dir))
	}
	return nil
}

// unclaimed refuses a directory in which a new run would overwrite something.
// What this same run left there before it lost its run.toml is no obstacle.
func (r *Run) unclaimed() error {
	taken := func(name string) error {
		return fmt.Errorf("%s has no %s but holds %s, which a run would overwrite; move that away, or choose another RUN", r.Dir, runFile, name)
	}
	source, err := os.ReadFile(filepath.Join(r.Dir, problemFile))
	if err == nil && !bytes.Equal(source, r.source) {
		return taken(problemFile)
	}
	for name, text := range r.data {
		if there, err := os.ReadFile(filepath.Join(r.Dir, dataFile(name))); err == nil && !bytes.Equal(there, text) {
			return taken(dataFile(name))
		}
	}
	if rounds := r.Rounds(); len(rounds) > 0 {
		if _, gap := r.Survey().Finished(); gap != nil || err != nil {
			return taken(RoundName(rounds[0]))
		}
		return nil
	}
	for _, name := range ResultFiles {
		if _, err := os.Lstat(filepath.Join(r.Dir, name)); err == nil {
			return taken(name)
		}
	}
	return nil
}

// ResultFiles are the files that `evaluate report` may write at the top of a run.
var ResultFiles = []string{
	"metrics.parquet", "paths.parquet", "exact.parquet", "errors.parquet", "cloud.parquet", "figures", "views.sql", "report.html",
}

// Save writes the run's text files, unless the directory has them already. The caller holds the lock.
func (r *Run) Save() error {
	if err := r.Vacancy(); err != nil {
		return err
	}
	write := func(name string, text []byte) error {
		return safefile.Write(filepath.Join(r.Dir, name), func(w io.Writer) error {
			_, err := w.Write(text)
			return err
		})
	}
	if old, err := Open(r.Dir); err == nil {
		if old.Settings.Tolerance == r.Settings.Tolerance && old.Settings.Accuracy == r.Settings.Accuracy {
			return nil
		}
		old.Settings.Tolerance, old.Settings.Accuracy = r.Settings.Tolerance, r.Settings.Accuracy
		return write(runFile, old.encode())
	}
	for name, text := range r.data {
		if err := write(dataFile(name), text); err != nil {
			return err
		}
	}
	if err := cmp.Or(r.saveStart(), write(problemFile, r.source)); err != nil {
		return err
	}
	return write(runFile, r.encode()) // last, since it makes the directory a run
}
