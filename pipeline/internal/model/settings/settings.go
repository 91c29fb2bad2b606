// Package settings names, checks and resolves the solver's settings.
package settings

// Settings holds every setting of a run. The table in list.go gives each its name and meaning.
type Settings struct {
	Goal string

	Steps, Refine int // the paper's N_T, and how much finer the common noise is
	Scheme        string
	// Free holds the names of the settings that were left to the solver, which a round may adapt. It is no setting either.
	Free []string
	// Rough lets a grid that the solver chooses be coarse. It is no setting: a run records the grid itself.
	Rough bool
	// Fixed holds the values at which a replay holds some parameters that have a range. It is no setting: training draws them all.
	Fixed map[string]float64

	Common, Each int // the paper's N2 and N1
	Every        int // particles.parquet keeps one step in Every
	Antithetic   bool

	Kind  string
	Depth int // the paper's M
	Read  int // the networks read no deeper than this

	Architecture, Memory      string
	Embedding                 Training
	Method, Start, Loss       string
	Detour                    float64
	Solver                    Training
	Warmup, Reuse, Shortening int

	Damping, Tolerance, Accuracy float64
	Paths                        int
}

// Training describes a network and how a round trains it.
type Training struct {
	Layers     []int
	Activation string
	Optimizer  string
	Steps      int
	Batch      int
	Rate       float64

	// Schedule is Smooth or Staircase. Only the staircase reads the fields below it.
	Schedule              string
	Drop                  float64
	DropAt                []int
	Decay                 float64
	DecayFrom, DecayUntil int
}

// The values of the settings that are a choice.
const (
	// Auto leaves a choice to the solver, as 0 does for a size.
	Auto = "auto"

	Euler = "euler"
	Heun  = "heun"

	Signature = "signature"
	Frame     = "frame"
	State     = "state"
	Entries   = "entries"

	Terminal = "terminal"
	Frozen   = "frozen"

	Sums   = "sums"
	Newton = "newton"

	Log  = "log"
	Full = "full"

	Network = "network"
	Linear  = "linear"

	Field    = "field"
	Shooting = "shooting"

	Equilibrium = "equilibrium"
	Planner     = "planner"

	SiLU = "silu"
	Tanh = "tanh"

	SOAP = "soap"
	Adam = "adam"

	Smooth    = "smooth"
	Staircase = "staircase"
)

// GoalName is the name of the setting Goal.
const GoalName = "play.goal"

// UsualWidth is that of the hidden layers, unless there is little to learn.
const UsualWidth = 64

// Deepest is the greatest depth of a signature.
const Deepest = 12

// Adaptive is the Damping that follows the rounds.
const Adaptive = -1.0

// undecided is Auto, for a number that may be 0.
const undecided = -2

// Default returns the program's defaults. The solver chooses those that are 0 or Auto.
func Default() Settings {
	training := Training{
		Activation: SiLU, Optimizer: SOAP,
		Schedule: Smooth, Drop: 1, Decay: 1, DecayFrom: 1,
	}
	return Settings{
		Scheme: Auto, Memory: Auto, Start: Auto, Loss: Auto, Detour: 1, Damping: undecided,
		Antithetic:   true,
		Kind:         Log,
		Architecture: Network, Embedding: training,
		Method: Field, Solver: training, Warmup: undecided, Reuse: 1,
		Paths: 1000,
		Goal:  Equilibrium,
	}
}

// FirstFormat returns what a run of format 1 means by a setting that it lacks.
func FirstFormat() Settings {
	s := Default()
	s.Scheme, s.Memory, s.Start, s.Loss, s.Damping = Euler, Signature, Terminal, Sums, 0
	s.Steps, s.Refine, s.Common, s.Each, s.Embedding.Steps, s.Solver.Steps = 120, 4, 1024, 16, 100, 150
	s.Embedding.Rate, s.Solver.Rate = 1e-2, 1e-2
	s.Embedding.Layers, s.Solver.Layers, s.Warmup = []int{64, 64}, []int{64, 64}, 6
	s.Read, s.Shortening = Deepest, 1
	return s
}
