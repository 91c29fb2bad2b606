package problem

import (
	"math"
	"slices"

	"sigplay/pipeline/internal/model/formula"
)

// Control is one name of [controls].
type Control struct {
	Name string
	Size int
	// Min and Max hold one bound for each element, which is infinite if the file gives none, or one that varies: see Problem.Bounds.
	Min, Max []float64
}

// control is a Control with its place in Point.Control, and the way to find it.
type control struct {
	Control
	definition *definition
	row        int
	bounds     [2]bound
	policy     *policy // nil until it is derived
	stops      bool    // the agent can leave, and the control is then 0
}

func (u *control) input() input { return input{source: fromControl, row: u.row, control: u} }

// vectorShape returns the shape of a control or a common state: a number, or a vector.
func vectorShape(size int) shape {
	if size == 1 {
		return nil
	}
	return shape{size}
}

func ownControl(in input) bool { return in.source == fromControl && !in.other }

func anyControl(in input) bool { return in.source == fromControl }

// recordSize returns the size of a control or a common state: its key size, or else that of the longest of some constants.
func (c *compiler) recordSize(record *definition, constants ...string) int {
	size, d := 1, record
	for _, key := range constants {
		if given := c.field(record, key); given != nil && finite(given.value.Number()) {
			size = max(size, c.resolve(given, inParam, nil).Size())
		}
	}
	if given := c.field(record, "size"); given != nil {
		d = given
		c.inside(d, inConstant, func() { size, _ = c.Whole(c.value(d.value), "a size") })
	}
	c.inside(d, inConstant, func() {
		if size < 1 || size > maxDimension {
			c.Stop("is %d elements; it must be from 1 to the limit of %d", size, maxDimension)
		}
	})
	if c.Err() != nil {
		return 1
	}
	return size
}

func (c *compiler) compileControls() {
	row := 0
	for _, d := range c.tables["controls"] {
		constants := slices.DeleteFunc(slices.Clone(boundKeys[:]), func(key string) bool { return c.varies(c.field(d, key)) })
		u := &control{Control: Control{Name: d.name, Size: c.recordSize(d, constants...)}, definition: d, row: row, stops: c.problem.Exits()}
		u.Min, u.Max = slices.Repeat([]float64{math.Inf(-1)}, u.Size), slices.Repeat([]float64{math.Inf(1)}, u.Size)
		for side, key := range boundKeys {
			if slices.Contains(constants, key) {
				c.compileBound(u, side, inConstant)
			}
		}
		row += u.Size
		c.problem.controls = append(c.problem.controls, u)
	}
}

// element returns the end of a message about element i, if the control has several.
func (u *control) element(i int) string {
	if u.Size == 1 {
		return ""
	}
	return " in " + u.Name + "[" + formula.FormatNumber(float64(i)) + "]"
}

// controlNamed returns nil for a name that is no control.
func (p *Problem) controlNamed(name string) *control {
	for _, u := range p.controls {
		if u.Name == name {
			return u
		}
	}
	return nil
}

// ControlRows returns the number of rows of Point.Control.
func (p *Problem) ControlRows() (rows int) {
	for _, u := range p.controls {
		rows += u.Size
	}
	return rows
}
