package law

import (
	"slices"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/settings"
)

// lastFit evaluates a group's network, as it stands, on the samples.
type lastFit struct {
	*fitting
	f *nn.Function
}

// asItStands returns the network's fit under the weights that it holds when that is read.
func (f *fitting) asItStands() (fit lastFit, err error) {
	fit.fitting = f
	fit.f, err = nn.Compile("earlier embedding", func(b *nn.Builder) []*nn.Node {
		share, states, signature, _ := f.inputs(b, 1)
		values := f.net.Apply(b, share, states, signature)
		if f.motion == nil {
			values = f.limit(b, values, 0)
		}
		return []*nn.Node{values}
	})
	return fit, err
}

// each calls do with the network's outputs, in lane l of out, for one sample in every so many.
func (e lastFit) each(every int, do func(sample int, out []float32, l int)) {
	count := (e.samples.count + every - 1) / every
	cpu.Parallel((count+e.lanes-1)/e.lanes, func(worker, i int) {
		picks, out := make([]int, min(e.lanes, count-i*e.lanes)), e.f.NewOutputs()
		for l := range picks {
			picks[l] = (i*e.lanes + l) * every
		}
		t := e.load(worker, picks, 1)
		e.f.Run(worker, out, t.snapshots, t.samples)
		for l, pick := range picks {
			do(pick, out[0], l)
		}
	})
}

// every is the stride of the samples that are looked at, to judge a fit.
func (e lastFit) every() int { return e.samples.count/4096 | 1 }

// values returns the outputs for those: [sample][output].
func (e lastFit) values() []float32 {
	every, outputs := e.every(), e.net.Outputs
	values := make([]float32, (e.samples.count/every+1)*outputs)
	e.each(every, func(sample int, out []float32, l int) {
		for o := range outputs {
			values[sample/every*outputs+o] = out[o*e.lanes+l]
		}
	})
	return values
}

// damp moves every target towards the last round's fit, and returns what the next round needs to
// choose its own damping. Means and quantiles alike move by the same share. The fit is the
// optimiser's last iterate: the average lags, and would damp twice.
func (f *fitting) damp() (state []*nn.Tensor, err error) {
	kept := f.Settings.Damping
	if kept == 0 || len(f.Earlier) == 0 {
		return nil, nil
	}
	fit, err := f.asItStands()
	if err != nil {
		return nil, err
	}
	if kept == settings.Adaptive {
		if kept, state = fit.adapt(); kept == 0 {
			return state, nil
		}
	}
	sizes := f.sizes(f.group)
	fit.each(1, func(sample int, out []float32, l int) {
		f.eachTarget(f.samples.row(sample), sizes, func(o int, target *float32) {
			*target += float32(kept) * (out[o*f.lanes+l] - *target)
		})
	})
	return state, nil
}

// adapt chooses the damping by Aitken's rule, from how far the new targets take back the last round's change.
func (e lastFit) adapt() (kept float64, state []*nn.Tensor) {
	// Noise alone takes back half of a change, which is no reason to damp.
	// Calm rounds ease the damping only slowly, or the swing would come back.
	const harmless, easing, most = 0.7, 0.1, 0.9
	damping := nn.NewTensor(e.net.Name+"/damping", 1, 1)
	var before []*nn.Tensor
	for _, t := range e.net.Tensors() {
		before = append(before, &nn.Tensor{Name: t.Name + "/before", Rows: t.Rows, Cols: t.Cols, Data: slices.Clone(t.Data)})
	}
	swap := func() {
		for i, t := range e.net.Tensors() {
			for j := range t.Data {
				t.Data[j], before[i].Data[j] = before[i].Data[j], t.Data[j]
			}
		}
	}
	if e.Earlier.Load(before) == nil {
		every := e.every()
		swap()
		older := e.values()
		swap()
		stiffness := 1/(1-e.Earlier.Scalar(damping.Name)) + max(-easing, e.takenBack(older, e.values(), every)-harmless)
		kept = min(most, 1-1/max(1, stiffness))
	}
	for i, t := range e.net.Tensors() {
		copy(before[i].Data, t.Data)
	}
	damping.Data[0] = float32(kept)
	return kept, append(before, damping)
}

// takenBack returns the share of the change from one fit to the next that the targets undo. A
// change that is small beside its entry counts for little, and quantiles have no say.
func (e lastFit) takenBack(older, newer []float32, every int) float64 {
	sizes, outputs := e.sizes(e.group), e.net.Outputs
	undone, changed := make([]float64, outputs), make([]float64, outputs)
	wholes := make([]nn.Moments, outputs)
	for sample := 0; sample < e.samples.count; sample += every {
		first := 0
		for j, size := range sizes {
			for o := first; o < first+size && e.samples.draws[j] > 0 && (j >= len(e.entries) || !e.problem.Law[e.entries[j]].Quantile); o++ {
				at, target := sample/every*outputs+o, e.samples.row(sample)[e.samples.first[j]+o-first]
				change := float64(newer[at] - older[at])
				undone[o], changed[o] = undone[o]+change*float64(newer[at]-target), changed[o]+change*change
				wholes[o].Add(target + e.base(o, sample))
			}
			first += size
		}
	}
	// Below a change of a percent, the sampling error of the targets would decide.
	sum, squares := 0.0, 1e-4*float64(e.samples.count/every)
	for o, whole := range nn.Ranges(wholes) {
		if size := whole.Size(); size > 0 {
			sum, squares = sum+undone[o]/(size*size), squares+changed[o]/(size*size)
		}
	}
	return sum / squares
}
