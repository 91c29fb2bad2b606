package pathtable

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"sigplay/pipeline/internal/store/table"
	"sigplay/pipeline/signature"
)

// maxFeatures bounds the columns of the output, each of which costs a kilobyte or two of metadata.
const maxFeatures = 1 << 17

// Options says which features Featurize writes.
type Options struct {
	Kind  signature.Kind
	Basis signature.Basis
	Depth int
	// Final asks for one row for each path, and not one for each prefix.
	Final bool
	// Basepoint starts each path at the origin.
	Basepoint bool
	// LeadLag then doubles the channels: the first copy takes each step, and the second follows.
	LeadLag bool
	Reading Reading
	Footer  table.Footer
}

// copies is how often each channel occurs, and how many segments a step has.
func (o *Options) copies() int {
	if o.LeadLag {
		return 2
	}
	return 1
}

// Featurize writes the float64 features of the paths in a table: the columns path, class, step and t as the
// input has them, and one for each word. The input "-" is stdin, and the output "-" an Arrow stream
// on stdout. The whole input is checked before anything is written. Memory does not grow with the
// number of paths if they are sorted.
func Featurize(input, output string, o Options, stdin io.Reader, stdout io.Writer, warn func(string)) error {
	if err := checkOutput(input, output); err != nil {
		return err
	}
	return o.Reading.withSource(input, stdin, warn, func(s *source) error {
		transform, err := s.transform(o)
		if err != nil {
			return err
		}
		kept := &spool{width: s.width()}
		defer kept.close()
		v, err := s.survey(kept)
		if err != nil {
			return err
		}
		interleaved, err := s.interleaved(v, kept.rows)
		if err != nil {
			return err
		}
		eachPath := s.gather
		if !interleaved {
			eachPath = s.stream
			s.warnIfTransposed(v.longest)
		}
		return table.WriteBatches(output, stdout, o.Footer, func(w *table.Writer) error {
			b := newBatch(s, v, transform, o, w)
			if err := eachPath(kept.rows, b.add); err != nil {
				return err
			}
			return b.flush()
		})
	})
}

// checkOutput refuses an output that is the input, or lies in its folder.
func checkOutput(input, output string) error {
	in, err := os.Stat(input)
	if input == "-" || output == "-" || err != nil {
		return table.CheckName(output)
	}
	name, _ := filepath.Abs(output)
	for below := ""; name != below; below, name = name, filepath.Dir(name) {
		switch out, err := os.Stat(name); {
		case err != nil || !os.SameFile(in, out):
		case in.Mode().IsRegular():
			return fmt.Errorf("%s is the input: the features would replace the paths", output)
		case in.IsDir():
			return fmt.Errorf("%s is inside the input: the features would become a part of %s", output, input)
		}
	}
	return table.CheckName(output)
}

func (s *source) transform(o Options) (*signature.Transform, error) {
	if err := s.assign(true); err != nil {
		return nil, err
	}
	if _, err := signature.Count(1, o.Depth, o.Kind); err != nil {
		return nil, err // whatever the table
	}
	width := s.width() * o.copies()
	count, err := signature.Count(width, o.Depth, o.Kind)
	if err == nil && count > maxFeatures {
		err = fmt.Errorf("%d channels at depth %d give %d features, and the limit is %d", width, o.Depth, count, maxFeatures)
	}
	if err != nil {
		return nil, s.errorAt(0, "%v; lower the depth, or see whether the table is transposed: rows must be points%s", err, s.advice("see --channels and --layout"))
	}
	return signature.New(width, o.Depth, o.Kind, o.Basis)
}
