// Command evaluate measures a round, and writes the results of a run.
package main

import (
	"os"

	"sigplay/pipeline"
	_ "sigplay/pipeline/drawing" // for the figures of a report
)

func main() {
	os.Exit(pipeline.Evaluate(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
