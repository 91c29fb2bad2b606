package pathtable

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"sigplay/pipeline/internal/model/lazy"
)

var (
	errNotNumber = errors.New("is not a number")
	errNotFinite = errors.New("is not a finite number")
)

// groupedNumber matches thousands that cannot be mistaken: 1,234.5 and 1.234,5 and 1 234 and 1,234,567.
var groupedNumber = lazy.Regexp(`^[-+]?[1-9]\d{0,2}(?:(?:(,)\d{3})+\.\d+|(?:(\.)\d{3})+,\d+|(?:([ '\x{2019}\x{a0}\x{2009}\x{202f}])\d{3})+(?:[.,]\d+)?|(?:(,)\d{3}){2,}|(?:(\.)\d{3}){2,})$`)

// parseNumber returns a cell's value and its decimal mark, which is '.', ',' or 0.
func parseNumber(cell string) (value float64, mark byte, err error) {
	if value, err = parsePlain(cell); !errors.Is(err, errNotNumber) {
		return value, markOf(cell), err
	}
	cell = strings.ReplaceAll(cell, "\u2212", "-")
	if i := strings.IndexAny(cell, "Dd"); i > 0 && i+1 < len(cell) && (cell[i+1] == '+' || cell[i+1] == '-') { // Fortran's exponent
		cell = cell[:i] + "e" + cell[i+1:]
	}
	if value, err = parsePlain(strings.Replace(cell, ",", ".", 1)); !errors.Is(err, errNotNumber) {
		return value, markOf(cell), err
	}
	if m := groupedNumber().FindStringSubmatch(cell); m != nil {
		value, mark, err = parseNumber(strings.ReplaceAll(cell, strings.Join(m[1:], ""), ""))
		if whole := m[4] + m[5]; whole != "" {
			mark = otherMark(whole[0])
		}
		return value, mark, err
	}
	return 0, 0, errNotNumber
}

func isNumber(cell string) bool {
	_, _, err := parseNumber(cell)
	return err == nil
}

func otherMark(mark byte) byte { return '.' + ',' - mark }

func markOf(cell string) byte {
	switch {
	case strings.IndexByte(cell, '.') >= 0:
		return '.'
	case strings.IndexByte(cell, ',') >= 0:
		return ','
	}
	return 0
}

func parsePlain(cell string) (float64, error) {
	value, err := strconv.ParseFloat(cell, 64)
	switch {
	case math.IsNaN(value) || math.IsInf(value, 0):
		return 0, errNotFinite
	case err != nil || strings.IndexByte(cell, '_') >= 0: // Go reads 1_0 as ten
		return 0, errNotNumber
	}
	return value, nil
}

// couldBeThousands reports whether a number's decimal mark could also be a separator, as in 1,234.
func couldBeThousands(cell string, mark byte) bool {
	whole, fraction, _ := strings.Cut(strings.TrimLeft(cell, "+-\u2212"), string(mark))
	return len(fraction) == 3 && len(whole) <= 3 && whole != "" && whole[0] != '0' && !strings.ContainsAny(fraction, "eE")
}

// decimalMark watches that a file keeps to one decimal mark, and whether it could also be read
// as a separator of thousands.
type decimalMark struct {
	mark    byte
	first   line // the first number that has it
	certain bool // some number cannot be a count of thousands

	settled byte // the mark of all the unmistakable numbers in the first rows, or 0
	proof   line // one of them
	grouped line // the first number in which the other mark has separated thousands
}

// settle looks for the decimal mark in some columns of the first rows.
func (d *decimalMark) settle(rows []sampleRow, columns []int) {
	for _, r := range rows {
		for _, i := range columns {
			cell := cellAt(r.cells, i)
			switch _, mark, _ := parseNumber(cell); {
			case mark == 0 || couldBeThousands(cell, mark):
			case d.settled == 0:
				d.settled, d.proof = mark, line{cell, r.number}
			case mark != d.settled:
				d.settled = 0
				return
			}
		}
	}
}

// read returns the number in a cell on line at.
func (d *decimalMark) read(cell string, at int) (float64, error) {
	value, mark, err := parseNumber(cell)
	switch {
	case err != nil && isMissing(cell):
		return 0, errMissing
	case err != nil || mark == 0:
		return value, err
	case d.settled != 0 && mark != d.settled && couldBeThousands(cell, mark):
		if d.grouped.number == 0 {
			d.grouped = line{cell, at}
		}
		value, _, err = parseNumber(strings.Replace(cell, string(mark), "", 1))
		return value, err
	case d.mark == 0:
		d.mark, d.first = mark, line{cell, at}
	case mark != d.mark:
		return 0, fmt.Errorf("has another decimal mark than %q on line %d; use one, and no separator of thousands", d.first.text, d.first.number)
	}
	d.certain = d.certain || mark == d.settled || !couldBeThousands(cell, mark)
	return value, nil
}

// finish is for the end of a file, and returns io.EOF. It refuses or warns if the mark could be read another way.
func (d *decimalMark) finish(o *origin, delimiter byte) error {
	switch {
	case d.grouped.number > 0 && d.mark == otherMark(d.settled):
		return o.errorAt(d.first.number, "%q has another decimal mark than %q on line %d; use one, and no separator of thousands",
			d.first.text, d.proof.text, d.proof.number)
	case d.grouped.number > 0:
		o.warnOnce(d.grouped.number, "%q is read as thousands, since %q on line %d shows the decimal mark", d.grouped.text, d.proof.text, d.proof.number)
	case d.certain || d.mark == 0:
	case d.mark == ',' && delimiter != ';':
		return o.errorAt(d.first.number, "the comma in %q could mark decimals or thousands; "+
			"write decimal points, and no separator of thousands", d.first.text)
	case d.mark == '.' && delimiter == ';':
		o.warnOnce(d.first.number, "the point in %q is read as a decimal mark, and not as a separator of thousands", d.first.text)
	}
	return io.EOF
}
