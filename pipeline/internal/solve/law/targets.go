package law

import (
	"fmt"
	"slices"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/solve/particle"
)

const (
	// mostPartners bounds the others that a particle meets, so that work grows linearly in a huge cloud.
	mostPartners = 1024
	// A quantile is learnt from single values of E: at most so many for a snapshot, or for a particle.
	sharedDraws, ownDraws = 64, 8
)

// samples is what one network is fitted to. A sample is a snapshot for entries that all
// agents share, and a particle for the others.
type samples struct {
	count, width int
	// rows is [sample][the states that the network reads, then each entry's targets].
	rows []float32
	// first and draws give, for each entry, where its targets start and how many it has for
	// each element: one for a mean. They are laid out [draw][element].
	first, draws []int
	// bases is [output][snapshot][particle]: the linear part of a shared entry, which the network leaves out.
	bases [][]float32
	// agents has, for shared samples, each element of X and then of each entry's E.
	agents []extent
}

func (s *samples) row(i int) []float32 { return s.rows[i*s.width:][:s.width] }

// inChunks calls do, on all cores, with runs of samples whose rows stay in the cache while columns are written to them.
func (s *samples) inChunks(do func(first, end int)) {
	const chunk = 128
	cpu.Parallel((s.count+chunk-1)/chunk, func(_, i int) { do(i*chunk, min(s.count, (i+1)*chunk)) })
}

// partners returns the shifts that take a particle to those it meets: never itself or its
// twin, so that the mean over them is unbiased however few they are.
func partners(c *particle.Cloud) (shifts []int) {
	for shift := 1; shift < c.Each && len(shifts) < mostPartners; shift++ {
		if !c.Paired || shift != c.Each/2 {
			shifts = append(shifts, shift)
		}
	}
	return shifts
}

// gather computes the samples of a group.
func (e *Embedding) gather(g *group, c *particle.Cloud, hermites [][][]float32) (*samples, error) {
	s := &samples{count: len(c.Snapshots), width: g.net.States}
	if !g.shared() {
		s.count *= c.Each
	}
	for _, i := range g.entries {
		draws := 1
		if entry := e.problem.Law[i]; entry.Quantile && g.shared() {
			draws = min(c.Each, sharedDraws)
		} else if entry.Quantile {
			draws = min(len(partners(c)), ownDraws)
		}
		s.first, s.draws = append(s.first, s.width), append(s.draws, draws)
		s.width += draws * e.problem.Law[i].Size
	}
	for part, size := range g.motion {
		draws := 1 - part/partDriftSlope // a slope has no target
		s.first, s.draws, s.width = append(s.first, s.width), append(s.draws, draws), s.width+draws*size
	}
	if g.motion != nil && e.Memory.limits != nil {
		s.width += e.Memory.Origin.Rows
	}
	s.agents = make([]extent, e.problem.Dims.X)
	s.rows = make([]float32, s.count*s.width)
	own := slices.Concat(states(g, c.Values[valueX], c.Values[valueY], c.Values[valueZ], c.Values[valueZ0])...)
	s.inChunks(func(first, end int) {
		for at, column := range own {
			for i := first; i < end; i++ {
				s.rows[i*s.width+at] = column[i]
			}
		}
	})
	for j, entry := range g.entries {
		var h variates
		if hermites != nil {
			h = newVariates(hermites[entry], c)
		}
		if err := e.fillTargets(s, j, entry, c, h); err != nil {
			return nil, err
		}
	}
	if e.Memory == nil {
		return s, nil
	}
	values := c.Values[len(c.Values)-memoryLaw-len(e.problem.Law):]
	e.fillSummary(s, g, c, values[memorySummary], len(own)+e.hintRows(g))
	if g.shared() {
		e.fillMotion(s, g, c, values)
	}
	return s, e.fillHints(s, g, c, values[memorySummary][:e.problem.Dims.X], len(own))
}

// fillSummary adds to the samples, from column at on, the summary and then X less the mean.
func (e *Embedding) fillSummary(s *samples, g *group, c *particle.Cloud, summary [][]float32, at int) {
	each, rows := len(c.Snapshots)*c.Each/s.count, e.summaries()
	s.inChunks(func(first, end int) {
		for r, column := range summary[:rows] {
			for i := first; i < end; i++ {
				if s.rows[i*s.width+at+r] = column[i*each]; !g.shared() && r < e.problem.Dims.X {
					s.rows[i*s.width+at+rows+r] = c.Values[valueX][r][i] - column[i]
				}
			}
		}
	})
}

