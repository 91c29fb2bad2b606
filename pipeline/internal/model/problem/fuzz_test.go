package problem

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/backends"
	"pgregory.net/rapid"
)

var placed = regexp.MustCompile(`^game\.toml:[1-9]\d*: .+$`)

// FuzzParse checks that a file is either refused in one line, or gives every graph in its shape.
func FuzzParse(f *testing.F) {
	f.Add(rich)
	for _, name := range Builtins() {
		f.Add(builtinSource(f, name))
	}
	for _, mistake := range mistakes {
		if len(mistake[0]) < 600 {
			f.Add(mistake[0])
		}
	}
	for text := range expressions {
		f.Add(fmt.Sprintf(calculator, "x", text))
	}
	f.Fuzz(buildOrRefuse)
}

func buildOrRefuse(t *testing.T, source string) {
	p, err := Parse("game.toml", []byte(source), nil)
	if err == nil {
		buildAll(t, p)
		if p.Linear() && !p.LinearInAgent() || p.Unmoved(nil) && !p.TranslationInvariant() || !slices.IsSorted(p.Breaks()) || p.Game == nil && p.Jumps() != nil {
			t.Errorf("what is proved of this file does not fit together:\n%s", source)
		}
	} else if !placed.MatchString(err.Error()) {
		t.Errorf("the error has no place, or several lines: %q", err)
	}
}

// Swapping whole words keeps the syntax, so it reaches deeper than the fuzzer's changes to bytes.
func TestFilesWithSwappedWords(t *testing.T) {
	word, random := regexp.MustCompile(`\w+`), rand.New(rand.NewPCG(1, 2))
	extra := slices.Concat(givenNames, slices.Sorted(maps.Keys(functions)), []string{"0", "1", "2", "other.x", "eye(2)", "[x, x]"})
	for _, source := range []string{rich, sound, builtinSource(t, "flocking"), builtinSource(t, "sine")} {
		source = regexp.MustCompile(`#.*`).ReplaceAllString(source, "")
		places, words := word.FindAllStringIndex(source, -1), append(word.FindAllString(source, -1), extra...)
		for range 1000 {
			i := random.IntN(len(places) - 1)
			a, b := places[i], places[i+1+random.IntN(len(places)-i-1)]
			first, second := words[random.IntN(len(words))], source[b[0]:b[1]]
			if random.IntN(2) == 0 {
				second = words[random.IntN(len(words))]
			}
			buildOrRefuse(t, source[:a[0]]+first+source[a[1]:b[0]]+second+source[b[1]:])
		}
	}
}

// An entry that reads itself is compiled with shapes that are not yet right.
func TestEntriesThatReadThemselves(t *testing.T) {
	generator := rapid.Custom(func(t *rapid.T) string { return randomExpression(t, 3) })
	for seed := range 300 {
		source := fmt.Sprintf(calculator, "m", generator.Example(seed))
		buildOrRefuse(t, source+"[law]\nm = \"mean(other.it + other.x)\"\n")
	}
}

// forms are expressions with a hole @ for each operand.
var forms = []string{
	"(@ + @)", "(@ - @)", "(@ * @)", "(@ / (1 + @^2))", "-@", "@^2", "max(@, @)", "min(@)", "sin(@)", "(@ > 0.123 ? @ : @)",
	"(@ < 0.321 || @ > 0.789)", "@[0]", "@[1]", "@[1:]", "@[:2]", "[@, @]", "[[@], [@]]", "concat(@, @)", "sum(@)", "sumsq(@)", "transpose(@)",
	"diag(@)", "dot(@, @)", "matmul(@, @)", "outer(@, @)", "inv(30 * eye(2) + sin(@))",
	"sum(@, 0)", "sum(@, 1)", "prod(sin(@), 1)", "cumsum(@)", "cumsum(@, 0)", "cumsum(@, 1)", "trace(@)", "solve(30 * eye(2) + sin(@), @)",
	"atan2(@, 1 + @^2)", "erf(@)", "interp(@, [-1, 0, 2], @)",
}

func randomExpression(t *rapid.T, depth int) string {
	if depth == 0 || rapid.IntRange(0, 4).Draw(t, "leaf") == 4 {
		return rapid.SampledFrom([]string{"u", "u[0:2]", "u[0]", "(u[0] * A)", "[u, -u]", "[u]", "A", "B", "eye(2)", "ones(3)", "(0)", "(1)", "e"}).Draw(t, "value")
	}
	form := rapid.SampledFrom(forms).Draw(t, "form")
	for strings.Contains(form, "@") {
		form = strings.Replace(form, "@", "("+randomExpression(t, depth-1)+")", 1)
	}
	return form
}

// Folding and graphs are two implementations of the language: they must accept the same shapes and agree.
func TestGraphsAgreeWithFolding(t *testing.T) {
	generator := rapid.Custom(func(t *rapid.T) string { return randomExpression(t, 3) })
	onBackends(t, func(t *testing.T, backend backends.Backend) {
		for seed := range 1500 {
			text := generator.Example(seed)
			folded, foldErr := Parse("game.toml", fmt.Appendf(nil, calculator, "[0.5, -2, 3]", text), nil)
			varying, err := Parse("game.toml", fmt.Appendf(nil, calculator, "x", text), nil)
			if foldErr != nil {
				if err == nil && !strings.Contains(text, "?") { // a constant condition hides one branch
					t.Errorf("%s fails only as a constant: %v", text, foldErr)
				}
				continue
			}
			if strings.Contains(text, "?") && (err != nil || !slices.Equal(folded.Outputs[0].Shape, varying.Outputs[0].Shape)) {
				continue
			}
			if err != nil {
				t.Fatalf("%s fails only when it varies: %v", text, err)
			}
			s := newSession(backend)
			got := s.run(varying.Output(0, Point{X: s.input(lanes{{1, 1, 1}, here})}))[0][1]
			want := folded.outputs[0].data
			near(t, text, got, want, 1e-4*max(1, math.Abs(slices.Max(want))))
		}
	})
}
