package pathtable

import (
	"errors"
	"fmt"
	"io/fs"
	"strconv"
)

// origin words the errors and warnings about one input.
type origin struct {
	name    string
	reading Reading
	binary  bool       // places are rows, and not lines
	files   []fileRows // of a folder, so far
	warn    func(string)
	warned  map[string]bool
}

// fileRows says where in a folder's rows those of one file start.
type fileRows struct {
	name   string
	before int
}

// locate returns the file that holds a place, and the place within it.
func (o *origin) locate(place int) (string, int) {
	for i := len(o.files) - 1; i >= 0; i-- {
		if f := o.files[i]; place > f.before {
			return f.name, place - f.before
		}
	}
	return o.name, place
}

// placeName is for a second place in a message.
func (o *origin) placeName(place int) string {
	switch name, within := o.locate(place); {
	case name != o.name:
		return fmt.Sprintf("row %d of %s", within, name)
	case o.binary:
		return "row " + strconv.Itoa(place)
	}
	return "line " + strconv.Itoa(place)
}

// errorAt puts the file and the place, unless that is 0, before the text.
func (o *origin) errorAt(place int, format string, args ...any) error {
	where, place := o.locate(place)
	switch {
	case place > 0 && o.binary:
		where += ": row " + strconv.Itoa(place)
	case place > 0:
		where += ":" + strconv.Itoa(place)
	}
	return fmt.Errorf("%s: %w", where, fmt.Errorf(format, args...))
}

func (o *origin) noRows() error { return o.errorAt(0, "there are no rows of numbers") }

func (o *origin) warnOnce(place int, format string, args ...any) {
	if o.warn != nil && !o.warned[format] {
		o.warned[format] = true
		o.warn(o.errorAt(place, format, args...).Error())
	}
}

// advice ends a message with the flag that helps, if the user has flags to give.
func (o *origin) advice(text string) string {
	if o.reading.flagless {
		return ""
	}
	return "; " + text
}

const (
	channelHint    = "every column but path, step and t is a channel; choose others with --channels"
	transposedHint = "the table looks transposed: rows must be points, and columns channels; " +
		"if each row is a series, say --layout rows, or --layout ucr if its class comes first"
)

func (o *origin) cannotRead(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot read %s: %w", o.name, err)
}

// cellError says what is wrong with a cell. what names its column.
func (o *origin) cellError(place int, what, cell string, err error) error {
	if cell == "" {
		return o.errorAt(place, "%s is empty, which %w", what, errMissing)
	}
	return o.errorAt(place, "%s holds %s, which %w", what, quoted(cell), err)
}

// quoted makes a user's text fit for one line of a message.
func quoted(text string) string {
	const longest = 40
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "…"
	}
	return strconv.Quote(text)
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
