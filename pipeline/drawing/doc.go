// Package drawing lets a program draw the figures of a report, with gonum/plot. Import it for that effect:
//
//	import _ "sigplay/pipeline/drawing"
//
// It is no part of package pipeline because its fonts cost every program that links them
// megabytes, and time at each start.
package drawing
