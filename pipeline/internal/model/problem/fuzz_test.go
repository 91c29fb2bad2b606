package problem

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"testing"

	"sigplay/pipeline/internal/model/formula"
	"sigplay/pipeline/internal/model/formula/formulatest"
)

var placed = regexp.MustCompile(`^game\.toml:[1-9]\d*: .+$`)

// FuzzParse checks that a file is either refused in one line, or gives every graph in its shape.
func FuzzParse(f *testing.F) {
	f.Add(rich)
	for _, name := range Builtins() {
		f.Add(builtinSource(f, name))
	}
	f.Add(inventory)
	f.Add(study)
	for _, mistake := range slices.Concat(mistakes, mistakesInEvents, mistakesInRoots, mistakesWithoutHorizon, mistakesInStudies) {
		if len(mistake[0]) < 600 {
			f.Add(mistake[0])
		}
	}
	for seed := range 100 {
		f.Add(fmt.Sprintf(calculator, "x", formulatest.Expression(seed)))
	}
	f.Fuzz(buildOrRefuse)
}

func buildOrRefuse(t *testing.T, source string) {
	p, err := Parse("game.toml", []byte(source), nil)
	if err == nil {
		buildAll(t, p)
		if social, err := p.ForPlanner(true); err == nil {
			buildAll(t, social)
		} else if p.Game != nil && !placed.MatchString(err.Error()) {
			t.Errorf("the planner's error has no place, or several lines: %q", err)
		}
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
	extra := slices.Concat(givenNames, formula.Functions(), []string{"0", "1", "2", "other.x", "eye(2)", "[x, x]", "alive", "value", "true", "inf"})
	for _, source := range []string{rich, sound, builtinSource(t, "flocking"), builtinSource(t, "sine"), sourceOf(t, "moving-bound"), sourceOf(t, "no-minimum"),
		stocksWith("size = 1", `min = 0, max = "x + m"`, "effort^2/2", "-x*log(effort)", "sigma = 0.4", `sigma = "effort"`), inventory, sourceOf(t, "epidemic"),
		marketWith("size = 1", "min = 0"), sourceOf(t, "krusell-smith"), study} {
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
	for seed := range 300 {
		source := fmt.Sprintf(calculator, "m", formulatest.Expression(seed))
		buildOrRefuse(t, source+"[law]\nm = \"mean(other.it + other.x)\"\n")
	}
}
