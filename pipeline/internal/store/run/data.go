package run

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/model/problem"
	"sigplay/pipeline/internal/store/pathtable"
	"sigplay/pipeline/internal/store/table"
)

// A run keeps each table of its problem's [data] as the numbers that were read, in plain CSV. So the digest does not
// depend on how the table was saved, and no later change to the reading of users' tables changes a stored run.

// dataKey, followed by a table's name, holds its copy in the footer of noise. It sorts before problemFileKey,
// which so stays near one end of the file however long the tables are.
const dataKey = "sigplay.data."

func dataFile(name string) string { return "problem." + name + ".csv" }

// dataBeside returns the reader for a problem file: of the user's tables, or of the copies if the file is a run's.
func dataBeside(path string) problem.TableReader {
	dir := filepath.Dir(path)
	if filepath.Base(path) == problemFile && Exists(dir) {
		return fromCopies(func(name string) ([]byte, error) {
			text, err := os.ReadFile(filepath.Join(dir, dataFile(name)))
			if errors.Is(err, fs.ErrNotExist) {
				err = fmt.Errorf("the run's copy, %s, is missing; put it back, or begin another run", filepath.Join(dir, dataFile(name)))
			}
			return text, err
		})
	}
	return func(wanted problem.Table) (problem.Table, error) {
		file := wanted.File
		if !filepath.IsAbs(file) {
			file = filepath.Join(dir, strings.ReplaceAll(file, `\`, "/")) // the problem may come from Windows
		}
		switch info, err := os.Stat(file); {
		case errors.Is(err, fs.ErrNotExist):
			return wanted, fmt.Errorf("there is no file %s; the name is relative to the problem file", file)
		case err == nil && !info.Mode().IsRegular() && !info.IsDir():
			return wanted, fmt.Errorf("%s is a pipe or a device; save the table to a file", file)
		case file == "-":
			file = "./-"
		}
		read := wanted
		var err error
		read.Columns, read.Values, err = pathtable.ReadNumbers(file, wanted.Columns, problem.MaxTable, func(note string) {
			read.Notes = append(read.Notes, note)
		})
		for i, name := range wanted.Columns {
			if err == nil && !strings.EqualFold(name, read.Columns[i]) { // formulas and the run's copy go by the problem's spelling
				read.Columns[i] = name
			}
		}
		return read, err
	}
}

func dataInFooter(footer table.Footer) problem.TableReader {
	return fromCopies(func(name string) ([]byte, error) { return []byte(footer[dataKey+name]), nil })
}

func (r *Run) ownData() problem.TableReader {
	return fromCopies(func(name string) ([]byte, error) { return r.data[name], nil })
}

func fromCopies(load func(name string) ([]byte, error)) problem.TableReader {
	return func(t problem.Table) (problem.Table, error) {
		text, err := load(t.Name)
		if err != nil {
			return t, err
		}
		damaged := func(cause any) error {
			return fmt.Errorf("the run's copy, %s, is damaged: %v; put it back, or begin another run", dataFile(t.Name), cause)
		}
		rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		switch {
		case err != nil:
			return t, damaged(err)
		case len(rows) < 2:
			return t, damaged("it has no rows")
		case t.Columns != nil && !slices.EqualFunc(t.Columns, rows[0], strings.EqualFold):
			return t, fmt.Errorf("the run's copy, %s, has the columns %s; other columns need another run", dataFile(t.Name), strings.Join(rows[0], ", "))
		}
		t.Columns = rows[0]
		for _, cell := range slices.Concat(rows[1:]...) {
			x, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				return t, damaged(err)
			}
			t.Values = append(t.Values, x)
		}
		return t, nil
	}
}

func copyOf(t problem.Table) []byte {
	var header bytes.Buffer
	_ = csv.NewWriter(&header).WriteAll([][]string{t.Columns}) // a buffer takes everything
	text := header.Bytes()
	for row := range slices.Chunk(t.Values, len(t.Columns)) {
		for _, x := range row {
			text = append(strconv.AppendFloat(text, x, 'g', -1, 64), ',')
		}
		text[len(text)-1] = '\n'
	}
	return text
}

// beyondText returns what the problem depends on beside its text and its parameters. For most it is empty.
func (r *Run) beyondText() (parts []string) {
	for _, name := range slices.Sorted(maps.Keys(r.data)) {
		parts = append(parts, dataKey+name+" "+Hash(string(r.data[name])))
	}
	if r.Problem.Regrouped {
		parts = append(parts, "grammar "+strconv.Itoa(r.grammar))
	}
	return parts
}

// differencesBeyondText is differences for two runs with one problem file.
func (r *Run) differencesBeyondText(old *Run) (list []string) {
	for _, t := range r.Problem.Data {
		if !bytes.Equal(r.data[t.Name], old.data[t.Name]) {
			list = append(list, fmt.Sprintf("data.%s has changed: %s differs from the run's copy, %s", t.Name, t.File, dataFile(t.Name)))
		}
	}
	if r.Problem.Regrouped != old.Problem.Regrouped {
		list = append(list, "it was begun by a release that read !a * b as !(a * b)")
	}
	return list
}
