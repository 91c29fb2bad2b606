package signature

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"sigplay/pipeline/signature/internal/lanes"
)

// eachStream runs a test at every shape, form and level, with 11 random segments.
func eachStream(t *testing.T, test func(t *testing.T, s *Stream, increments []float64, segment int)) {
	eachShape(t, func(t *testing.T, s shape, rng *rand.Rand) {
		for _, form := range forms {
			tr := mustNew(t, s.channels, s.depth, form.kind, form.basis)
			for _, level := range lanes.Levels() {
				t.Run(form.name+"/"+level.String(), func(t *testing.T) {
					test(t, streamAt(tr, level), normals(rng, 11*s.channels*Lanes), s.channels*Lanes)
				})
			}
		}
	})
}

func fromStart(s *Stream, increments []float64) []float64 {
	s.Reset()
	s.Extend(increments)
	return features(s)
}

func TestLanesAreIndependentAndAlike(t *testing.T) {
	eachStream(t, func(t *testing.T, s *Stream, increments []float64, _ int) {
		want := fromStart(s, increments)
		for from := range Lanes {
			to, moved := (from+3)%Lanes, slices.Repeat([]float64{math.NaN()}, len(increments))
			for i, x := range lane(increments, from) {
				moved[i*Lanes+to] = x
			}
			checkClose(t, "among NaNs in another lane", lane(fromStart(s, moved), to), lane(want, from), 0)
		}
	})
}

func TestCallsAndZeroSegmentsChangeNothing(t *testing.T) {
	eachStream(t, func(t *testing.T, s *Stream, increments []float64, segment int) {
		want := fromStart(s, increments)
		for n := 1; n <= 6; n++ {
			s.Reset()
			for chunk := range slices.Chunk(increments, n*segment) {
				s.Extend(chunk)
				features(s)
				s.Extend(make([]float64, (n-1)*segment))
			}
			checkClose(t, "in chunks", features(s), want, 0)
		}
	})
}

func TestFeatures32IsRounded(t *testing.T) {
	eachStream(t, func(t *testing.T, s *Stream, increments []float64, _ int) {
		const stride = Lanes + 3
		got := make([]float32, (s.transform.Len()-1)*stride+Lanes)
		s.Extend(increments)
		s.Features32(got, stride)
		for i, want := range features(s) {
			if x := got[i/Lanes*stride+i%Lanes]; x != float32(want) {
				t.Fatalf("value %d is %v, want %v", i, x, want)
			}
		}
	})
}

func TestStreamDoesNotAllocate(t *testing.T) {
	eachStream(t, func(t *testing.T, s *Stream, increments []float64, _ int) {
		wide := features(s)
		narrow := make([]float32, len(wide))
		if n := testing.AllocsPerRun(3, func() {
			s.Reset()
			s.Extend(increments)
			s.Features(wide)
			s.Features32(narrow, Lanes)
		}); n != 0 {
			t.Errorf("%v allocations", n)
		}
	})
}

func TestStreamsShareATransform(t *testing.T) {
	tr := mustNew(t, 3, 4, Log, Brackets)
	increments := normals(rand.New(rand.NewPCG(1, 2)), 201*3*Lanes)
	want := fromStart(tr.NewStream(), increments)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if !slices.Equal(fromStart(tr.NewStream(), increments), want) {
				t.Error("the features differ when streams run at once")
			}
		})
	}
	group.Wait()
}

func TestStreamRefusesWrongLengths(t *testing.T) {
	s := mustNew(t, 2, 2, Log, Words).NewStream()
	for name, call := range map[string]func(){
		"part of a segment": func() { s.Extend(make([]float64, 3*Lanes)) },
		"short float64":     func() { s.Features(make([]float64, 3*Lanes-1)) },
		"short float32":     func() { s.Features32(make([]float32, 3*Lanes-1), Lanes) },
		"no float32":        func() { s.Features32(nil, Lanes) },
		"small stride":      func() { s.Features32(make([]float32, 3*Lanes), Lanes-1) },
		"huge stride":       func() { s.Features32(make([]float32, 3*Lanes), math.MaxInt) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if message, _ := recover().(string); !strings.HasPrefix(message, "signature: ") {
					t.Errorf("panic message %q", message)
				}
			}()
			call()
		})
	}
}
