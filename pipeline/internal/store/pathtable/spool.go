package pathtable

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
)

// spoolMemory is how much of a spool is held before it goes to a file.
const spoolMemory = 1 << 20

// spool keeps parsed rows, so that a table from a pipe can be checked whole and then read again.
// A record is the row's place, the rest of its time, the lengths of its three labels, the labels, and the values.
type spool struct {
	width   int
	count   int
	pending []byte
	file    *os.File // already unlinked, so that no crash leaves it behind
	size    int64
}

const recordHead = 28

func (s *spool) add(r *row) error {
	b := binary.LittleEndian.AppendUint64(s.pending, uint64(r.place))
	b = binary.LittleEndian.AppendUint64(b, math.Float64bits(r.rest))
	b = binary.LittleEndian.AppendUint32(b, uint32(len(r.path)))
	b = binary.LittleEndian.AppendUint32(b, uint32(len(r.step)))
	b = binary.LittleEndian.AppendUint32(b, uint32(len(r.class)))
	b = append(append(append(b, r.path...), r.step...), r.class...)
	for _, v := range r.values {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
	}
	s.pending, s.count = b, s.count+1
	if len(b) < spoolMemory {
		return nil
	}
	return spoolFailure(s.spill())
}

func (s *spool) spill() (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "sigfeat-"); err != nil {
			return err
		}
		_ = os.Remove(s.file.Name())
	}
	n, err := s.file.Write(s.pending)
	s.pending, s.size = s.pending[:0], s.size+int64(n)
	return err
}

func (s *spool) close() { _ = s.file.Close() } // which may be nil

func (s *spool) rows(visit func(*row) error) error {
	in := bufio.NewReaderSize(io.MultiReader(io.NewSectionReader(s.file, 0, s.size), bytes.NewReader(s.pending)), 64<<10)
	r, head := &row{values: make([]float64, s.width)}, make([]byte, recordHead)
	var body []byte
	for range s.count {
		if _, err := io.ReadFull(in, head); err != nil {
			return spoolFailure(err)
		}
		r.place = int(binary.LittleEndian.Uint64(head))
		r.rest = math.Float64frombits(binary.LittleEndian.Uint64(head[8:]))
		pathEnd := int(binary.LittleEndian.Uint32(head[16:]))
		stepEnd := pathEnd + int(binary.LittleEndian.Uint32(head[20:]))
		classEnd := stepEnd + int(binary.LittleEndian.Uint32(head[24:]))
		body = append(body[:0], make([]byte, classEnd+8*s.width)...)
		if _, err := io.ReadFull(in, body); err != nil {
			return spoolFailure(err)
		}
		if r.path != string(body[:pathEnd]) {
			r.path = string(body[:pathEnd])
		}
		r.step, r.class = string(body[pathEnd:stepEnd]), string(body[stepEnd:classEnd])
		for i := range r.values {
			r.values[i] = math.Float64frombits(binary.LittleEndian.Uint64(body[classEnd+8*i:]))
		}
		if err := visit(r); err != nil {
			return err
		}
	}
	return nil
}

func spoolFailure(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot keep the rows in a temporary file (set TMPDIR to a directory with room): %w", err)
}
