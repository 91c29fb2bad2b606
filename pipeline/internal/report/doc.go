// Package report makes the page and the figures that show one run, or compare several.
// Its bytes depend on the runs' contents alone.
package report
