package nn

import (
	"errors"
	"fmt"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/frame"
)

// Tensor is a named matrix, stored by rows.
type Tensor struct {
	Name       string
	Rows, Cols int
	Data       []float32
}

// NewTensor returns a matrix of zeros.
func NewTensor(name string, rows, cols int) *Tensor {
	return &Tensor{name, rows, cols, cpu.Floats(rows * cols)}
}

// Row returns one row, to read or write.
func (t *Tensor) Row(i int) []float32 { return t.Data[i*t.Cols:][:t.Cols] }

// Table returns the tensors with one row for each number.
func Table(tensors []*Tensor) *frame.Frame {
	size := 0
	for _, t := range tensors {
		size += len(t.Data)
	}
	name := &frame.Column{Name: "tensor", Int32: make([]int32, 0, size), Labels: []string{}}
	is, js, values := make([]int32, 0, size), make([]int32, 0, size), make([]float32, 0, size)
	for _, t := range tensors {
		for i := range t.Rows {
			for j := range t.Cols {
				name.Int32 = append(name.Int32, int32(len(name.Labels)))
				is, js = append(is, int32(i)), append(js, int32(j))
			}
		}
		name.Labels = append(name.Labels, t.Name)
		values = append(values, t.Data...)
	}
	return &frame.Frame{Columns: []*frame.Column{name, {Name: "i", Int32: is}, {Name: "j", Int32: js}, {Name: "value", Float32: values}}}
}

// Store holds the tensors of a table, by name.
type Store map[string]*Tensor

// OpenStore reads what Table wrote. The tensors share the table's memory.
func OpenStore(table *frame.Frame) (Store, error) {
	store := Store{}
	if table.Rows() == 0 {
		return store, nil
	}
	name := table.Column("tensor")
	is, errI := table.Int32s("i")
	js, errJ := table.Int32s("j")
	values, errValues := table.Float32s("value")
	if name == nil || name.Labels == nil || errors.Join(errI, errJ, errValues) != nil {
		return nil, errors.New("a table of weights has the columns tensor, i, j and value")
	}
	for first, end := 0, 0; first < len(values); first = end {
		for end < len(values) && name.Int32[end] == name.Int32[first] {
			end++
		}
		t := &Tensor{name.Labels[name.Int32[first]], int(is[end-1]) + 1, int(js[end-1]) + 1, values[first:end]}
		if t.Rows*t.Cols != end-first || store[t.Name] != nil || !inOrder(is[first:end], js[first:end], t.Cols) {
			return nil, fmt.Errorf("the rows of tensor %s are not all there and in order", t.Name)
		}
		store[t.Name] = t
	}
	return store, nil
}

func inOrder(is, js []int32, cols int) bool {
	var i, j int32
	for r := range is {
		if is[r] != i || js[r] != j {
			return false
		}
		if j++; int(j) == cols {
			i, j = i+1, 0
		}
	}
	return true
}

// Load fills the tensors from the store.
func (s Store) Load(tensors []*Tensor) error {
	for _, t := range tensors {
		stored := s[t.Name]
		if len(t.Data) == 0 { // a table has no row for it
			continue
		}
		if stored == nil {
			return fmt.Errorf("the stored weights have no tensor %s: they were trained with other settings", t.Name)
		}
		if stored.Rows != t.Rows || stored.Cols != t.Cols {
			return fmt.Errorf("the stored tensor %s is %d by %d, but these settings need %d by %d", t.Name, stored.Rows, stored.Cols, t.Rows, t.Cols)
		}
		copy(t.Data, stored.Data)
	}
	return nil
}

// Scalar returns the first number of a tensor, or 0 if there is none of that name.
func (s Store) Scalar(name string) float64 {
	if t := s[name]; t != nil {
		return float64(t.Data[0])
	}
	return 0
}

// Constant returns what the tensor holds now, so that the compiler can fold it.
func (t *Tensor) Constant(b *Builder) *Node {
	return graph.Reshape(graph.Const(b.Graph, t.Data), t.Rows, t.Cols)
}

// Number returns a tensor of one number.
func Number(name string, value float64) *Tensor {
	t := NewTensor(name, 1, 1)
	t.Data[0] = float32(value)
	return t
}
