package replay

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/model/suggest"
	"sigplay/pipeline/internal/solve/play"
	"sigplay/pipeline/internal/stage"
	"sigplay/pipeline/internal/store/table"
)

// record is a row of a small table, as text, and where it stands.
type record struct {
	place string
	cells []string
}

// Targets reads --targets: the columns statistic, value and perhaps noise.
func Targets(c *cli.Context, p *problem.Problem) (targets []play.Target, err error) {
	name := stage.DisplayName(c.String("targets"))
	records, err := readRecords(c, name)
	if err != nil {
		return nil, err
	}
	if len(records) < 2 {
		return nil, fmt.Errorf("%s has no targets; it needs the header statistic,value and a row for each", name)
	}
	column := func(names ...string) int {
		return slices.IndexFunc(records[0].cells, func(cell string) bool { return slices.Contains(names, strings.ToLower(strings.TrimSpace(cell))) })
	}
	statistic, value, noise := column("statistic", "name"), column("value"), column("noise")
	if statistic < 0 || value < 0 {
		return nil, fmt.Errorf("%s: targets need the columns statistic and value, and may have noise; the header has %.200q", name, records[0].cells)
	}
	for _, r := range records[1:] {
		cell := func(i int) string {
			if i < 0 || i >= len(r.cells) {
				return ""
			}
			return strings.TrimSpace(r.cells[i])
		}
		t, err := newTarget(p, cell(statistic), cell(value), cell(noise))
		if err == nil && slices.ContainsFunc(targets, func(other play.Target) bool { return other.Statistic == t.Statistic }) {
			err = fmt.Errorf("%s has a target already", cell(statistic))
		}
		if err == nil && len(r.cells) > len(records[0].cells) {
			err = fmt.Errorf("the row has %d cells, and the header %d; write a number with a decimal point", len(r.cells), len(records[0].cells))
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.place, err)
		}
		targets = append(targets, t)
	}
	return targets, nil
}

func newTarget(p *problem.Problem, name, value, noise string) (t play.Target, err error) {
	var names []string
	for _, s := range p.Statistics {
		names = append(names, s.Name)
	}
	if t.Statistic = slices.Index(names, name); t.Statistic < 0 {
		if near := suggest.Nearest(strings.TrimPrefix(name, play.StatisticPrefix), names); near != "" {
			return t, fmt.Errorf("the problem has no statistic %q; did you mean %s?", name, near)
		}
		return t, fmt.Errorf("the problem has no statistic %q; choose from %s", name, strings.Join(names, ", "))
	}
	if t.Value, err = strconv.ParseFloat(value, 64); err != nil || !(math.Abs(t.Value) <= math.MaxFloat32) {
		return t, fmt.Errorf("the value of %s must be a number, not %q", name, value)
	}
	if noise != "" {
		if t.Noise, err = strconv.ParseFloat(noise, 64); err != nil || !(t.Noise > 0 && t.Noise <= math.MaxFloat32) {
			return t, fmt.Errorf("the noise of %s must be a positive number, not %q", name, noise)
		}
	}
	if float32(t.Scale()) == 0 {
		return t, fmt.Errorf("the miss of %s cannot be taken over a value of 0; give it a noise", name)
	}
	return t, nil
}

// readRecords returns the header and the rows of a table in CSV, Parquet or Arrow.
func readRecords(c *cli.Context, name string) (records []record, err error) {
	const mostBytes = 16 << 20
	in := c.App.Reader
	if path := c.String("targets"); path != stage.Stream {
		file, err := table.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		in = file
	}
	data, err := io.ReadAll(io.LimitReader(in, mostBytes))
	switch {
	case err != nil:
		return nil, table.ReadFailure(name, err)
	case len(data) == mostBytes:
		return nil, fmt.Errorf("%s is too large for a table of targets", name)
	case table.IsBinary(data):
		return binaryRecords(data, name)
	}
	data = problem.Decode(data)
	lines := csv.NewReader(bytes.NewReader(data))
	lines.Comment, lines.FieldsPerRecord = '#', -1
	header, _, _ := bytes.Cut(data, []byte("\n"))
	if at := bytes.IndexAny(header, ",;\t"); at >= 0 && header[0] != '#' {
		lines.Comma = rune(header[at])
	}
	for {
		cells, err := lines.Read()
		if errors.Is(err, io.EOF) {
			return records, nil
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if line, _ := lines.FieldPos(0); strings.TrimSpace(strings.Join(cells, "")) != "" {
			records = append(records, record{fmt.Sprintf("%s:%d", name, line), cells})
		}
	}
}

func binaryRecords(data []byte, name string) ([]record, error) {
	f, _, err := table.ReadStream(bytes.NewReader(data), name)
	if err != nil {
		return nil, err
	}
	records := make([]record, 1+f.Rows())
	for _, column := range f.Columns {
		records[0].cells = append(records[0].cells, column.Name)
		for row := range f.Rows() {
			cell := strconv.FormatFloat(column.At(row), 'g', -1, 64)
			if column.Labels != nil {
				cell = column.Labels[column.Int32[row]]
			}
			records[1+row] = record{fmt.Sprintf("%s, row %d", name, row+1), append(records[1+row].cells, cell)}
		}
	}
	return records, nil
}
