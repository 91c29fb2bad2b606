// Package syntax parses the text of an expression into a tree. It takes the parser of expr, mends what that
// would misread, and words its complaints for someone who is used to NumPy or MATLAB. It gives no name a meaning.
package syntax
