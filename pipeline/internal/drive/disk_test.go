package drive

import (
	"path/filepath"
	"strings"
	"testing"

	"sigplay/pipeline/internal/solve/tables"
)

func TestShortage(t *testing.T) {
	disk := tables.Disk{Bulky: 98e6, Kept: 1e6, Paths: 30e6}
	for _, c := range []struct {
		rounds int
		prune  bool
		free   int64
		want   string
	}{
		{30, false, 3e9, ""},
		{0, false, 0, ""},
		{30, false, 2e9, "about 3 GB more, and 2 GB are free; with PRUNE=1 it needs 256 MB"},
		{30, true, 2e9, ""},
		{30, false, 2e8, "about 3 GB more, and 200 MB are free; free some"},
		{30, true, 2e8, "about 256 MB more, and 200 MB are free; free some"},
	} {
		if got := shortage(c.rounds, c.prune, disk, c.free); !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestFreeSpaceOfARunToCome(t *testing.T) {
	if free, known := freeSpace(filepath.Join(t.TempDir(), "runs", "new")); !known || free <= 0 {
		t.Errorf("%d bytes, known %v", free, known)
	}
}
