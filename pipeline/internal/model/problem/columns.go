package problem

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// family is the columns of paths.parquet that one variable may fill: its stem
// alone for one element, or the stem and one index for each axis, or one for all.
type family struct {
	stem  string
	shape shape
	owner *definition // nil for a column that the file does not name
}

// first returns one column of each spelling. Two families that share any column share one of these.
func (f family) first() []string {
	var columns []string
	if f.shape.Size() == 1 {
		columns = append(columns, f.stem)
	}
	for axes := range f.shape {
		columns = append(columns, f.stem+strings.Repeat("_0", axes+1))
	}
	return columns
}

func (f family) has(column string) bool {
	rest, ok := strings.CutPrefix(column, f.stem+"_")
	if !ok {
		return column == f.stem && f.shape.Size() == 1
	}
	indices, bounds := strings.Split(rest, "_"), f.shape
	if len(indices) == 1 && len(bounds) == 2 {
		bounds = shape{bounds.Size()}
	}
	return slices.EqualFunc(indices, bounds, func(index string, bound int) bool {
		i, err := strconv.Atoi(index)
		return err == nil && strconv.Itoa(i) == index && i < bound
	})
}

// shared returns a column that both families fill, or "".
func (f family) shared(g family) string {
	for _, column := range slices.Concat(f.first(), g.first()) {
		if f.has(column) && g.has(column) {
			return column
		}
	}
	return ""
}

// checkColumns refuses a name that would repeat a column.
func (c *compiler) checkColumns() {
	p, dims := c.problem, c.problem.Dims
	families := []family{
		{stem: "path"}, {stem: "particle"}, {stem: "step"}, {stem: "t"},
		{stem: "w", shape: shape{dims.W}}, {stem: "w0", shape: shape{dims.W0}},
		{stem: "x", shape: shape{dims.X}}, {stem: "y", shape: shape{dims.Y}},
		{stem: "z", shape: shape{dims.Y, dims.W}}, {stem: "z0", shape: shape{dims.Y, dims.W0}},
	}
	if p.Exits() {
		families = append(families, family{stem: "alive"})
	}
	if p.ValueColumn != "" {
		families = append(families, family{stem: p.ValueColumn})
	}
	for _, entry := range p.Law {
		families = append(families, family{"m_" + entry.Name, entry.Shape, c.names[entry.Name]})
	}
	for _, output := range p.Outputs {
		families = append(families, family{output.Name, output.Shape, c.names[output.Name]})
	}
	for _, s := range p.Common {
		families = append(families, family{s.Name, s.Shape, c.names[s.Name]})
	}
	for _, d := range c.tables[stateTable] { // the views and --points have these
		families = append(families, family{stem: d.name, owner: d})
	}
	for _, e := range p.events {
		families = append(families, family{stem: e.Name, owner: e.definition})
	}
	for i, f := range families {
		for _, g := range families[:i] {
			column := f.shared(g)
			if column == "" || f.owner == nil {
				continue
			}
			holder := cmp.Or(map[string]string{"alive": "a run with an exit has", "value": "a game with walls or events has"}[column], "every run has")
			if g.owner != nil {
				holder = fmt.Sprintf("%s (line %d) fills too", g.owner.key(), g.owner.line)
			}
			c.Check(c.Errorf(f.owner.line, "%s would fill the column %s of paths.parquet, which %s; rename it", f.owner.key(), column, holder))
		}
	}
}
