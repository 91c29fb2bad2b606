package problem

// The limits of a file, as docs/problem-format.md states them. Packages syntax and formula have those of its expressions.
const (
	maxFileSize  = 1 << 20 // bytes
	maxChain     = 200     // names defined through names
	maxDimension = 1000    // each of [dims]
	maxEntries   = 100     // of [law], and of the other tables of names
	maxAverages  = 1000    // in [statistics]
	maxDraws     = 10_000  // random numbers for one particle
	maxCoupled   = 32      // elements of controls that are searched for together
)
