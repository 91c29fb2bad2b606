package dynamics

import (
	"sigplay/pipeline/internal/engine/brownian"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
)

// Lottery lays out the random numbers that events take in one time step: an agent's own, or those that all share.
//
// Events with a rate follow Heun's rule for their generator Q, which is ½ + ½ (1 + Δt Q)². So in half of the steps
// nothing happens, and in the others there are two stages, in each of which an event has the chance rate·Δt.
type Lottery struct {
	*problem.Problem
	Common bool
}

// Stages is the most events with a rate that happen in one step, to an agent alone or to all.
const Stages = 2

// The tickets that rule an event out, and that make it happen whatever its rate.
const never, surely = 1e9, -1

// Draw holds the numbers of one event in one stage. It happens if Ticket is below its chance.
type Draw struct{ Ticket, Normals, Uniforms *nn.Node }

// Map applies f to each value.
func (d Draw) Map(f func(*nn.Node) *nn.Node) Draw {
	return Draw{f(d.Ticket), f(d.Normals), f(d.Uniforms)}
}

// each calls do with each block of rows: a ticket, then normal and uniform numbers. The block
// after the last event's is a new start, for a path that explores and has met an exit.
func (l Lottery) each(do func(stage, event, first, normals, uniforms int)) (rows int) {
	add := func(stage, event, normals, uniforms int) {
		do(stage, event, rows, normals, uniforms)
		rows += 1 + normals + uniforms
	}
	restarts := false
	for stage := range Stages {
		for i, e := range l.Events {
			if e.Common == l.Common && (stage == 0 || e.Trigger == problem.Rate) {
				add(stage, i, e.Normals, e.Uniforms)
				restarts = restarts || e.Exit && e.Trigger == problem.When
			}
		}
	}
	if restarts {
		add(0, len(l.Events), l.Normals, l.Uniforms)
	}
	return rows
}

// Rows returns how many numbers a step takes.
func (l Lottery) Rows() int { return l.each(func(_, _, _, _, _ int) {}) }

// Split returns the draws by stage and event.
func (l Lottery) Split(numbers *nn.Node) (draws [Stages][]Draw) {
	for stage := range draws {
		draws[stage] = make([]Draw, len(l.Events)+1)
	}
	l.each(func(stage, event, first, normals, uniforms int) {
		parts := nn.Split(numbers, first, 1, normals, uniforms)
		draws[stage][event] = Draw{parts[1], parts[2], parts[3]}
	})
	return draws
}

// Fill draws a step's numbers, a lane from each stream. Rows are stride apart.
func (l Lottery) Fill(dst []float32, stride int, random []brownian.Stream) {
	var coins []float32 // the tickets of the first event with a rate tell which lanes have none
	l.each(func(_, event, first, normals, uniforms int) {
		tickets := dst[first*stride:][:len(random)]
		for lane := range tickets {
			switch u := random[lane].Uniform(); {
			case event == len(l.Events) || l.Events[event].Trigger != problem.Rate:
				tickets[lane] = u
			case coins == nil && u < 0.5:
				tickets[lane] = 2 * u
			case coins == nil || coins[lane] == never:
				tickets[lane] = never
			default:
				tickets[lane] = u
			}
		}
		if coins == nil && event < len(l.Events) && l.Events[event].Trigger == problem.Rate {
			coins = tickets
		}
		if normals > 0 {
			brownian.Normals(dst[(first+1)*stride:], normals, stride, random, 1)
		}
		for r := first + 1 + normals; r <= first+normals+uniforms; r++ {
			for lane := range random {
				dst[r*stride+lane] = random[lane].Uniform()
			}
		}
	})
}

// Fix makes each event happen so many times in a lane of a step, and no more than Stages in all. count may be nil for none.
func (l Lottery) Fix(dst []float32, stride, lane int, count func(event int) int) {
	left, used := make([]int, len(l.Events)), -1
	for event := 0; count != nil && event < len(left); event++ {
		left[event] = count(event)
	}
	l.each(func(stage, event, first, _, _ int) {
		if dst[first*stride+lane] = never; left[event] > 0 && used < stage {
			dst[first*stride+lane], left[event], used = surely, left[event]-1, stage
		}
	})
}
