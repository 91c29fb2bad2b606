package pathtable

import (
	"cmp"
	"hash/maphash"
	"strings"
)

// survey is what must be known of a whole table before the first row of output.
type survey struct {
	path, step, class labelKind
	shuffled          bool // time runs backwards, in a table whose rows may be put in order
	rows, runs        int  // a run is consecutive rows of one path
	longest           int  // run
	// unsorted says that the labels have broken each order that they could be sorted in: rising or
	// falling, by letter or as numbers. While one holds, no label can have come back.
	unsorted [2][2]bool
}

// survey checks every row, and adds it to the spool.
func (s *source) survey(kept *spool) (*survey, error) {
	v := &survey{}
	if s.path >= 0 && s.cursor.declared(s.path) == declaredText {
		v.path = textLabels
	}
	if s.step >= 0 && s.cursor.declared(s.step) == declaredText {
		v.step = textLabels
	}
	if s.class >= 0 && s.names[s.class] == "target" {
		v.class = floatLabels
	}
	var label, key string
	var before instant
	var place, length int
	return v, s.watched(s.rows)(func(r *row) error {
		if v.rows++; v.runs == 0 || r.path != label {
			if next := s.key(r.path); v.runs == 0 || next != key {
				v.startRun(key, next)
				key, length = next, 0
			}
			label = r.path
		}
		if s.t >= 0 && length > 0 && r.instant().before(before) {
			if v.shuffled = s.files != nil || s.clock.newestFirst; !v.shuffled {
				return s.backwards(r, before, place)
			}
		}
		if s.class >= 0 && length == 0 {
			v.class.widen(r.class)
		}
		if s.step >= 0 {
			v.step.widen(r.step)
		}
		before, place, length = r.instant(), r.place, length+1
		v.longest = max(v.longest, length)
		return kept.add(r)
	})
}

func (v *survey) startRun(previous, key string) {
	v.path.widen(key)
	if v.runs++; v.runs == 1 {
		return
	}
	byLetter := strings.Compare(previous, key)
	for i, order := range []int{byLetter, cmp.Or(cmp.Compare(len(previous), len(key)), byLetter)} {
		v.unsorted[i][(order+1)/2] = true
	}
}

// interleaved reports whether the rows of some path may lie apart. If the labels are in no order
// it remembers a hash of each; a collision costs memory, and not correctness.
func (s *source) interleaved(v *survey, each rows) (comesBack bool, err error) {
	if comesBack = v.shuffled || s.clock.newestFirst; comesBack || v.unsorted != [2][2]bool{{true, true}, {true, true}} {
		return comesBack, nil
	}
	seed, seen, previous := maphash.MakeSeed(), map[uint64]struct{}{}, ""
	err = each(func(r *row) error {
		if key := s.key(r.path); key != previous || len(seen) == 0 {
			hash := maphash.String(seed, key)
			if _, comesBack = seen[hash]; comesBack {
				return errEnough
			}
			seen[hash], previous = struct{}{}, key
		}
		return nil
	})
	if comesBack {
		return true, nil
	}
	return false, err
}
