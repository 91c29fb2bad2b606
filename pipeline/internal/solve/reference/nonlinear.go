package reference

import (
	"fmt"
	"math"
	"strings"
)

// RandomNonlinear returns a nonlinear game with one solution, made in one of three ways by seed % 3:
//
//	0  disguise  a linear-quadratic game in u, stated in x = 100 exp(u), sigmoid(u) or sinh(u)
//	1  turn      independent games like herding, stated in coordinates that an orthogonal matrix has turned
//	2  spread    a game like spread, whose agents watch the variance
//
// It has 1 to 10 dimensions, and most have 3 or fewer. Its units of state, cost and time are each from 1e-4 to 1e4.
// Three files in four state costs, and the others an FBSDE. All name their control effort, and have the law entry m.
// The name gives the way, the dimension and the degenerate corners, as in "turn-7-d3-fbsde-no-common-noise-point-start".
// A noise that is switched off may keep its place in [dims], with a volatility of 0.
func RandomNonlinear(seed uint64) Game {
	d := newDice(seed, 4)
	r := d.recipe()
	draft := []func(dice, *recipe) draft{dice.disguise, dice.turn, dice.conformity}[seed%3](d, &r)
	name := fmt.Sprintf("%s-%d-d%d%s", draft.way, seed, r.size, r.traits())
	draft.units["t"], draft.units["w"], draft.units["z"] = r.time, math.Sqrt(r.time), draft.units["y"]/math.Sqrt(r.time)
	horizon := rounded(draft.horizon*r.time, fileDigits)
	return Game{
		Name: name, Problem: draft.file.text(name, horizon), Horizon: horizon,
		solution: draft.model.solution(), form: form{units: draft.units, noOwn: r.omitsOwn(), noCommon: r.omitsCommon()},
	}
}

// recipe is what the three ways have in common.
type recipe struct {
	size                 int
	state, cost, time    float64 // units
	fbsde                bool
	noOwn, noCommon      bool
	omit                 bool // a noise that is switched off is left out of the file
	pointStart, zeroMean bool // at time 0
}

// draft is a game in natural units, with its file in the recipe's.
type draft struct {
	way     string
	horizon float64
	model   model
	file    *file
	units   map[string]float64 // of X, Y, the control and the entries
}

func (d dice) recipe() recipe {
	sizes := []int{1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 4 + d.IntN(3), 4 + d.IntN(3), 7 + d.IntN(3), 10}
	unit := func() float64 { return rounded(d.scale(1e-4, 1e4), 2) }
	r := recipe{
		size: sizes[d.IntN(len(sizes))], state: unit(), cost: unit(), time: unit(),
		fbsde: d.chance(0.25), omit: d.chance(0.5), pointStart: d.chance(0.25), zeroMean: d.chance(0.25),
	}
	noise := d.Float64()
	r.noCommon, r.noOwn = noise < 0.33, 0.18 < noise && noise < 0.4
	return r
}

func (r recipe) omitsOwn() bool { return r.noOwn && r.omit }

func (r recipe) omitsCommon() bool { return r.noCommon && r.omit }

// volatilities returns the keys of those that the file has.
func (r recipe) volatilities() (keys []string) {
	if !r.omitsOwn() {
		keys = append(keys, "sigma")
	}
	if !r.omitsCommon() {
		keys = append(keys, "sigma0")
	}
	return keys
}

func (r recipe) traits() string {
	var text strings.Builder
	for _, trait := range []struct {
		name  string
		holds bool
	}{
		{"fbsde", r.fbsde}, {"no-noise", r.noOwn && r.noCommon}, {"no-common-noise", r.noCommon && !r.noOwn},
		{"no-own-noise", r.noOwn && !r.noCommon}, {"point-start", r.pointStart}, {"zero-mean", r.zeroMean},
	} {
		if trait.holds {
			text.WriteString("-" + trait.name)
		}
	}
	return text.String()
}

// unless returns a number, or 0 in a corner that has none.
func unless(corner bool, v float64) float64 {
	if corner {
		return 0
	}
	return v
}

// newFile starts the file of a game whose control costs k |effort|²/2, where the control has the given unit.
func (r recipe) newFile(commonNoises int, effortUnit float64) *file {
	f := &file{size: r.size, tables: map[string][]string{}}
	f.param("k", r.cost/r.time/(effortUnit*effortUnit), 1)
	f.literal("dims", "x", r.size)
	if r.fbsde {
		f.literal("", "outputs", `["effort"]`)
		f.literal("dims", "y", r.size)
		f.formula("let", "effort", "-y/k")
	} else {
		f.literal("controls", "effort", fmt.Sprintf("{ size = %d }", r.size))
	}
	f.literal("dims", "w", unless(r.omitsOwn(), float64(r.size)))
	f.literal("dims", "w0", unless(r.omitsCommon(), float64(commonNoises)))
	return f
}

// initial adds the parameters of a normal start, and returns its formula.
func (r recipe) initial(f *file, unit float64, start, spread []float64) string {
	var terms []string
	if !r.zeroMean {
		f.param("start", unit, start...)
		terms = append(terms, "start")
	}
	if !r.pointStart {
		f.param("spread", unit, spread...)
		terms = append(terms, fmt.Sprintf("spread*normal(%d)", r.size))
	}
	if terms == nil {
		return fmt.Sprintf("zeros(%d)", r.size)
	}
	return strings.Join(terms, " + ")
}

// objective is what an agent pays beside its effort, and the same as a backward equation. An empty final is 0.
type objective struct{ running, final, driver, terminal string }

func (r recipe) objective(f *file, o objective) {
	if o.final == "" {
		o.final, o.terminal = "0", "0"
	}
	if r.fbsde {
		f.formula("equations", "driver", o.driver)
		f.formula("equations", "terminal", o.terminal)
		return
	}
	f.formula("costs", "running", "k*"+f.total("effort^2")+"/2 + "+o.running)
	f.formula("costs", "final", o.final)
}
