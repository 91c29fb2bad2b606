// Command deepbsde learns the decoupling fields under a round's law.
package main

import (
	"os"

	"sigplay/pipeline"
)

func main() {
	os.Exit(pipeline.Deepbsde(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
