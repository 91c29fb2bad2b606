// Package formula is the language of expressions: numbers, vectors and matrices, their operators and functions.
//
// A Compiler turns a syntax tree into a Term of known shape, and folds in float64 whatever is constant. It
// asks its Scope what each name means, so the inputs of a term are keys that only the Scope understands.
// The same Compiler builds new terms from old ones, by algebra, substitution and differentiation.
//
// A Lowering turns a term into GoMLX nodes, and cannot fail. Every node is float32 of shape [size, n]: the
// n lanes come last, and a matrix is flattened row by row. Elements turns a term into scalars for proofs,
// and Evaluate computes one at a single point, in float64.
package formula
