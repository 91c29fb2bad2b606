// Command sigfeat computes the signatures or log-signatures of paths.
package main

import (
	"os"

	"sigplay/pipeline"
)

func main() {
	os.Exit(pipeline.Sigfeat(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
