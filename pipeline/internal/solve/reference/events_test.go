package reference

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/frame"
)

// otherNumbers changes every parameter, so that one that a reference ignores, or takes for another, is found.
var otherNumbers = map[string]params{
	"corridor": {"T": 3, "goal": 0.8, "aversion": 0.5, "h": 0.3, "sigma": 0.25, "low": -1, "high": 0},
	"reserves": {"T": 3, "rivalry": 1.2, "rho": 0.1, "sigma": 0.25, "sigma0": 0.3, "low": 0.1, "high": 0.8},
	"shakeout": {
		"T": 3, "demand": 1.8, "rivalry": 1.3, "scrap": 0.2, "rho": 0.05, "level": 0.9, "reversion": 0.5, "sigma": 0.25, "start": 0.7, "spread": 0.25,
	},
	"put":      {"T": 2, "d": 20, "spot": 40, "strike": 42, "vol": 0.4, "r": 0.04},
	"epidemic": {"T": 15, "beta": 0.8, "worse": 0.5, "arrival": 0.15, "gamma": 0.3, "illness": 2, "start": 0.02},
	"market":   {"T": 3, "q": 0.8, "c": 2, "opening": -0.2, "reversion": 1, "sigma0": 0.4, "sigma": 0.3, "start": 0.4, "spread": 0.2},
	"crashes": {
		"q": 3, "theta": 0.3, "rho": 0.2, "mishaps": 0.5, "loss": 0.6, "scatter": 0.2, "crashes": 0.4, "fall": 0.7,
		"sigma": 0.2, "sigma0": 0.3, "start": 0.5, "spread": 0.4,
	},
	"krusell-smith": {"alpha": 0.36, "delta": 0.08, "gamma": 3, "rho": 0.04, "low": 0.5, "turnover": 0.3, "shock": 0.02, "reversion": 0.3},
}

// others is shared, so that each reference is solved once.
var others = func() map[string]Game {
	games := map[string]Game{}
	for name, changes := range otherNumbers {
		games[name] = Builtin(name, changes)
	}
	return games
}()

// probe returns 60 steps of a path for each of some states, which stay as they are, with the common columns of all the games.
// The first path's noise is sin(step/4), and its common event shows at step 10.
func probe(horizon float64, states ...float64) *frame.Frame {
	const steps = 60
	table := walks(evenTimes(horizon, steps), filled(20, len(states), func(_, path int) float64 { return states[path] }), 0, 0, false)
	for name, at := range map[string]func(w, came float64) float64{
		"w0_0": func(w, _ float64) float64 { return w }, "demand": func(w, _ float64) float64 { return 1 + w/4 },
		"supply": func(w, _ float64) float64 { return w / 2 }, "strain": func(_, came float64) float64 { return came },
		"crash": func(_, came float64) float64 { return came },
	} {
		values := make([]float64, table.Rows())
		for row := range values {
			path, step := row/(steps+1), row%(steps+1)
			values[row] = at(math.Sin(float64(step)/float64(4+path)), indicator(step >= 10+7*path))
		}
		table.Add(&frame.Column{Name: name, Float64: values})
	}
	return table
}

// The figures are from a program written apart from this package, in SciPy, with implicit Euler steps on finer grids.
// The tolerance is that program's: it rounds the time of a mutation to its grid.
func TestEventsAgreeWithAnotherProgram(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]map[string]float64{
		"corridor":      {"x_0": -0.2, "effort": 0.6058, "value": 1.0315, "m_crowding": 0.36952},
		"reserves":      {"x_0": 0.3, "output": 0.20181, "value": 0.11028, "m_supply": 0.1586, "m_active": 0.71235},
		"shakeout":      {"x_0": 0.6, "value": 0.67295, "m_active": 0.73822},
		"put":           {"x_0": 41, "value": 3.3379},
		"epidemic":      {"x_0": 0, "contact": 0.5125, "value": 3.6753, "m_infected": 0.15279, "m_susceptible": 0.73941},
		"market":        {"x_0": 0.5, "trade": -0.50572, "m_price": 0.047553},
		"crashes":       {"x_0": 0.5, "effort": -0.30638, "m_m": 0.020533},
		"krusell-smith": {"x_0": 2, "consumption": 1.0851, "m_capital": 6.837},
	} {
		paths := probe(others[name].Horizon, want["x_0"])
		if name == "krusell-smith" {
			clear(paths.Column("x_1").Float64) // the lower level of labour
		}
		table := solved(others[name], paths)
		for column, value := range want {
			near(t, name+": "+column, table.Column(column).At(20), value, 2.5e-3*math.Abs(value))
		}
		if capital := table.Column("m_capital"); capital != nil {
			near(t, "capital's response", capital.At(20)-capital.At(0), -0.091022, 1e-3)
			near(t, "consumption's response", table.Column("consumption").At(20)-table.Column("consumption").At(0), -0.0054, 2e-4)
		}
	}
}

