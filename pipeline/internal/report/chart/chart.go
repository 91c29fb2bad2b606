package chart

import "image/color"

// SVG draws a figure. It is nil unless the program imports package drawing.
var SVG func(Figure) ([]byte, error)

// Figure is a grid of panels above one legend.
type Figure struct {
	Panels  []Panel
	Columns int
	Legend  []Key
}

// Key is an entry of a legend.
type Key struct {
	Label string
	Style Style
}

// Panel is one pair of axes.
type Panel struct {
	Title, XLabel, YLabel string
	// Log asks for a logarithmic y axis. It leaves out values that are not positive, and
	// stays linear if that would be all of them.
	Log bool
	// Whole keeps the ticks of the x axis to whole numbers.
	Whole  bool
	Series []Series
}

// Series is a line, or points, with an optional band or error bars from Low to High.
type Series struct {
	X, Y, Low, High []float64
	Style           Style
}

// Style is how a series looks.
type Style struct {
	Colour color.NRGBA
	Dashes []float64 // in points
	Width  float64   // of the line, in points; 0 draws none
	Marks  bool      // draw the points, and Low to High as bars
}

// Ink is the colour of what a result is compared with.
var Ink = color.NRGBA{R: 0x1a, G: 0x1a, B: 0x1a, A: 0xff}

// BandOpacity is the opacity of a band.
const BandOpacity = 0.2

// palette is Okabe and Ito's, which the colour-blind can tell apart, without its faint yellow.
var palette = []color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0xcc, 0x79, 0xa7, 0xff}, {0x56, 0xb4, 0xe9, 0xff},
}

var dashes = [][]float64{nil, {6, 2}, {6, 2, 1.5, 2}, {1.5, 1.5}, {10, 3}, {6, 2, 1.5, 2, 1.5, 2}}

// Line returns the style of the i-th of several lines: the colours in turn, and then again with other dashes.
func Line(i int) Style {
	return Style{Colour: palette[i%len(palette)], Dashes: dashes[i/len(palette)%len(dashes)], Width: 1.4}
}
