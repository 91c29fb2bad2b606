package problem

import (
	"slices"
	"strings"

	"sigplay/pipeline/internal/model/formula"
	"sigplay/pipeline/internal/model/suggest"
)

// lawSpellings says how to write the statistics of NumPy, MATLAB and R.
var lawSpellings = map[string]string{
	"average": averageSpelling, "avg": averageSpelling, "percentile": quantileSpelling, "prctile": quantileSpelling,
	"median": "quantile(E, 0.5) in [law]", "variance": "var(E) in [law]", "sd": stdSpelling, "stdev": stdSpelling, "stddev": stdSpelling,
	"cov": "mean(outer(other.x - m, other.x - m)) in [law], with m the mean",
}

const (
	averageSpelling  = "sum(a) / n, or mean(other.x) in [law], or average(E) in [statistics]"
	quantileSpelling = "quantile(E, p) in [law], with p between 0 and 1"
	stdSpelling      = "std(E) in [law]"
)

// constantSpellings says how to write the constants of other languages.
var constantSpellings = map[string]string{
	"e": "exp(1), or define e in [params]", "π": "pi", "Pi": "pi", "PI": "pi", "True": "true", "TRUE": "true", "False": "false", "FALSE": "false",
	"inf": infinitySpelling, "Inf": infinitySpelling, "infinity": infinitySpelling,
}

const infinitySpelling = "a large number, such as 1e30"

// libraries are the prefixes that formulas keep when they are copied from Python.
var libraries = []string{"np", "numpy", "jnp", "math", "torch", "scipy", "tf"}

func bareName(name string) string { return strings.ToLower(name[strings.LastIndex(name, ".")+1:]) }

// functionHint returns the end of an error about an unknown function.
func functionHint(name string) string {
	if bare := bareName(name); slices.Contains(entryFunctions, bare) {
		return "; write " + bare + "(...) as an entry of [law]"
	}
	return formula.Hint(name, lawSpellings)
}

// entryHint returns the end of an error about a law entry that calls name, or nothing, in place of one of entryFunctions.
func entryHint(name string) string {
	bare := bareName(name)
	switch near := suggest.Misspelt(bare, entryFunctions); {
	case lawSpellings[bare] != "":
		return "; write " + lawSpellings[bare]
	case near != "" && near != name && !formula.IsFunction(bare):
		return "; did you mean " + near + "?"
	}
	return "; combine entries in [let]"
}
