// Command bench measures sigplay beside the baselines in peers/, and prints each figure with its
// target. `make bench` builds and runs it. It uses the product as a user does, through make and the
// programs, and the Go benchmarks for the kernels. A missed target is printed and is not an error.
package main
