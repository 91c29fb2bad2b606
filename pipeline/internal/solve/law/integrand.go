package law

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// The values of a cloud that this package reads, in order. The law entries follow.
const (
	valueX = iota
	valueY
	valueZ
	valueZ0
	valueLaw
)

// Values returns what a cloud must hold for this package: X, Y, Z, Z0, each law entry, and those that it has of the controls, Alive and Value.
// Unless all is set, it leaves out the entries that no other entry reads.
func Values(p *problem.Problem, at problem.Point, all bool) []*nn.Node {
	values := []*nn.Node{at.X, at.Y, at.Z, at.Z0}
	for i, value := range at.Law {
		if !all && !Read(p, i) {
			value = nil
		}
		values = append(values, value)
	}
	if ReadsControl(p) {
		values = append(values, p.Control(at))
	}
	if p.Exits() {
		values = append(values, at.Alive)
	}
	if p.Valued() {
		values = append(values, at.Value)
	}
	return values
}

// ReadsControl reports whether Values has the controls: an entry reads them, and Y and Z do not tell them.
func ReadsControl(p *problem.Problem) bool {
	controlled := slices.ContainsFunc(p.Events, func(e problem.Event) bool { return e.Controlled })
	return (controlled || p.Steered()) && slices.ContainsFunc(p.Law, func(e problem.Entry) bool { return e.Own.Control || e.Other.Control })
}

// Read reports whether an entry is read inside an entry.
func Read(p *problem.Problem, entry int) bool {
	for _, e := range p.Law {
		if entry < len(e.Own.Law) && e.Own.Law[entry] || entry < len(e.Other.Law) && e.Other.Law[entry] {
			return true
		}
	}
	return false
}

// integrand evaluates the expression E of one entry on pairs of agents, lane by lane.
type integrand struct {
	problem.Entry
	*nn.Function
	own, other []column // the rows of each of its two inputs
	// points declares the inputs.
	points func(b *nn.Builder) (own, other problem.Point)
}

// column is one row of one value of a cloud.
type column struct{ value, row int }

func newIntegrand(p *problem.Problem, entry, lanes int) (*integrand, error) {
	f := &integrand{Entry: p.Law[entry]}
	f.points = func(b *nn.Builder) (own, other problem.Point) {
		f.own, f.other = nil, nil
		t := b.Input(1, lanes)
		side := func(uses problem.Uses, columns *[]column) problem.Point {
			sizes := []int{p.Dims.X, p.Dims.Y, p.Dims.Y * p.Dims.W, p.Dims.Y * p.Dims.W0}
			for _, e := range p.Law {
				sizes = append(sizes, e.Size)
			}
			used := append([]bool{uses.X, uses.Y, uses.Z, uses.Z0}, uses.Law...)
			var at problem.Point
			var last []**nn.Node
			add := func(present, read bool, size int, value **nn.Node) {
				if present {
					sizes, used, last = append(sizes, size), append(used, read), append(last, value)
				}
			}
			add(ReadsControl(p), uses.Control, p.ControlRows(), &at.Control)
			add(p.Exits(), uses.Alive, 1, &at.Alive)
			add(p.Valued(), uses.Value, 1, &at.Value)
			for value, size := range sizes {
				if value >= len(used) || !used[value] {
					sizes[value] = 0
					continue
				}
				for row := range size {
					*columns = append(*columns, column{value, row})
				}
			}
			v := nn.Split(b.Input(len(*columns), lanes), sizes...)
			if v[valueX] == nil {
				v[valueX] = b.Zeros(p.Dims.X, lanes) // a point takes its lanes from X
			}
			at.T, at.X, at.Y, at.Z, at.Z0, at.Law = t, v[valueX], v[valueY], v[valueZ], v[valueZ0], v[valueLaw:][:len(p.Law)]
			for i, value := range last {
				*value = v[valueLaw+len(p.Law)+i]
			}
			return at
		}
		return side(f.Own, &f.own), side(f.Other, &f.other)
	}
	var err error
	f.Function, err = nn.Compile("integrand", func(b *nn.Builder) []*nn.Node {
		own, other := f.points(b)
		return []*nn.Node{p.Integrand(entry, own, other)}
	})
	return f, err
}

// workspace holds the arguments and the result of an integrand.
type workspace struct {
	t, own, other, shifted []float32
	out                    [][]float32
}

func (f *integrand) newWorkspace(lanes int) *workspace {
	return &workspace{
		t: cpu.Floats(lanes), own: cpu.Floats(len(f.own) * lanes),
		other: cpu.Floats(len(f.other) * lanes), shifted: cpu.Floats(len(f.other) * lanes),
		out: f.NewOutputs(),
	}
}

// shift fills shifted with the other agents, moved round by so many lanes.
func (w *workspace) shift(by int) {
	lanes := len(w.t)
	for first := 0; first < len(w.other); first += lanes {
		row := w.other[first:][:lanes]
		n := copy(w.shifted[first:], row[by:])
		copy(w.shifted[first+n:first+lanes], row)
	}
}

func notFinite(p *problem.Problem, entry int, t float64) error {
	key := "law." + p.Law[entry].Name
	return fmt.Errorf("%s: %s is NaN or overflows at t = %.4g", p.Place(key), key, t)
}
