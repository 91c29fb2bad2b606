package law

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/settings"
	"sigplay/pipeline/internal/solve/history"
	"sigplay/pipeline/internal/solve/particle"
	"sigplay/pipeline/signature"
)

func newEmbedding(t *testing.T, entry string) *Embedding {
	t.Helper()
	source := "horizon = 1\n[dims]\nx = 1\ny = 0\nw = 1\nw0 = 0\n[equations]\ninitial = 0\ndrift = 0\nsigma = 1\n[law]\nm = '" + entry + "'\n"
	p, err := problem.Parse("test.toml", []byte(source), nil)
	if err != nil {
		t.Fatal(err)
	}
	coder, err := history.NewCoder(history.Grid{Horizon: 1, Steps: 4, Refine: 1}, 0, 1, signature.Log)
	if err != nil {
		t.Fatal(err)
	}
	return New(p, coder, settings.FirstFormat(), 1)
}

func newCloud(snapshots, each int, paired bool) *particle.Cloud {
	c := &particle.Cloud{Each: each, Paired: paired, Values: [][][]float32{{nil}, nil, nil, nil}}
	for s := range snapshots {
		c.Snapshots = append(c.Snapshots, particle.Snapshot{Path: s, Step: s % 5})
		for j := range each {
			c.Values[valueX][0] = append(c.Values[valueX][0], float32(math.Sin(float64(s*each+j))))
		}
	}
	return c
}

func TestATargetIsTheMeanOverTheOthers(t *testing.T) {
	e := newEmbedding(t, "mean(t + exp(x - 2*other.x))")
	for _, c := range []*particle.Cloud{newCloud(50, 6, true), newCloud(50, 7, false), newCloud(2, 300, true)} {
		s, err := e.gather(e.groups[0], c, nil)
		if err != nil {
			t.Fatal(err)
		}
		x := c.Values[valueX][0]
		for i := range x {
			sum, count, first := 0.0, 0.0, i/c.Each*c.Each
			for j := first; j < first+c.Each; j++ {
				if j != i && (!c.Paired || j/2 != i/2) {
					sum, count = sum+math.Exp(float64(x[i]-2*x[j])), count+1
				}
			}
			want := e.coder.Time(c.Snapshots[i/c.Each].Step) + sum/count
			if row := s.row(i); row[0] != x[i] || math.Abs(float64(row[1])/want-1) > 1e-5 {
				t.Fatalf("%d to a cloud: sample %d is %v, want [%v %v]", c.Each, i, row, x[i], want)
			}
		}
	}
}

func TestASharedEntryHasOneTargetForEachSnapshot(t *testing.T) {
	e, c := newEmbedding(t, "mean(other.x^2)"), newCloud(50, 6, true)
	s, err := e.gather(e.groups[0], c, nil)
	if err != nil || s.count != 50 {
		t.Fatalf("got %+v, %v", s, err)
	}
	for i := range s.count {
		want := 0.0
		for _, x := range c.Values[valueX][0][6*i:][:6] {
			want += float64(x*x) / 6
		}
		if got := s.row(i)[0]; math.Abs(float64(got)-want) > 1e-6 {
			t.Fatalf("snapshot %d has target %v, want %v", i, got, want)
		}
	}
}

func TestWithoutCommonNoiseTheCloudsOfATimeShareOneTarget(t *testing.T) {
	e, c := newEmbedding(t, "mean(other.x^2)"), newCloud(50, 6, true)
	s, err := e.gather(e.groups[0], c, nil)
	if err != nil {
		t.Fatal(err)
	}
	(&fitting{Embedding: e, group: e.groups[0], Lesson: Lesson{Cloud: c}, samples: s}).pool()
	var want [5]float64
	for i, x := range c.Values[valueX][0] {
		want[i/6%5] += float64(x*x) / 60
	}
	for i := range s.count {
		if got := s.row(i)[0]; math.Abs(float64(got)-want[i%5]) > 1e-6 {
			t.Fatalf("snapshot %d has target %v, want %v", i, got, want[i%5])
		}
	}
}

func TestAStoredNetworkKeepsItsHeads(t *testing.T) {
	old, store := newEmbedding(t, "mean(other.x^2)"), nn.Store{}
	shape := old.groups[0].net.Shape
	shape.Heads = 3
	old.groups[0].net = nn.NewNet("shared", shape, 2)
	for _, tensor := range old.Tensors() {
		store[tensor.Name] = tensor
	}
	e := newEmbedding(t, "mean(other.x^2)")
	if err := e.Load(store); err != nil || !reflect.DeepEqual(e.Tensors(), old.Tensors()) {
		t.Errorf("got %d heads and %v", e.groups[0].net.Heads, err)
	}
}

func TestANaNNamesItsEntry(t *testing.T) {
	e := newEmbedding(t, "mean(log(0.6 - t + 0*other.x))")
	_, err := e.gather(e.groups[0], newCloud(10, 4, false), nil)
	if want := "test.toml:12: law.m is NaN or overflows at t = 0.75; the cause is log(-0.15) in law.m"; err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestQuantileOfACloud(t *testing.T) {
	values := make([]float32, 1000)
	for i := range values {
		values[i] = (float32(i*617%1000) + 0.5) / 1000
	}
	if q, variance := quantile(values, 0.8); math.Abs(q-0.8) > 1e-6 || variance <= 0 || variance > 0.16/500 {
		t.Errorf("got %v with variance %v", q, variance)
	}
}
