// Command fitm learns the conditional law from a round's particles.
package main

import (
	"os"

	"sigplay/pipeline"
)

func main() {
	os.Exit(pipeline.Fitm(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
