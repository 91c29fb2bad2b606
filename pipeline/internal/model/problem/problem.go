package problem

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/model/document"
)

// Problem is a checked problem file. It is safe for concurrent use.
type Problem struct {
	Name    string  // the file's name, without directory or extension
	Title   string  // Name, if the file has none
	Horizon float64 // T, or if Endless the span that tables cover
	// Endless says that the horizon is inf. Only outputs, statistics and [exact] then read t, and the terminal conditions are 0.
	Endless bool
	Settle  float64 // if Endless, how long the population moves without common noise before time 0
	Dims    Dims
	Law     []Entry // in the file's order, then the means that var and std need, then those that are derived
	Outputs []Output
	Common  []Common // the last rows of X
	Game    *Game    // nil for a file that states an FBSDE
	Walls   []Wall
	Events  []Event

	// ValueColumn is the name of the value's column: "value", or "value_" in a file with no walls or events that has that name. It is "" unless Game.Valued.
	ValueColumn string

	Normals, Uniforms int // draws that Initial needs for each particle
	// SharedUniforms counts the last of the Uniforms: one for each parameter with a range, in the order
	// of Common, and the same for all particles under a common path.
	SharedUniforms int

	StateNames []string // of the agent's own states; nil if dims.x is a size
	Statistics []Statistic
	Averages   []Average // that the statistics read, each once

	Params    []Param // in the file's order
	Data      []Table // likewise
	Settings  []Setting
	Presets   map[string][]Setting
	Equations []Source // [controls], [common], [walls], [events], [law], [let], [equations] and the costs, in that order

	Notes []string // warnings on how the file and its tables were read
	// FirstNumerics tells the solver to step over Breaks, and to give Milstein's term to few noises only.
	FirstNumerics bool
	Regrouped     bool // Options.FirstGrammar would read some expression otherwise

	places     map[string]string
	file       string
	written    []*document.Item
	options    Options
	terms      [equationCount]*term // for Sigma and Sigma0, the product with the noise; nil if the size is 0
	uses       [equationCount]Uses
	integrands []*term
	moments    map[int]moment // by law entry
	outputs    []*term
	statistics []*term
	averaged   []*term // by average, its E
	exact      *Exact
	controls   []*control
	walls      []*wall
	events     []*event
	findings   []Finding // but for those of a game's adjoint and controls
	stated     stated
	proofs     proofs
}

// Dims holds the sizes of X, Y and the two noises.
type Dims struct{ X, Y, W, W0 int }

// Param is a parameter with its value after overrides, in one spelling that is both TOML and an override: 0.5, [[1,0],[0,1]],
// or with its quotes "0.5..4" or "0.5..4:log". One that the file defines through a range is not listed.
type Param struct{ Name, Value string }

// Setting is one line of [settings] or of a preset: "solver.layers", "64,64", "game.toml:17".
type Setting struct{ Name, Value, Place string }

// Source is a key of the file with its value as it was written.
type Source struct{ Table, Key, Text string }

// Uses says what an expression reads, directly or through [let] names.
type Uses struct {
	T, X, Y, Z, Z0 bool
	Law            []bool // by entry
	Control        bool   // the other fields then include what the control is found from, and Alive if an exit stops it
	Alive          bool
	Value          bool // Point.Value or Point.Gains
}

// State reports whether any of X, Y, Z, Z0, the controls, Alive and Value is read.
func (u Uses) State() bool { return u.X || u.backward() || u.Control || u.Alive }

func (u Uses) backward() bool { return u.Y || u.Z || u.Z0 || u.Value }

// Entry is one law entry: mean(E) or quantile(E, P), element by element.
type Entry struct {
	Name     string
	Size     int
	Shape    []int // empty for a number
	Quantile bool
	P        float64
	Derived  string // what it is, if a derivation added it
	Root     bool   // the file has root(E), and Integrand is a step of Newton's method towards it

	// Own and Other are what E reads of the agent itself and of the other one.
	// Time counts as the other's. Own includes the X, Y, Z, Z0, Alive and Value on which the
	// entries that it reads depend.
	Own, Other Uses

	Roles []int // which of the paper's m1..m5 it is, and then RoleWalls and RoleEvents if those read it
}

// The roles of an entry that the paper does not have.
const (
	RoleWalls = int(equationCount) + iota
	RoleEvents
)

// RoleName returns "m1 (drift)", "events" and the like.
func RoleName(role int) string {
	if role >= RoleWalls {
		return []string{"walls", "events"}[role-RoleWalls]
	}
	return fmt.Sprintf("m%d (%s)", role, Equation(role))
}

// Output is a [let] name that is written out and measured.
type Output struct {
	Name  string
	Size  int
	Shape []int // empty for a number
	Uses  Uses
}

// Equation is a key of [equations]. Drift to Terminal have the numbers of the paper's m1 to m5.
type Equation int

// The equations.
const (
	Initial Equation = iota
	Drift
	Sigma
	Sigma0
	Driver
	Terminal
	equationCount
)

var equationKeys = []string{"initial", "drift", "sigma", "sigma0", "driver", "terminal"}

// String returns the equation's key.
func (e Equation) String() string { return equationKeys[e] }

// Uses returns what an equation reads. Under Game.ByValue, Driver and Terminal stand for ValueDriver and ValueTerminal.
func (p *Problem) Uses(e Equation) Uses {
	u := p.uses[e]
	u.Law = slices.Clone(u.Law)
	return u
}

// Place returns "game.toml:17" for a key such as "equations.drift" or "law.m",
// and the file's name alone for a key that it does not have.
func (p *Problem) Place(key string) string {
	if place, ok := p.places[key]; ok {
		return place
	}
	return p.file
}

// Findings returns a game's Derivation, and for a file that states an FBSDE the lines of one that apply to it.
func (p *Problem) Findings() []Finding {
	if p.Game != nil {
		return p.Game.Derivation
	}
	return p.findings
}

// Exact is the solution that [exact] gives. Its fields say which parts.
type Exact struct {
	Y, Z, Z0 bool
	Law      []bool // by entry
	Forward  bool   // all that the forward equation reads
	Outputs  []bool // true if it has a formula, or reads nothing that is learnt

	y, z, z0     *term
	law, outputs []*term
	controls     int // how many of the outputs are controls
}

// Exact returns nil if there is no [exact], or if its `when` is false.
func (p *Problem) Exact() *Exact { return p.exact }

// Backward reports whether a law entry depends on anyone's Y, Z, Z0 or value.
func (p *Problem) Backward(entry int) bool { return p.readsBackward(entry, map[int]bool{}) }
