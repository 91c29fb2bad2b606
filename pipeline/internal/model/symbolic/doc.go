// Package symbolic proves facts about formulas of real numbers.
//
// An Algebra keeps each formula in a normal form, a sum of products of powers, and keeps it once: two
// formulas are proved equal when they are the same *Scalar. Sums within products are not multiplied
// out, so equal formulas may go unrecognised, and every test errs on the side of "not proved". Numbers
// are compared only with the numbers that they were added from, so no result depends on units.
package symbolic
