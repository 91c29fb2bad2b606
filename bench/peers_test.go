package main

import (
	"io"
	"os"
	"path/filepath"
	"testing"
)

// A shell stands in for Python. The probe is fastest with most threads for torch and fewest for
// OpenBLAS; the peer prints the threads that it was given, and fails if OpenBLAS is held back.
func TestPeerRunsWithTheThreadsThatWonTheProbe(t *testing.T) {
	t.Setenv("OPENBLAS_CORETYPE", "Haswell")
	b := &bench{ctx: t.Context(), out: io.Discard, peers: peers{own: t.TempDir(), dir: t.TempDir(), python: "sh"}}
	for dir, script := range map[string]string{
		b.peers.own: `test "$3" = --brief && echo $((10000 - $2 + OPENBLAS_NUM_THREADS)) 0`,
		b.peers.dir: `test $# = 2 && test -z "$OPENBLAS_CORETYPE" && echo chatter && echo $2 $OPENBLAS_NUM_THREADS`,
	} {
		if err := os.WriteFile(filepath.Join(dir, "peer"), []byte(script), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	numbers, best, err := b.atBestThreads(torchPeer{"peer", "5", 2, "--brief"})
	if err != nil || best != (threads{cores(), 1}) || [2]float64(numbers) != [2]float64{float64(cores()), 1} {
		t.Errorf("got %v with %v, %v", numbers, best, err)
	}
}
