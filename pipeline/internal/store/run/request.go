package run

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
)

// What a request that does not say is taken to mean.
const (
	DefaultProblem = "sine"
	DefaultSeed    = "1"
	defaultPreset  = "default"
)

// Request is what a user asks for. An empty field is one that was not given.
type Request struct {
	Dir, Problem, Preset, Seed string
	Set                        map[string]string // parameters, and settings, which have a dot in their names
	// From names the run whose solution this one starts from, and Carry takes that over. Without a Problem, it is that run's, with its parameters.
	From  string
	Carry Carrier
	// Whole says that nothing is left out: a run in Dir hands on only what the solver chose for it.
	Whole bool
	// Choose, if not nil, decides the settings that are left to the solver.
	Choose func(p *problem.Problem, s settings.Settings, seed uint64) (settings.Settings, error)
}

// ParseSet reads words such as `d=10 solver.layers=64,64 A=[1, 2]`. A later word wins.
func ParseSet(texts ...string) (map[string]string, error) {
	set := map[string]string{}
	for _, text := range texts {
		depth := 0
		words := strings.FieldsFunc(text, func(r rune) bool {
			depth += strings.Count(string(r), "[") - strings.Count(string(r), "]")
			return depth <= 0 && unicode.IsSpace(r)
		})
		for _, word := range words {
			name, value, ok := strings.Cut(word, "=")
			if !ok || name == "" {
				return nil, fmt.Errorf("%q is not NAME=VALUE, such as d=10 or solver.steps=200", word)
			}
			set[name] = value
		}
	}
	return set, nil
}

func splitSet(set map[string]string) (params, named map[string]string) {
	params, named = map[string]string{}, map[string]string{}
	for name, value := range set {
		if strings.Contains(name, ".") {
			named[name] = value
		} else {
			params[name] = value
		}
	}
	return params, named
}

// Resolve returns the run that q asks for, and touches no file. If q names a directory
// that holds a run, what q leaves out is as that run has it.
func (q Request) Resolve() (*Run, error) {
	var base *Run
	if q.Dir != "" && !q.Whole && Exists(q.Dir) {
		var err error
		if base, err = Open(q.Dir); err != nil {
			return nil, err
		}
	}
	old, err := q.openSource()
	if err != nil {
		return nil, err
	}
	params, named := splitSet(q.Set)
	r, model := &Run{Dir: q.Dir}, base
	if q.Problem == "" {
		model = cmp.Or(base, old)
	}
	if err := q.resolveProblem(r, model, params); err != nil {
		return nil, err
	}
	if base != nil && q.Preset == "" {
		// Whether they suit each other does not matter: a run refuses any change, and names it.
		r.Settings = base.Settings
		for _, name := range slices.Sorted(maps.Keys(named)) {
			err = cmp.Or(err, r.Settings.Set(name, named[name]))
		}
	} else {
		r.Settings, err = settings.Resolve(r.Problem, cmp.Or(q.Preset, defaultPreset), named)
	}
	if err != nil {
		return nil, err
	}
	if base != nil && q.Seed == "" {
		r.Seed = base.Seed
	} else if r.Seed, err = strconv.ParseUint(cmp.Or(q.Seed, DefaultSeed), 10, 63); err != nil {
		return nil, fmt.Errorf("the seed must be a whole number from 0 to 2^63-1, not %q", q.Seed)
	}
	if r.Dir == "" {
		r.Dir = filepath.Join("runs", q.name(r))
	}
	if err := r.aim(); err != nil {
		return nil, err
	}
	if err := q.decide(r); err != nil {
		return nil, err
	}
	return r, q.warm(r, old)
}

func (q Request) resolveProblem(r, base *Run, params map[string]string) error {
	var name string
	var source []byte
	var data problem.TableReader
	if base != nil && q.Problem == "" {
		name, source, r.origin = filepath.Join(base.Dir, problemFile), base.source, base.origin
		data, r.grammar, r.numerics = base.ownData(), base.grammar, base.numerics
	} else {
		var err error
		if name, source, err = problem.Read(cmp.Or(q.Problem, DefaultProblem)); err != nil {
			return err
		}
		r.origin = strings.TrimSuffix(filepath.Base(name), ".toml")
		data, r.grammar, r.numerics = dataBeside(name), grammar, numerics
	}
	if base != nil && slices.Equal(significant(source), significant(base.source)) {
		given := params
		params = base.params()
		maps.Copy(params, given)
	}
	return r.parse(name, source, params, data)
}

