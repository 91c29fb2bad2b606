package lanes

// Formulas is a list of sums of products, each over inputs, constants and
// earlier sums.
type Formulas struct {
	slots     uint32
	constants map[float64]uint32
	sums      []sum
	products  []Product // of all the sums, in order
}

// A Product is the slots of two factors.
type Product [2]uint32

// The assembly knows this layout.
type sum struct {
	slot     uint32
	products uint32 // at least 1
}

// NewFormulas returns an empty list whose inputs take the slots from 0.
func NewFormulas(inputs int) *Formulas {
	return &Formulas{slots: uint32(inputs), constants: map[float64]uint32{}}
}

// Constant returns a slot that holds x in every lane.
func (f *Formulas) Constant(x float64) uint32 {
	slot, ok := f.constants[x]
	if !ok {
		slot = f.newSlot()
		f.constants[x] = slot
	}
	return slot
}

// Sum adds the sum of one or more products to the list, and returns its slot.
func (f *Formulas) Sum(products []Product) uint32 {
	slot := f.newSlot()
	f.sums = append(f.sums, sum{slot, uint32(len(products))})
	f.products = append(f.products, products...)
	return slot
}

func (f *Formulas) newSlot() uint32 {
	f.slots++
	return f.slots - 1
}

// NewValues returns a vector for each slot, with the constants in place.
func (f *Formulas) NewValues() []Vector {
	values := NewVectors(int(f.slots))
	for x, slot := range f.constants {
		values[slot].fill(x)
	}
	return values
}

// Evaluate computes every sum from the inputs in values.
func (f *Formulas) Evaluate(level Level, values []Vector) {
	if len(f.sums) > 0 {
		kernels[level].evaluate(f.sums, f.products, values[:f.slots])
	}
}

func evaluateGo(sums []sum, products []Product, values []Vector) {
	for _, s := range sums {
		total, a, b := &values[s.slot], &values[products[0][0]], &values[products[0][1]]
		for l := range Count {
			total[l] = a[l] * b[l]
		}
		for _, p := range products[1:s.products] {
			a, b := &values[p[0]], &values[p[1]]
			for l := range Count {
				total[l] += a[l] * b[l]
			}
		}
		products = products[s.products:]
	}
}
