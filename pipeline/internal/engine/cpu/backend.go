package cpu

import (
	"fmt"
	"slices"
	"sync"

	"github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/backends/notimplemented"
	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/shapes"
)

// Backend lets GoMLX's own executors run programs. They copy every input and output: for speed,
// use Compile.
type Backend struct {
	notimplemented.Backend
	compiled func(*Program) // if set, receives each program
}

// New returns the backend.
func New() *Backend { return &Backend{} }

// Name implements backends.Backend.
func (*Backend) Name() string { return "cpu" }

// String implements backends.Backend.
func (b *Backend) String() string { return b.Name() }

// Description implements backends.Backend.
func (*Backend) Description() string { return "float32 kernels on one thread" }

// DeviceDescription implements backends.Backend.
func (b *Backend) DeviceDescription(backends.DeviceNum) string { return b.Name() }

// Capabilities implements backends.Backend.
func (*Backend) Capabilities() backends.Capabilities {
	c := backends.Capabilities{
		Operations: map[backends.OpType]bool{},
		DTypes:     map[dtypes.DType]bool{dtypes.Float32: true, dtypes.Bool: true},
	}
	for op := range elementwise {
		c.Operations[op] = true
	}
	for _, op := range otherOps {
		c.Operations[op] = true
	}
	return c
}

// Builder implements backends.Backend.
func (b *Backend) Builder(name string) backends.Builder {
	unsupported := func(op backends.OpType) error {
		return fmt.Errorf("the cpu backend has no operation %s: %w", op, backends.ErrNotImplemented)
	}
	return &builder{
		Builder: notimplemented.Builder{ErrFn: unsupported},
		backend: b,
		name:    name,
		main:    &function{Function: notimplemented.Function{ErrFn: unsupported}},
	}
}

type buffer struct {
	shape shapes.Shape
	data  []float32
}

// BufferFinalize implements backends.Backend.
func (*Backend) BufferFinalize(backends.Buffer) error { return nil }

// BufferShape implements backends.Backend.
func (*Backend) BufferShape(b backends.Buffer) (shapes.Shape, error) { return b.(*buffer).shape, nil }

// BufferDeviceNum implements backends.Backend.
func (*Backend) BufferDeviceNum(backends.Buffer) (backends.DeviceNum, error) { return 0, nil }

// BufferToFlatData implements backends.Backend.
func (*Backend) BufferToFlatData(b backends.Buffer, flat any) error {
	data := b.(*buffer).data
	switch flat := flat.(type) {
	case []float32:
		copy(flat, data)
	case []bool:
		for i, x := range data {
			flat[i] = x != 0
		}
	default:
		return unsupportedType(fmt.Sprintf("%T", flat))
	}
	return nil
}

// BufferFromFlatData implements backends.Backend.
func (*Backend) BufferFromFlatData(_ backends.DeviceNum, flat any, shape shapes.Shape) (backends.Buffer, error) {
	data, _, err := copyFlat(flat)
	return &buffer{shape, data}, err
}

func copyFlat(flat any) ([]float32, dtypes.DType, error) {
	switch flat := flat.(type) {
	case []float32:
		return slices.Clone(flat), dtypes.Float32, nil
	case []bool:
		data := make([]float32, len(flat))
		for i, x := range flat {
			if x {
				data[i] = 1
			}
		}
		return data, dtypes.Bool, nil
	}
	return nil, dtypes.InvalidDType, unsupportedType(fmt.Sprintf("%T", flat))
}

func unsupportedType(name string) error {
	return fmt.Errorf("the cpu backend takes float32 and bool, not %s", name)
}

func checkType(t dtypes.DType) error {
	if t != dtypes.Float32 && t != dtypes.Bool {
		return unsupportedType(t.String())
	}
	return nil
}

type builder struct {
	notimplemented.Builder
	backend *Backend
	name    string
	main    *function
}

func (b *builder) Name() string            { return b.name }
func (b *builder) Main() backends.Function { return b.main }

func (*builder) OpShape(v backends.Value) (shapes.Shape, error) { return v.(*value).shape(), nil }

func (b *builder) Compile() (backends.Executable, error) {
	f := b.main
	e := &executable{names: f.names, inputs: f.inputs}
	var sizes []int
	for _, shape := range f.inputs {
		sizes = append(sizes, shape.Size())
	}
	for _, v := range f.outputs {
		e.outputs = append(e.outputs, v.(*value).shape())
	}
	outputs := views(f.outputs)
	e.program = newProgram(fuse(f.dag.nodes, outputs), sizes, outputs, f.pause)
	e.program.name, e.program.machines = b.name, make([]*machine, Workers())
	if b.backend.compiled != nil {
		b.backend.compiled(e.program)
	}
	return e, nil
}

type executable struct {
	program         *Program
	names           []string
	inputs, outputs []shapes.Shape
	turn            sync.Mutex // GoMLX may call Execute from several goroutines
}

func (*executable) Finalize()                            {}
func (e *executable) Inputs() ([]string, []shapes.Shape) { return e.names, e.inputs }
func (e *executable) Outputs() []shapes.Shape            { return e.outputs }

func (e *executable) Execute(inputs []backends.Buffer, _ []bool, _ backends.DeviceNum) ([]backends.Buffer, error) {
	if len(inputs) != len(e.inputs) {
		return nil, fmt.Errorf("program %s takes %d inputs, not %d", e.program.name, len(e.inputs), len(inputs))
	}
	var in, out [][]float32
	for i, input := range inputs {
		b := input.(*buffer)
		if !b.shape.Equal(e.inputs[i]) {
			return nil, fmt.Errorf("program %s: input %s has shape %s, not %s", e.program.name, e.names[i], b.shape, e.inputs[i])
		}
		in = append(in, b.data)
	}
	var results []backends.Buffer
	for _, shape := range e.outputs {
		b := &buffer{shape, Floats(shape.Size())}
		out, results = append(out, b.data), append(results, b)
	}
	e.turn.Lock()
	defer e.turn.Unlock()
	e.program.Run(0, in, out)
	return results, nil
}
