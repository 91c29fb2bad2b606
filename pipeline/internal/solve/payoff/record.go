package payoff

import (
	"github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/stat"

	"sigplay/pipeline/internal/engine/cpu"
	"sigplay/pipeline/internal/engine/nn"
	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/solve/dynamics"
	"sigplay/pipeline/internal/solve/particle"
)

// A tile of a record holds a few agents of each of some clouds. Agent j of cloud c is in lane
// j·tileClouds + c, and antithetic twins are half a tile apart.
const (
	tileClouds, tileAgents = 16, 16
	lanes                  = tileClouds * tileAgents
)

// The parts of a record at one step. The entries of the cloud's own law follow.
const (
	partX = iota
	partControl
	partSeen // the mean and the law entries that the policy expects
	partSignature
	partT
	partOwn
	partCommon
	partSlope // of the cost to come, in the agent's own state
	partShock // what the step's noise does to that slope
	partExposure
	partLaw
)

// record holds the paths of agents who keep to the policy within real clouds.
type record struct {
	Trial
	rows   []int         // of each part
	height int           // their sum
	tiles  [][][]float32 // [tile][step][row][lane]
	// feedback is the policy's mean slope in the agent's own state: [step][control][state].
	feedback [][]float32
}

func (t Trial) record() (*record, error) {
	r := &record{Trial: t}
	// Antithetic pairs leave a linear game no sampling error, however few they are.
	each := 128
	if t.Linear || len(t.Model.Problem.Law) == 0 {
		each = tileAgents
	}
	simulator, err := particle.New(particle.Plan{
		Models: []dynamics.Model{inCrowd(t.Model)}, Coder: t.Coder, Each: each, Paired: true, Observe: r.observe,
	})
	if err != nil {
		return nil, err
	}
	const pathsEach, mostFloats = 3, 100e6
	steps := t.Coder.Steps + 1
	tiles := min(t.Paths/pathsEach/tileClouds, mostFloats/(steps*r.height*lanes))
	r.tiles = make([][][]float32, shares*max(1, tiles/shares))
	for i := range r.tiles {
		for range steps {
			r.tiles[i] = append(r.tiles[i], cpu.Floats(r.height*lanes))
		}
	}
	job := t.job(forGap, len(r.tiles)*tileClouds)
	job.Visit = r.keep
	if err := simulator.Run(job); err != nil {
		return nil, err
	}
	return r, r.findFeedback()
}

func (r *record) observe(b *nn.Builder, m particle.Moment) []*nn.Node {
	s, at := m.Sites[0], m.Points[0]
	expected := nn.Stack(r.felt(r.Model.At(b, s).Law)...)
	parts := append([]*nn.Node{
		partX: at.X, partControl: at.Control, partSeen: nn.Stack(s.Spread(s.Summary), expected),
		partSignature: s.Spread(s.Signature), partT: at.T, partOwn: m.Next.Own, partCommon: m.Next.Common,
		partSlope: r.asCost(at, at.Y), partShock: r.asCost(at, m.Next.Martingale(at.Z, at.Z0)), partExposure: r.exposure(at, m.Next),
	}, r.felt(at.Law)...)
	for _, part := range parts {
		r.rows, r.height = append(r.rows, nn.RowCount(part)), r.height+nn.RowCount(part)
	}
	return []*nn.Node{nn.Stack(parts...)}
}

// units returns each single noise of size 1.
func units(like dynamics.Noise) (all []dynamics.Noise) {
	both := nn.Stack(like.Own, like.Common)
	for j := range nn.RowCount(both) {
		unit := nn.Split(nn.Unit(both, j), nn.RowCount(like.Own), nn.RowCount(like.Common))
		all = append(all, dynamics.Noise{Own: unit[0], Common: unit[1]})
	}
	return all
}

// exposure returns what each of the units does to the slope of the cost to come, or nil if no control sets a volatility.
func (r *record) exposure(at problem.Point, like dynamics.Noise) (rows *nn.Node) {
	if !r.Model.Uses(problem.Sigma).Control && !r.Model.Uses(problem.Sigma0).Control {
		return nil
	}
	for _, unit := range units(like) {
		rows = nn.Stack(rows, r.asCost(at, unit.Martingale(at.Z, at.Z0)))
	}
	return rows
}

func (r *record) keep(t *particle.Tile) {
	for path := range t.Paths {
		cloud := t.Path + path
		kept := r.tiles[cloud/tileClouds][t.Step]
		for agent := range tileAgents {
			from, to := t.Lane(path, agent), (agent/2+agent%2*tileAgents/2)*tileClouds+cloud%tileClouds
			for row := range r.height {
				kept[row*lanes+to] = t.Values[0][row*t.Lanes+from]
			}
		}
	}
}

// declare makes one step of a tile the next argument of a graph.
func (r *record) declare(b *nn.Builder) (parts []*nn.Node, at problem.Point) {
	parts = nn.Split(b.Input(r.height, lanes), r.rows...)
	return parts, problem.Point{T: parts[partT], X: parts[partX], Control: parts[partControl], Law: parts[partLaw:]}
}

// ranges returns where each row of a part lies.
func (r *record) ranges(part int) []nn.Range {
	first, moments := 0, make([]nn.Moments, r.rows[part])
	for _, rows := range r.rows[:part] {
		first += rows
	}
	for _, step := range r.tiles[0] {
		for i := range moments {
			moments[i].Add(step[(first+i)*lanes:][:lanes]...)
		}
	}
	return nn.Ranges(moments)
}

func (r *record) findFeedback() error {
	const paths = 128
	simulator, err := particle.New(particle.Plan{
		Models: []dynamics.Model{r.Model}, Coder: r.Coder, Each: 1,
		Observe: func(b *nn.Builder, m particle.Moment) []*nn.Node {
			s := m.Sites[0]
			s.X = nn.Free(s.X)
			slopes := nn.Jacobian(r.Model.Control(r.Model.At(b, s)), s.X)
			for i, slope := range slopes {
				slopes[i] = r.own(slope)
			}
			return []*nn.Node{graph.StopGradient(nn.Finite(nn.Stack(slopes...)))}
		},
	})
	if err != nil {
		return err
	}
	job := r.job(forFeedback, paths)
	cloud, err := simulator.Record(job.Common, job.Own, particle.Every(r.Coder.Steps, 1))
	if err != nil {
		return err
	}
	r.feedback = make([][]float32, r.Coder.Steps+1)
	values := make([]float64, paths)
	for step := range r.feedback {
		for _, row := range cloud.Values[0] {
			for path := range values {
				values[path] = float64(row[path*len(r.feedback)+step])
			}
			r.feedback[step] = append(r.feedback[step], float32(stat.Mean(values, nil)))
		}
	}
	return nil
}
