package pathtable

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Missing says what becomes of a row that lacks a value.
type Missing int

// The choices of --missing.
const (
	Refuse Missing = iota
	Skip           // leave the row out
	Hold           // repeat the path's last value in that channel
)

// Layout says what a row of a table is.
type Layout int

// The choices of --layout.
const (
	PointRows      Layout = iota
	SeriesRows            // a path of one channel
	ClassAndSeries        // the same after its class, as in the UCR archive
)

// none, in place of a column's name, says that no column has the part.
const none = "none"

// Reading holds a user's flags on how to read a table. The zero value goes by the table alone.
type Reading struct {
	// Time, Path and Channels name columns. Time and Channels may be lists, with commas.
	Time, Path, Channels string
	Missing              Missing
	Layout               Layout
	// Shared, if not nil, lets the flags serve several tables. A flag that names a column which
	// one table lacks is passed over for that table, and Unused tells if that was so for all.
	// It holds, by flag, nil or the complaint.
	Shared map[string]error

	flagless bool     // the user has no flags to give, so messages name none
	wanted   []string // the columns that such a user lists
}

// Unused returns an error if a shared flag fitted none of the tables.
func (r Reading) Unused() error {
	return cmp.Or(r.Shared["time"], r.Shared["path"], r.Shared["channels"])
}

func nameList(text string) []string {
	names, _ := splitCells(nil, text, ',')
	return withoutEmptyTail(names)
}

// fold is the same for two spellings of a column's name.
func fold(name string) string { return strings.ToLower(plainSpelling(name)) }

// mentions reports whether a cell is a name that some flag gives.
func (r Reading) mentions(cell string) bool {
	if cell = fold(cell); cell == "" || cell == none {
		return false
	}
	return slices.ContainsFunc(append([]string{r.Time, r.Path, r.Channels}, r.wanted...), func(list string) bool {
		return list != "" && (fold(list) == cell || slices.Contains(nameList(fold(list)), cell))
	})
}

// named returns the columns that a flag lists, and whether the flag applies to this table.
func (s *source) named(flag, list string) (columns []int, applies bool, err error) {
	if list == "" {
		return nil, false, nil
	}
	names := nameList(list)
	if len(s.called(list)) > 0 || len(names) == 0 { // a name may hold commas
		names = []string{list}
	} else if fold(list) == none {
		return nil, true, nil
	}
	for _, name := range names {
		i, err := s.find(name)
		switch {
		case errors.Is(err, errNoColumn) && s.reading.Shared != nil:
			if _, tried := s.reading.Shared[flag]; !tried {
				s.reading.Shared[flag] = s.errorAt(0, "--%s: %w", flag, err)
			}
			return nil, false, nil
		case err != nil:
			return nil, false, s.errorAt(0, "--%s: %w", flag, err)
		case slices.Contains(columns, i):
			return nil, false, s.errorAt(0, "--%s names %s twice", flag, quoted(name))
		}
		columns = append(columns, i)
	}
	if s.reading.Shared != nil {
		s.reading.Shared[flag] = nil
	}
	return columns, true, nil
}

var errNoColumn = errors.New("there is no column")

// find returns the one column of a name.
func (s *source) find(name string) (int, error) {
	switch found := s.called(name); len(found) {
	case 0:
		return 0, fmt.Errorf("%w %s; the columns are %s", errNoColumn, quoted(name), s.listed(s.visible()))
	case 1:
		return found[0], nil
	default:
		return 0, fmt.Errorf("columns %d and %d are both named %s", found[0]+1, found[1]+1, quoted(name))
	}
}

// called returns the columns of a name. Letter case counts only where it tells them apart.
func (s *source) called(name string) []int {
	found := s.where(func(i int) bool { return fold(s.names[i]) == fold(trim(name)) })
	if found == nil && fold(name) == "index" {
		return s.where(func(i int) bool { return isIndex(s.names[i]) })
	}
	if exact := slices.DeleteFunc(slices.Clone(found), func(i int) bool { return s.given[i] != name }); len(exact) > 0 {
		return exact
	}
	return found
}

// where returns the named columns that pass a test.
func (s *source) where(test func(column int) bool) (columns []int) {
	for i, name := range s.names {
		if name != "" && test(i) {
			columns = append(columns, i)
		}
	}
	return columns
}

func (s *source) visible() []int { return s.where(func(i int) bool { return !isIndex(s.names[i]) }) }

// listed names some columns for a message.
func (s *source) listed(columns []int) string {
	const most = 12
	var names []string
	for _, i := range columns[:min(len(columns), most)] {
		if isIndex(s.names[i]) {
			names = append(names, fmt.Sprintf("%d (the index)", i+1))
		} else {
			names = append(names, quoted(s.given[i]))
		}
	}
	if len(columns) > most {
		names = append(names, fmt.Sprintf("and %d more", len(columns)-most))
	}
	return strings.Join(names, ", ")
}
