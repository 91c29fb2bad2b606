package law

// readsTimeAlone reports whether a network's entries are smooth, and the same under every common path, so that it reads nothing but the time.
func (e *Embedding) readsTimeAlone(g *group) bool {
	p := e.problem
	if !g.shared() || !p.Smooth() || p.SharedUniforms > 0 {
		return false
	}
	return !p.HasCommonNoise() && e.summaries() == 0 || e.Memory != nil && e.Memory.frame && p.Unmoved(g.entries)
}

// pool gives each snapshot of such a network the mean target of all snapshots at its time. A batch then has the sampling error
// of all the clouds together, and training can resolve what the noise of a few would hide.
func (f *fitting) pool() {
	if !f.readsTimeAlone(f.group) {
		return
	}
	for j, entry := range f.entries {
		for r := 0; r < f.problem.Law[entry].Size && f.samples.draws[j] == 1; r++ {
			sums, counts := make([]float64, f.coder.Steps+1), make([]float64, f.coder.Steps+1)
			for i, at := range f.Cloud.Snapshots {
				sums[at.Step], counts[at.Step] = sums[at.Step]+float64(f.samples.row(i)[f.samples.first[j]+r]), counts[at.Step]+1
			}
			for i, at := range f.Cloud.Snapshots {
				f.samples.row(i)[f.samples.first[j]+r] = float32(sums[at.Step] / counts[at.Step])
			}
		}
	}
}
