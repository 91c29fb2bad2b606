package choose

import (
	"errors"
	"slices"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/law"
	"sigplay/pipeline/internal/solve/riccati"
)

// Settings fills in the settings that are left to the solver. Its choices depend on the problem and the seed alone.
func Settings(p *problem.Problem, s settings.Settings, seed uint64) (settings.Settings, error) {
	if !s.Open() {
		return s, nil
	}
	c := &chooser{problem: p, Settings: s, seed: seed}
	for _, entry := range s.List() {
		if entry.Open() {
			c.Free = append(c.Free, entry.Name)
		}
	}
	c.chooseForEvents()
	c.chooseMethod()
	c.chooseMemory()
	if err := c.chooseStart(); err != nil {
		return s, err
	}
	if c.Shortening == 0 {
		c.Shortening = c.chooseShortening()
	}
	if c.Steps == 0 {
		c.Steps = c.stepsForEvents(c.chooseSteps())
	}
	c.chooseSizes()
	return c.With(p, nil)
}

type chooser struct {
	settings.Settings
	problem *problem.Problem
	seed    uint64
	guided  string // the start of the nearest linear game that can be solved, or ""
}

func fill(setting *string, value string) {
	if *setting == settings.Auto {
		*setting = value
	}
}

func (c *chooser) chooseMethod() {
	if c.Method == settings.Shooting {
		fill(&c.Scheme, settings.Euler)
		fill(&c.Memory, settings.Signature)
		fill(&c.Loss, settings.Sums)
		if c.Damping < settings.Adaptive {
			c.Damping = 0
		}
	}
	if c.Architecture == settings.Linear {
		fill(&c.Memory, settings.Signature)
	}
	fill(&c.Scheme, settings.Heun)
	if c.Damping < 0 {
		c.Damping = settings.Adaptive
	}
	fill(&c.Loss, settings.Newton)
	if c.Method == settings.Shooting || c.Loss != settings.Newton || c.problem.Dims.Y == 0 {
		fill(&c.Start, settings.Terminal)
	}
}

// chooseMemory follows the mean, or a frame where the mean's drift would be learnt to no purpose.
func (c *chooser) chooseMemory() {
	p := c.problem
	curved := slices.Contains(p.AffineDrift(p.LinearInAgent()), false)
	switch {
	case idleLaw(p) && (len(p.Law) == 0 || p.SharedUniforms == 0): // a range reaches the law by the summary
		fill(&c.Memory, settings.Signature)
	case (curved || !p.HasCommonNoise() && law.Moments(p) != nil) && p.TranslationInvariant(): // the game is the same in the frame, and errors in a learnt drift would add up
		fill(&c.Memory, settings.Frame)
	case curved && driftReadsKernel(p): // the mean's drift would be learnt from a kernel that is learnt itself, and the rounds would swing
		if p.Dims.X <= 12 && p.SharedUniforms == 0 {
			fill(&c.Memory, settings.Signature)
		}
		fill(&c.Memory, settings.Frame)
	}
	if curved || law.Moments(p) != nil || slices.Contains(p.AffineSigma0(p.LinearInAgent()), false) {
		fill(&c.Memory, settings.Entries)
	}
	fill(&c.Memory, settings.State)
}

// nearlyLinear is the misfit up to which the nearest linear game is a better start than the terminal condition.
const nearlyLinear = 0.1

func (c *chooser) chooseStart() error {
	p := c.problem
	// A method that will not solve the whole linear game must still be told if it has no solution.
	if p.Dims.Y > 0 && p.Linear() && (c.Start == settings.Terminal || c.Memory == settings.Signature) {
		if _, err := riccati.NewGuide(p, true).Solve(); errors.As(err, &riccati.BlowUp{}) {
			return err
		}
	}
	if p.Dims.Y == 0 || c.Start == settings.Terminal {
		return nil
	}
	for _, start := range []string{settings.Linear, settings.Frozen} {
		misfit, err := riccati.NewGuide(p, start == settings.Linear && law.Follows(p, c.Settings)).Solve()
		if errors.As(err, &riccati.BlowUp{}) || err != nil && c.Start == start {
			return err
		}
		if err != nil {
			continue
		}
		if c.guided = start; misfit < nearlyLinear {
			fill(&c.Start, start)
			return nil
		}
	}
	fill(&c.Start, settings.Terminal)
	return nil
}
