// Package chart describes figures as data. Package drawing turns them into SVG: it stands apart
// so that a program which draws nothing does not pay for loading fonts.
package chart
