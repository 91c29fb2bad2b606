package pathtable

// textRow is the current row of a cursor whose cells are text.
type textRow struct {
	origin   *origin
	names    []string
	describe func(column int) string // for a message
	decimal  decimalMark
	at       int // the line
	cells    []string
}

func (c *textRow) columns() []string { return c.names }
func (c *textRow) place() int        { return c.at }

func (c *textRow) number(i int) (float64, error) {
	value, err := c.decimal.read(c.cells[i], c.at)
	if err != nil {
		return 0, c.origin.cellError(c.at, c.describe(i), c.cells[i], err)
	}
	return value, nil
}

func (c *textRow) label(i int) (string, error) {
	switch c.cells[i] {
	case "", "NaN", "nan", "#N/A": // but NA is Namibia
		return "", c.origin.cellError(c.at, c.describe(i), c.cells[i], errMissing)
	}
	return c.cells[i], nil
}
