package run

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"sigplay/pipeline/internal/engine/frame"
	"sigplay/pipeline/internal/store/table"
)

// A run that starts from another's solution keeps its own copy of the weights that it took. They stand before its first round.

// source is [from] of run.toml.
type source struct {
	Run       string `toml:"run"` // as the user named it
	Round     int    `toml:"round"`
	Embedding string `toml:"embedding"` // the digest of the copy, or "" if that part began anew
	Fields    string `toml:"fields"`
}

// Weights are the tables of a solution, by their kind. A part may be missing.
type Weights map[*Kind]*frame.Frame

// Carrier turns the weights of an old run into a start for a new one. It leaves out a part that it cannot use, and says why.
type Carrier func(r, old *Run, weights Weights) (start Weights, notes []string, err error)

func (s source) digests() map[*Kind]string {
	return map[*Kind]string{Embedding: s.Embedding, Fields: s.Fields}
}

func (s source) String() string {
	if s.Run == "" {
		return "not given"
	}
	return s.Run
}

func (r *Run) startPath(kind *Kind) string {
	return filepath.Join(r.Dir, "from."+kind.Name+".parquet")
}

// openSource returns the run that FROM names, or nil if the request has none, or has taken from it already.
func (q Request) openSource() (*Run, error) {
	if q.From == "" || q.Dir != "" && Exists(q.Dir) {
		return nil, nil
	}
	if !Exists(q.From) {
		return nil, fmt.Errorf("FROM=%s is not a run: it has no %s", q.From, runFile)
	}
	return Open(q.From)
}

// warm gives the run its start. One that has begun keeps what it took, whatever has become of the old run.
func (q Request) warm(r, old *Run) error {
	if begun, err := Open(r.Dir); err == nil {
		if r.from = begun.from; q.From != "" && filepath.Clean(q.From) != r.from.Run || q.From == "" && q.Whole {
			r.from = source{Run: q.From} // Vacancy names the difference
		}
		return nil
	}
	if old == nil {
		return nil
	}
	last, _ := old.Survey().Finished() // the rounds before a gap will do
	if last == 0 {
		return fmt.Errorf("FROM=%s has not finished a round; play it with: make iterate RUN=%s", q.From, Quote(q.From))
	}
	weights := Weights{}
	for _, kind := range []*Kind{Embedding, Fields} {
		var err error
		if weights[kind], _, err = table.Read(old.Path(File{last, kind})); err != nil {
			return old.Explain(File{last, kind}, err)
		}
	}
	var err error
	if r.start, r.Notes, err = q.Carry(r, old, weights); err != nil {
		return fmt.Errorf("FROM=%s: %w", q.From, err)
	}
	digest := func(kind *Kind) string {
		if r.start[kind] == nil {
			return ""
		}
		return table.Digest(r.start[kind])
	}
	r.from = source{filepath.Clean(q.From), last, digest(Embedding), digest(Fields)}
	return nil
}

func (r *Run) saveStart() error {
	for kind, weights := range r.start {
		if err := table.Write(r.startPath(kind), weights, r.Stamp(kind.Name, 0)); err != nil {
			return err
		}
	}
	return nil
}

// Took reports whether a part of the solution began from another run's.
func (r *Run) Took(kind *Kind) bool { return r.from.digests()[kind] != "" }

// Start returns the weights that a part began from.
func (r *Run) Start(kind *Kind) (*frame.Frame, error) {
	weights, _, err := table.Read(r.startPath(kind))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = fmt.Errorf("%s is missing", r.startPath(kind))
	case err == nil && table.Digest(weights) != r.from.digests()[kind]:
		err = fmt.Errorf("%s is not what the run took from %s", r.startPath(kind), r.from.Run)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; put it back, or begin another run", err)
	}
	return weights, nil
}
