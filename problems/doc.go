// Package problems holds the built-in problem files.
package problems

import "embed"

// Files holds NAME.toml for each built-in problem.
//
//go:embed *.toml
var Files embed.FS