// The schemes are of second order, so the error is about a third of the distance from one half as fine.
func TestEventGridsAreFineEnough(t *testing.T) {
	if !*full {
		t.Skip("needs -full")
	}
	t.Parallel()
	for name, states := range map[string][]float64{
		"corridor": {-1, -0.5, 0, 0.5, 1}, "reserves": {0.02, 0.1, 0.5, 1}, "shakeout": {0.3, 0.7, 1}, "put": {30, 36, 44},
		"epidemic": {0, 0, 0, 0, 1}, "krusell-smith": {0, 0.5, 2, 8},
	} {
		g := Builtin(name, nil)
		coarse := g
		switch m := builtins[name](g.params()).(type) {
		case hjb:
			m.grid.steps, m.grid.points = m.grid.steps/2, m.grid.points/2+m.grid.points%2
			coarse.solution = m.solution()
		case epidemic:
			m.steps /= 2
			coarse.solution = m.solution()
		case cycles:
			m.cells, m.lags = m.cells/2, m.lags/2
			coarse.solution = m.solution()
		}
		for key, found := range must(g.Errors(solved(coarse, probe(g.Horizon, states...)))) {
			near(t, fmt.Sprintf("%s: the change in %s", name, key), found, 0, 1.2e-3+unless(key != "swing", 5e-3))
		}
	}
}

func TestPutHasItsPublishedPrice(t *testing.T) {
	near(t, "the price", must(Builtin("put", nil).Truth(probe(1, 36))).Column("value").At(0), 4.4867, 1e-4)

	// With no interest it never pays to exercise early, and Black and Scholes's formula holds for the geometric mean.
	const d, vol = 4, 0.3
	forward, deviation := 40*math.Exp(-vol*vol/2*(1-1.0/d)), vol/math.Sqrt(d)
	below := func(shift float64) float64 { return math.Erfc((math.Log(forward/40)/deviation+shift)/math.Sqrt2) / 2 }
	g := Builtin("put", params{"d": d, "vol": vol, "r": 0})
	near(t, "the European price", must(g.Truth(probe(1, 40))).Column("value").At(0), 40*below(-deviation/2)-forward*below(deviation/2), 1e-4)
}

func TestKrusellSmithAtRest(t *testing.T) {
	t.Parallel()
	g := Builtin("krusell-smith", params{"shock": 0})
	table := solved(g, probe(1000, 0, 0)) // a replay may be of any length
	capital := table.Column("m_capital").At(30)
	near(t, "capital", capital, 4.731, 1e-3)
	near(t, "consumption at the limit", table.Column("consumption").At(30), 0.3*2/3*math.Cbrt(capital), 1e-4)

	// Households consume the output less depreciation.
	h := must(krusellSmith(g.params()).(cycles).steadyState(200))
	near(t, "mean consumption", floats.Dot(h.mass, h.consumption), math.Cbrt(h.capital)-0.1*h.capital, 1e-5)
	near(t, "mean labour", floats.Dot(h.mass, h.labour), 1, 1e-6)

	floats.AddConst(0.002*capital, table.Column("m_capital").Float64[:61])
	near(t, "the error in swings that should be 0", must(g.Errors(table))["swing"], 0.001, 1e-9)
}

func TestSwingIgnoresTheLevel(t *testing.T) {
	t.Parallel()
	g := others["krusell-smith"]
	table := solved(g, probe(g.Horizon, 1, 2, 3))
	capital := table.Column("m_capital").Float64
	floats.AddScaled(capital, 0.2, table.Column("swing").Float64)
	floats.AddConst(0.1*stat.Mean(capital, nil), capital)
	errors := must(g.Errors(table))
	near(t, "the error in the swings", errors["swing"], 0.2, 1e-9)
	near(t, "the error in capital", errors["m_capital"], 0.1, 1e-6)
}

func TestOnlyTheLawCountsAfterAnExit(t *testing.T) {
	t.Parallel()
	g := others["reserves"]
	table := solved(g, probe(g.Horizon, 0.5, 0.5))
	table.Add(&frame.Column{Name: "alive", Float64: each(table.Column("path").Float64, func(path float64) float64 { return 1 - path })})
	for _, name := range []string{"output", "value", "m_supply"} {
		floats.Scale(2, table.Column(name).Float64[61:])
	}
	errors, want := must(g.Errors(table)), map[string]float64{"output": 0, "value": 0, "m_supply": 0.5, "m_active": 0}
	for name, value := range want {
		near(t, "the error in "+name, errors[name], value, 1e-12)
	}
	if keys := slices.Sorted(maps.Keys(errors)); !slices.Equal(keys, []string{"law", "m_active", "m_supply", "output", "value"}) {
		t.Errorf("the errors are in %v", keys)
	}
}
