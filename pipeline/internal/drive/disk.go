package drive

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"syscall"

	"sigplay/pipeline/internal/solve/tables"
	"sigplay/pipeline/internal/stage/command"
)

// warnOfDisk says, before any round is played, if those up to the last will not fit. It does
// not refuse: the size is an estimate, and a run may stop early.
func (d *driver) warnOfDisk(last int, prune bool) {
	begun, _ := slices.BinarySearch(d.run.Rounds(), last+1)
	if free, known := freeSpace(d.run.Dir); known {
		if text := shortage(last-begun, prune, d.game.Disk(), free); text != "" {
			command.Warner(d.c)(d.run.Dir + ": " + text)
		}
	}
}

// shortage says why so many more rounds do not fit in the free bytes, if they do not.
func shortage(rounds int, prune bool, disk tables.Disk, free int64) string {
	if rounds == 0 {
		return ""
	}
	lasting := int64(rounds)*disk.Kept + disk.Paths
	needed, pruned := lasting+int64(rounds)*disk.Bulky, lasting+int64(min(rounds, 2))*disk.Bulky
	advice := "free some, or choose another RUN or a smaller K"
	if prune {
		needed = pruned
	} else if pruned <= free {
		advice = "with PRUNE=1 it needs " + command.ByteSize(pruned)
	}
	if needed <= free {
		return ""
	}
	return fmt.Sprintf("the disk will not hold the run: it needs about %s more, and %s are free; %s", command.ByteSize(needed), command.ByteSize(free), advice)
}

// freeSpace returns the bytes that a user may write in a directory, which need not exist yet.
func freeSpace(dir string) (free int64, known bool) {
	var disk syscall.Statfs_t
	err := syscall.Statfs(dir, &disk)
	if parent := filepath.Dir(dir); errors.Is(err, fs.ErrNotExist) && parent != dir {
		return freeSpace(parent)
	}
	return int64(min(float64(disk.Bavail)*float64(disk.Bsize), 1<<62)), err == nil && disk.Blocks > 0
}
