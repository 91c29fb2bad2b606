// Package pipeline holds sigplay's five programs. Each stage of a round has one file,
// which loads its inputs, calls the numerics and saves the result.
//
// Each exported function runs one program. It takes the arguments that follow the
// program's name, and returns the exit status: 0 done, 1 failed, 2 wrong call.
package pipeline
