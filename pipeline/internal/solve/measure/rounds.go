package measure

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Summary returns the figures of a round's line: the errors if there are any, or else the diagnostics.
func Summary(round map[string]float64) string {
	var parts []string
	add := func(label, name string) {
		if value, ok := round[name]; ok {
			parts = append(parts, fmt.Sprintf("%s %.2e", label, value))
		}
	}
	for _, name := range []string{"x", "y", "z", "z0"} {
		add(strings.ToUpper(name), "mee_"+name)
	}
	if len(parts) < 2 {
		for _, name := range slices.Sorted(maps.Keys(round)) {
			if strings.HasPrefix(name, "mae_") {
				add(name, name)
			}
		}
	}
	if len(parts) < 2 {
		for _, name := range []string{"change_x", "change_y", "residual", "law_gap"} {
			add(name, name)
		}
	}
	return strings.Join(parts, "  ")
}

// health holds a round's diagnostics, each relative to the size of what it measures.
type health struct{ change, residual, law float64 }

// What a settled run stays below.
const smallResidual, smallExcess = 0.08, 0.03

// ratio returns a/b, and at most 1.
func ratio(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / max(a, b)
}

func healthOf(round map[string]float64) health {
	return health{
		change:   max(ratio(round["change_x"], round["size_x"]), ratio(round["change_y"], max(round["size_y"], round["resolution_y"], round["residual"]))),
		residual: ratio(min(round["residual"], round["residual_fine"]), round["travel_y"]),
		law:      round["law_excess"],
	}
}

// over returns the mean health of the rounds: one round's few clouds say too little.
func over(rounds []map[string]float64) (h health) {
	for _, round := range rounds {
		one, n := healthOf(round), float64(len(rounds))
		h = health{h.change + one.change/n, h.residual + one.residual/n, h.law + one.law/n}
	}
	return h
}

// window is how many of the last rounds are taken together.
const window = 3

// lately returns the health of the last rounds, and of as many in the middle of the run.
func lately(rounds []map[string]float64) (now, earlier health) {
	k := len(rounds)
	span := max(1, min(window, k/2))
	return over(rounds[k-span:]), over(rounds[(k-span)/2:][:span])
}

// Settled reports whether the run may stop: its residual and its law's gap are small, and the last
// two rounds changed the solution by less than tolerance times its size.
func Settled(rounds []map[string]float64, tolerance float64) bool {
	k := len(rounds)
	if tolerance <= 0 || k < window {
		return false
	}
	h := over(rounds[k-window+1:])
	return max(healthOf(rounds[k-1]).change, healthOf(rounds[k-2]).change) <= tolerance &&
		h.residual <= max(smallResidual, tolerance) && h.law <= max(smallExcess, tolerance)
}

// Near reports whether a round changed the solution so little that its error may be below accuracy.
func Near(round map[string]float64, accuracy float64) bool {
	h := healthOf(round)
	if round["size_y"] > 0 {
		h.change = ratio(round["change_y"], max(round["size_y"], round["resolution_y"]))
	}
	return h.change <= 3*accuracy
}

// Divergence says how the rounds diverge, or returns "" if they may yet settle.
func Divergence(rounds []map[string]float64) string {
	const wild, runaway, patience = 0.2, 100, 10
	k := len(rounds)
	if k < window {
		return ""
	}
	now, earlier := lately(rounds)
	for _, name := range []string{"x", "y"} {
		size := func(round int) float64 { return rounds[round-1]["size_"+name] }
		if start := max(size(1), size(2)); now.change > wild && size(k) > runaway*start && start > 0 {
			return fmt.Sprintf("%s has grown from %.2g to %.2g", strings.ToUpper(name), start, size(k))
		}
	}
	if k >= patience && now.change > wild && now.change > 0.8*earlier.change {
		return "the solution still changes by " + percent(now.change) + " a round"
	}
	return ""
}
