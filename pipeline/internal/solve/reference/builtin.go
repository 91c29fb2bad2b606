package reference

import (
	"embed"
	"fmt"
	"math"
	"math/big"

	"github.com/pelletier/go-toml/v2"

	"sigplay/problems"
)

// files holds the problem files that are not among the built-in problems.
//
//go:embed games/*.toml
var files embed.FS

// params are the numbers of a problem file's [params].
type params = map[string]float64

// A model is a game of one of the families.
type model interface{ solution() solution }

// builtins has the equations of each built-in game, stated apart from its file.
var builtins = map[string]func(params) model{
	"long-horizon": longHorizon, "execution": execution, "storage": storage, "oscillators": oscillators,
	"herding": herding, "selection": selection, "synchrony": synchrony, "two-exits": twoExits,
	"kuramoto": kuramoto, "spread": spread, "two-populations": twoPopulations, "graphon": graphon,
	"corridor": corridor, "reserves": reserves, "shakeout": shakeout, "put": americanPut,
	"epidemic": newEpidemic, "market": market, "crashes": crashes, "krusell-smith": krusellSmith,
}

// Games returns the built-in games that are stated as an FBSDE and have a reference.
func Games() []Game {
	var games []Game
	for _, name := range []string{"long-horizon", "execution", "storage", "oscillators", "herding", "selection", "synchrony", "two-exits"} {
		games = append(games, Builtin(name, nil))
	}
	return games
}

// Builtin returns a game by name, with some of its parameters changed, such as the horizon T.
// It panics if the game or a parameter does not exist. The games, and what Errors reports of each:
//
//	those of Games   x, y, z, law, and each entry
//	kuramoto         x, y, z, control, law, m_c, m_s
//	spread           x, y, z, effort, law, m_m, m_v
//	two-populations  x, y, z, borrowing, law, m_m
//	graphon          x, y, z, effort, law, m_neighbours
//	corridor         effort, value, law, m_crowding
//	reserves         output, value, law, m_supply, m_active
//	shakeout         value, law, m_active
//	put              value
//	epidemic         contact, value, law, m_infected, m_susceptible
//	market           trade, law, m_price
//	crashes          effort, law, m_m
//	krusell-smith    consumption, law, m_capital, and swing: capital less its mean over the paths
//
// From corridor on, the control and the value are those at the table's own states, and the law is that under its common noise.
func Builtin(name string, changes map[string]float64) Game {
	g := Game{Name: name, Problem: name, Set: map[string]string{}}
	if _, err := problems.Files.ReadFile(name + ".toml"); err != nil {
		text, _ := files.ReadFile("games/" + name + ".toml") // params refuses an unknown name
		g.Problem = string(text)
	}
	p := g.params()
	for key, value := range changes {
		if _, ok := p[key]; !ok {
			panic(fmt.Sprintf("reference: %s has no parameter %s", name, key))
		}
		p[key], g.Set[key] = value, number(value)
	}
	if h := g.header(); h.Span > 0 {
		p["T"], g.form.endless = h.Span, true
	} else if horizon, ok := h.Horizon.(float64); ok {
		p["T"] = horizon
	}
	g.Horizon, g.solution = p["T"], builtins[name](p).solution()
	return g
}

// header is what a reference reads of its problem file.
type header struct {
	Horizon any
	Span    float64
	Params  map[string]any
}

func (g Game) header() (h header) {
	if err := toml.Unmarshal(g.Source(), &h); err != nil || builtins[g.Name] == nil {
		panic(fmt.Sprintf("reference: %s is not a built-in game with a reference", g.Name))
	}
	return h
}

// params reads a built-in game's parameters from its file. Each is a number, or a fraction such as "1/3".
func (g Game) params() params {
	p := params{}
	for key, value := range g.header().Params {
		exact, ok := new(big.Rat).SetString(fmt.Sprint(value))
		if !ok {
			panic(fmt.Sprintf("reference: the parameter %s of %s is not a number", key, g.Name))
		}
		p[key], _ = exact.Float64()
	}
	return p
}

func longHorizon(p params) model {
	return linear{
		drift:    affine{x: zeros(1, 1), y: byRows(1, -1)},
		driver:   affine{x: byRows(1, p["q"]), meanX: byRows(1, -p["q"]*p["theta"])},
		terminal: affine{x: zeros(1, 1)},
		sigma:    byRows(1, p["sigma"]), sigma0: byRows(1, p["sigma0"]), start: byRows(1, p["start"]),
		law: []entry{{"m", affine{x: eye(1)}}},
	}
}

func execution(p params) model {
	control := affine{x: zeros(1, 1), y: byRows(1, -1/(2*p["kappa"]))}
	return linear{
		drift:    control,
		driver:   affine{x: byRows(1, 2*p["phi"]), meanY: scaled(-p["impact"], control.y)},
		terminal: affine{x: byRows(1, 2*p["A"])},
		sigma:    byRows(1, p["sigma"]), sigma0: byRows(1, p["sigma0"]), start: byRows(1, p["start"]),
		law: []entry{{"flow", control}},
	}
}

func storage(p params) model {
	kept := 1 / (1 + p["impact"]) // flow = -kept (E[Y] + price)
	return linear{
		drift: affine{
			x: byRows(2, 0, -1, 0, -p["reversion"]), y: byRows(2, -1, 0),
			meanX: byRows(2, 0, 1-kept, 0, 0), meanY: byRows(2, 1-kept, 0),
		},
		driver:   affine{x: byRows(1, p["q"], 0)},
		terminal: affine{x: byRows(1, p["c"], 0)},
		sigma:    byRows(2, p["sigma"], 0), sigma0: byRows(2, 0, p["sigma0"]), start: zeros(2, 1),
		law: []entry{{"flow", affine{x: byRows(1, 0, -kept), y: byRows(1, -kept)}}},
	}
}