var (
	unsafeInName = regexp.MustCompile(`[^A-Za-z0-9.]+`)
	// Capitals are left out because some file systems do not tell them from small letters.
	exactInName = regexp.MustCompile(`^[a-z0-9]+(\.[a-z0-9]+)*$`)
)

// name spells out what was asked for, as in sine-quick-seed2-d_10. Where the spelling
// loses something, a hash of the whole request keeps two experiments apart.
func (q Request) name(r *Run) string {
	exact := q.From == "" && (q.Problem == "" || slices.Contains(problem.Builtins(), q.Problem))
	spell := func(text string) string {
		exact = exact && exactInName.MatchString(text)
		return strings.Trim(unsafeInName.ReplaceAllString(text, "_"), "_.")
	}
	parts := []string{r.origin}
	if !exact {
		parts[0] = cmp.Or(spell(r.origin), "problem")
	}
	if preset := cmp.Or(q.Preset, defaultPreset); preset != defaultPreset {
		parts = append(parts, spell(preset))
	}
	if seed := strconv.FormatUint(r.Seed, 10); seed != DefaultSeed {
		parts = append(parts, "seed"+seed)
	}
	set := maps.Clone(q.Set)
	maps.DeleteFunc(set, func(name, _ string) bool { return settings.Stops(name) })
	for _, name := range slices.Sorted(maps.Keys(set)) {
		parts = append(parts, spell(name)+"_"+spell(set[name]))
	}
	request := []string{r.problemHash, cmp.Or(q.Preset, defaultPreset), strconv.FormatUint(r.Seed, 10), formatSet(set)}
	if q.From != "" {
		parts, request = append(parts, "warm"), append(request, filepath.Clean(q.From))
	}
	const longest = 100
	name := strings.Join(parts, "-")
	if exact && len(name) <= longest {
		return name
	}
	return name[:min(len(name), longest)] + "-" + Hash(request...)[:8]
}

// differences lists how r, which is asked for, differs from old, which is there.
func (r *Run) differences(old *Run) []string {
	var list []string
	differ := func(name, there, asked string) {
		if there != asked {
			list = append(list, fmt.Sprintf("%s is %s there, and %s here", name, there, asked))
		}
	}
	there, asked := significant(old.source), significant(r.source)
	switch {
	case slices.Equal(there, asked):
		list = r.differencesBeyondText(old)
		had, has := old.params(), r.params()
		for _, name := range slices.Sorted(maps.Keys(has)) {
			differ(name, had[name], has[name])
		}
	case old.origin != r.origin:
		differ("the problem", old.origin, r.origin)
	default:
		there, asked = append(there, "the end of the file"), append(asked, "the end of the file")
		line := 0
		for line < min(len(there), len(asked))-1 && there[line] == asked[line] {
			line++
		}
		list = append(list, fmt.Sprintf("the problem has `%s` there, and `%s` here", there[line], asked[line]))
	}
	differ("the seed", strconv.FormatUint(old.Seed, 10), strconv.FormatUint(r.Seed, 10))
	differ("FROM", old.from.String(), r.from.String())
	had := old.Settings.List()
	for i, entry := range r.Settings.List() {
		if entry.Stages != 0 {
			differ(entry.Name, had[i].String(), entry.String())
		}
	}
	return list
}

// Vary returns the run with some settings changed, for one stage to try.
func (r *Run) Vary(set map[string]string) (*Run, error) {
	params, named := splitSet(set)
	if len(params) > 0 {
		return nil, fmt.Errorf("%s is no setting, which would have a dot in its name; other parameters of the problem need another run", formatSet(params))
	}
	varied := *r
	var err error
	if varied.Settings, err = r.Settings.With(r.Problem, named); err != nil {
		return nil, err
	}
	varied.Settings.Inherit(r.Settings)
	varied.Settings.Free = slices.DeleteFunc(slices.Clone(r.Settings.Free), func(name string) bool {
		entries := r.Settings.List()
		i := slices.IndexFunc(entries, func(e settings.Entry) bool { return e.Name == name })
		_, given := named[name]
		return given && varied.Settings.List()[i].String() != entries[i].String()
	})
	varied.variation = map[string]string{}
	had := r.own.List()
	for i, entry := range varied.Settings.List() {
		if entry.Stages != 0 && entry.String() != had[i].String() {
			varied.variation[entry.Name] = entry.String()
		}
	}
	return &varied, varied.aim()
}

// Variation returns the settings that Vary changed, as a user would type them.
func (r *Run) Variation() string { return formatSet(r.variation) }
