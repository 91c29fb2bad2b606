package command

import (
	"fmt"
	"time"

	"github.com/urfave/cli/v2"
)

// Warner returns a function that writes a warning to standard error.
func Warner(c *cli.Context) func(string) {
	return func(text string) { Notef(c, "warning: %s", text) }
}

// While says on standard error what is being done, after a first wait, and again each time the wait has doubled.
// Nothing is written once done has returned.
func While(c *cli.Context, first time.Duration, doing string) (done func()) {
	stop := make(chan struct{})
	go func() {
		for waited, wait := time.Duration(0), first; ; wait = waited {
			select {
			case <-stop:
				return
			case <-time.After(wait):
				waited += wait
				Notef(c, "%s (%v so far)", doing, waited)
			}
		}
	}()
	return func() { stop <- struct{}{} }
}

// ByteSize spells a number of bytes for people.
func ByteSize(bytes int64) string {
	size, units := float64(bytes)/1e3, []string{"kB", "MB", "GB", "TB"}
	for ; size >= 999.5 && len(units) > 1; units = units[1:] {
		size /= 1e3
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}