// block is some consecutive snapshots, with particle j of snapshot k in lane place[j]·width + k.
// Twins are half a cloud apart, so that one shift of the lanes pairs them all.
type block struct {
	*particle.Cloud
	place        []int
	width        int
	first, count int
}

func (b block) load(dst []float32, columns []column) {
	lanes := b.width * b.Each
	for r, c := range columns {
		for k := range b.width {
			snapshot := b.first + min(k, b.count-1)
			for j, x := range b.Values[c.value][c.row][snapshot*b.Each:][:b.Each] {
				dst[r*lanes+b.place[j]*b.width+k] = x
			}
		}
	}
}

func (e *Embedding) fillTargets(s *samples, j, entry int, c *particle.Cloud, h variates) error {
	layout := block{Cloud: c, place: make([]int, c.Each), width: max(1, 256/c.Each)}
	for i := range layout.place {
		if layout.place[i] = i; c.Paired {
			layout.place[i] = i/2 + i%2*c.Each/2
		}
	}
	lanes := layout.width * c.Each
	f, err := newIntegrand(e.problem, entry, lanes)
	if err != nil {
		return err
	}
	spaces, shifts, to := make([]*workspace, cpu.Workers()), partners(c), target{s, s.first[j], s.draws[j]}
	extents := make([][]extent, (len(c.Snapshots)+layout.width-1)/layout.width)
	cpu.Parallel(len(extents), func(worker, i int) {
		if spaces[worker] == nil {
			spaces[worker] = f.newWorkspace(lanes)
		}
		b, w := layout, spaces[worker]
		b.first = i * b.width
		b.count = min(b.width, len(c.Snapshots)-b.first)
		for l := range w.t {
			w.t[l] = float32(e.coder.Time(c.Snapshots[b.first+min(l%b.width, b.count-1)].Step))
		}
		b.load(w.own, f.own)
		b.load(w.other, f.other)
		if readsOwn(f.Entry) {
			to.fillOwn(f, worker, w, b, shifts)
		} else {
			to.fillShared(f, worker, w, b)
			h.note(b, w.out[0])
			extents[i] = make([]extent, f.Size)
			for r := range extents[i] {
				extents[i][r].add(w.out[0][r*lanes:][:lanes]...)
			}
		}
	})
	for i := range s.count {
		if !cpu.Finite(s.row(i)[s.first[j]:][:s.draws[j]*f.Size]) {
			layout.first, layout.count = i/(s.count/len(c.Snapshots)), 1
			t := e.coder.Time(c.Snapshots[layout.first].Step)
			return fmt.Errorf("%w%s", notFinite(e.problem, entry, t), f.cause(e.problem, layout, t))
		}
	}
	h.apply(to)
	for r := range extents[0] {
		var all extent
		for _, block := range extents {
			all.merge(block[r])
		}
		s.agents = append(s.agents, all)
	}
	return nil
}

// target is the place of one entry in the samples.
type target struct {
	*samples
	at, count int
}

func (t target) fillShared(f *integrand, worker int, w *workspace, b block) {
	f.Run(worker, w.out, w.t, w.own, w.other)
	for k := range b.count {
		row := t.row(b.first + k)[t.at:]
		for r := range f.Size {
			values, sum := w.out[0][r*len(w.t)+k:], 0.0
			for j, place := range b.place {
				if sum += float64(values[place*b.width]); f.Quantile && j < t.count {
					row[j*f.Size+r] = values[place*b.width]
				}
			}
			if !f.Quantile {
				row[r] = float32(sum / float64(b.Each))
			}
		}
	}
}

func (t target) fillOwn(f *integrand, worker int, w *workspace, b block, shifts []int) {
	lanes := len(w.t)
	meet := func(shift int) {
		w.shift(shift * b.width)
		f.Accumulate(worker, w.out, 0, w.t, w.own, w.shifted)
	}
	for draw := range t.count {
		met := shifts
		if f.Quantile {
			met = shifts[draw : draw+1]
		}
		clear(w.out[0])
		for _, shift := range met {
			meet(shift)
		}
		for k := range b.count {
			for j, place := range b.place {
				row := t.row((b.first+k)*b.Each + j)[t.at+draw*f.Size:]
				for r := range f.Size {
					row[r] = w.out[0][r*lanes+place*b.width+k] / float32(len(met))
				}
			}
		}
	}
}