func oscillators(p params) model {
	spring := byRows(2, 0, 1, -p["stiffness"], -p["friction"])
	return linear{
		drift:    affine{x: spring, y: byRows(2, 0, 0, 0, -1)},
		driver:   affine{x: byRows(2, p["q"], 0, 0, 0), meanX: byRows(2, -p["q"]*p["theta"], 0, 0, 0), y: scaled(1, spring.T())},
		terminal: affine{x: zeros(2, 2)},
		sigma:    byRows(2, 0, p["sigma"]), sigma0: byRows(2, 0, p["sigma0"]), start: byRows(2, p["start"], 0),
		law: []entry{{"m", affine{x: byRows(1, 1, 0)}}},
	}
}

func twoPopulations(p params) model {
	q, own := p["q"], scaled(-1, eye(2))
	overall := byRows(1, p["share"], 1-p["share"])
	aim := sum(byRows(2, 1-p["lambda0"], 0, 0, 1-p["lambda1"]), product(byRows(2, p["lambda0"], p["lambda1"]), overall))
	// The gap is aim E[X] - X, the control q gap - Y, and the driver q control - epsilon gap.
	control := affine{x: scaled(q, own), meanX: scaled(q, aim), y: own}
	ofGap := byRows(2, q*q-p["epsilon0"], 0, 0, q*q-p["epsilon1"])
	return linear{
		drift:    control,
		driver:   affine{x: product(ofGap, own), meanX: product(ofGap, aim), y: scaled(q, own)},
		terminal: affine{x: scaled(p["c"], eye(2)), meanX: scaled(-p["c"], aim)},
		sigma:    scaled(p["sigma"], eye(2)), sigma0: byRows(2, p["sigma0"], p["exposure"]*p["sigma0"]), start: byRows(2, p["lead"], 0),
		law: []entry{{"m", affine{x: eye(2)}}}, controls: []entry{{"borrowing", control}},
	}
}

// gridSteps is the number of time steps on which a field is solved over a horizon, for rates of order 1.
func gridSteps(horizon float64) int { return int(200 * math.Sqrt(max(1, horizon))) }

// tippingWithin returns a tipping game without its aims, which are at most far from 0.
func tippingWithin(p params, far float64) tipping {
	reach := max(far, math.Abs(p["start"])) + 5*math.Abs(p["sigma0"])*math.Sqrt(min(p["T"], 2))
	return tipping{
		grid: grid{horizon: p["T"], reach: reach, steps: 3 * gridSteps(p["T"]), points: 3001},
		gain: 1, q: p["q"], c: p["c"], sigma: p["sigma"], sigma0: p["sigma0"], start: p["start"],
	}
}

func herding(p params) model {
	g, zeal := tippingWithin(p, 1), p["zeal"]
	g.aim = func(m float64) float64 { return math.Tanh(zeal * m) }
	g.lastAim = g.aim
	return g
}

func selection(p params) model {
	goal, width := p["goal"], p["width"]
	g := tippingWithin(p, math.Abs(goal))
	g.aim, g.lastAim = zero, func(m float64) float64 { return goal * max(-1, min(1, m/width)) }
	return g
}

// movingWithin returns a game in a moving frame without its forces, whose agents stay within reach of 0.
func movingWithin(p params, reach float64) moving {
	return moving{
		grid: grid{horizon: p["T"], reach: reach, steps: gridSteps(p["T"]), points: 1024},
		gain: 1, sigma: p["sigma"], sigma0: p["sigma0"], start: p["start"], spread: p["spread"],
	}
}

func synchrony(p params) model {
	// The ends are in wells, beyond the farthest well that agents reach.
	far := 4.5 * math.Hypot(p["spread"], p["sigma"]*math.Sqrt(min(p["T"], 2)))
	g := movingWithin(p, 2*math.Pi*math.Ceil(far/(2*math.Pi)+0.25))
	g.strength, g.force, g.terminal, g.wavenumber = p["coupling"], math.Sin, zero, 1
	return g
}

// kuramoto is synchrony by its costs, with a discount.
func kuramoto(p params) model {
	g := synchrony(params{"T": p["T"], "coupling": p["kappa"], "sigma": p["sigma"], "sigma0": p["sigma0"], "spread": 1.5}).(moving)
	g.discount = p["beta"]
	return byCosts{g, "control"}
}

// byCosts is a game in one dimension whose file names its control, which is -Y.
type byCosts struct {
	model
	control string
}

func (g byCosts) solution() solution {
	solve := g.model.solution()
	return func(p *sample, put sink) error {
		return solve(p, func(column string, step int, values ...float64) {
			if put(column, step, values...); column == "y_0" {
				put(g.control, step, each(values, func(y float64) float64 { return -y })...)
			}
		})
	}
}

func spread(p params) model {
	q, hardening, half := p["q"], p["hardening"], p["half"]
	return dispersion{
		horizon: p["T"], gamma: p["gamma"], q: func(v float64) float64 { return q + hardening*v*v/(half*half+v*v) },
		sigma: []float64{p["sigma"]}, start: []float64{p["start"]}, spread: []float64{p["spread"]},
	}
}

func twoExits(p params) model {
	h, c, sharpness := p["h"], p["c"], p["sharpness"]
	g := movingWithin(p, 0.5+math.Abs(p["start"])+5*math.Hypot(p["spread"], p["sigma"]*math.Sqrt(p["T"]))+math.Sqrt(p["T"])/2)
	g.strength = p["aversion"]
	g.force = func(r float64) float64 { return -r / (h * h) * bell(r/h) }
	g.terminal = func(r float64) float64 { return c * (r - math.Tanh(sharpness*r)) }
	return g
}
