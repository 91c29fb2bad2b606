// Package effort is the controller that sets a round's work from the errors that the last one left.
// It knows no equation: each stage measures its own part of the error, and spends in proportion.
package effort

import (
	"math"
	"slices"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/settings"
)

// Aim is the relative error that each part is brought to, as far as the limits on its work allow.
const Aim = 0.002

// Control is one kind of work, as a multiple of what the settings give it.
type Control struct {
	// Name is that of the tensor in which a table of weights keeps it, and Setting is what it multiplies.
	Name, Setting string
	Least, Most   float64
}

// The controls.
var (
	FieldUpdates = Control{"effort/updates", "solver.steps", 0.25, 4}
	LawUpdates   = Control{"effort/updates", "embedding.steps", 1, 4}
	Particles    = Control{"effort/particles", "particles.each", 1, 8}
	Parts        = Control{"effort/parts", "grid.steps", 1, 8}
	// Strides divides its setting: so many steps of the grid make one step of a round's training.
	Strides = Control{"effort/stride", "grid.steps", 1, LongestStride}
)

// Stored returns the multiple that a table of weights holds. It is 1 for a setting that the user gave.
func (c Control) Stored(store nn.Store, s settings.Settings) float64 {
	if factor := store.Scalar(c.Name); factor > 0 && slices.Contains(s.Free, c.Setting) {
		return factor
	}
	return 1
}

// Error is what a round leaves of one part of the error: Whole, of which more work would lessen Curable.
type Error struct{ Whole, Curable float64 }

// Next returns the multiple for a round, given the error that the last one left. An error falls as the root of the work.
// One measurement is noisy, and may be of a change that will not recur, so the work moves by a factor of √2 at most.
func (c Control) Next(store nn.Store, s settings.Settings, round int, e Error) float64 {
	// The rounds lower an error by themselves, and one that they will bring to the aim in time needs no more work.
	const inTime = 20
	change := min(1, e.Curable/Aim) * max(1, e.Curable/Aim/max(1, inTime/float64(round)))
	before := c.Stored(store, s)
	factor := before * min(math.Sqrt2, max(1/math.Sqrt2, change*change))
	if e.Whole > Aim {
		factor = max(factor, min(1, before))
	}
	return c.Set(s, factor)
}

// Set returns a multiple within the limits, or 1 for a setting that the user gave.
func (c Control) Set(s settings.Settings, factor float64) float64 {
	if !slices.Contains(s.Free, c.Setting) || math.IsNaN(factor) {
		return 1
	}
	return min(c.Most, max(c.Least, factor))
}

// LongestStride is the most steps of the grid that make one step of training.
const LongestStride = 4

// Stride returns that number for a round: the last round's, halved until the longer step's error is below the fields' own. step is the
// error of the grid's step. It tells only of the forward equation, so the stride also halves every few rounds, while the rate is still high.
func Stride(before, round int, step, fields float64) int {
	const rounds = 4
	stride := min(before, LongestStride>>((round-1)/rounds))
	for stride > 1 && !(float64(stride*stride)*max(step, Aim/4) <= fields) {
		stride /= 2
	}
	return max(1, stride)
}

// Tensor returns a multiple, to be stored.
func (c Control) Tensor(factor float64) *nn.Tensor { return nn.Number(c.Name, factor) }

// Scaled returns a training with a multiple of its steps.
func Scaled(t settings.Training, factor float64) settings.Training {
	t.Steps = max(1, int(math.Round(factor*float64(t.Steps))))
	return t
}
