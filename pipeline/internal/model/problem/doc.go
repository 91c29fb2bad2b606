// Package problem gives a problem file its meaning, as an FBSDE with functions on GoMLX graphs.
//
// Parse does all the checking. It sorts the keys of the document (layout.go), and compiles each
// expression into a term of package formula, for which it is the scope: names.go says what a name means,
// scope.go where it may stand, and input.go what a term can read. The methods that build graphs (graphs.go) cannot fail.
//
// A file with costs becomes an FBSDE by differentiating its terms: adjoint.go builds the Hamiltonian,
// effect.go adds what acts through the law, average.go makes the entries for that, and policy.go
// chooses how the controls are found: by a formula (inverse.go), or by package minimise. value.go decides
// whether the adjoint equation serves, or Y must be the slope of a learnt value, as it must for most events.
// root.go turns a price that clears a market into an ordinary mean.
//
// What the solver may rely on is proved with package symbolic, when it is first asked for:
// linearity.go, translation.go, jumps.go and breaks.go.
//
// Every node is float32 of shape [size, n]: the n lanes come last, and a matrix
// is flattened row by row. docs/problem-format.md describes the format.
package problem
