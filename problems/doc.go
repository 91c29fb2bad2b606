// Package problems holds the built-in problem files.
package problems

import "embed"

// Files holds NAME.toml for each built-in problem, and in published/ the figures that others report for them.
//
//go:embed *.toml published/figures.toml
var Files embed.FS
