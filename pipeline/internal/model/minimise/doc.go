// Package minimise builds graphs that find the minimum of a function within bounds, in every lane at once.
//
// Every node is [size, lanes]. A graph has no loop, so each search takes a fixed number of steps. The steps
// carry no gradient: a last Newton step gives the result that of the implicit function. Where there is
// no minimum, the result is NaN. Each search finds the scale of its unknowns, so that their units do not matter.
package minimise
