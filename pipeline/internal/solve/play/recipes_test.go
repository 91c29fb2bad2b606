package play

import "testing"

// recipes are the games of docs/recipes.md, with the name of each one's control.
var recipes = map[string]string{"market": "trade", "two-populations": "borrowing", "graphon": "effort"}

func TestGamesOfTheRecipes(t *testing.T) {
	skipUnlessFull(t)
	for name, control := range recipes {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			atMost(t, final(builtin(name).play(t, "default", "", 20)), map[string]float64{control: 0.005, "law": 0.005})
		})
	}
}

// The limits are those of a coarse grid and a few short rounds.
func TestSmallRecipes(t *testing.T) {
	trains(t)
	for name, control := range recipes {
		limit := map[string]float64{"market": 0.02, "two-populations": 0.02, "graphon": 0.08}[name]
		t.Run(name, func(t *testing.T) {
			atMost(t, final(builtin(name).quick(t)), map[string]float64{control: limit, "law": limit})
		})
	}
}
