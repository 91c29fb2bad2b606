package run

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"syscall"
	"time"
)

// Without flock, the lock is a lease: it is its holder's for as long as the holder keeps renewing it.
const (
	// leaseTerm leaves room for a file server that stalls.
	leaseTerm = time.Minute
	// turnSuffix names a directory beside the lock file. Making one is atomic on every file system,
	// so it lets one process at a time judge the lease and take it.
	turnSuffix = ".turn"
)

var renewEvery = 5 * time.Second

// lacksFlock knows the answers of Lustre without its flock option (ENOSYS), of NFS without its
// lock daemon (ENOLCK), and of drivers that let the kernel's own ENOTSUPP through.
func lacksFlock(err error) bool {
	const enotsupp = 524
	var errno syscall.Errno
	return errors.Is(err, errors.ErrUnsupported) ||
		errors.As(err, &errno) && slices.Contains([]syscall.Errno{syscall.ENOLCK, syscall.EINVAL, enotsupp}, errno)
}

// contend takes the lock file unless its holder shows signs of life.
func (l *Lock) contend() (bool, error) {
	turn := l.path + turnSuffix
	if err := os.Mkdir(turn, 0o777); errors.Is(err, fs.ErrExist) {
		if info, err := os.Stat(turn); err == nil && time.Since(info.ModTime()) > leaseTerm {
			_ = os.Remove(turn) // its maker was killed, and another may have removed it first
		}
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer os.Remove(turn)
	now, err := os.Stat(turn) // by the file server's clock, since those of the nodes may differ
	if err != nil {
		return false, err
	}
	h := l.lastHolder()
	if file, err := os.Stat(l.path); err == nil && now.ModTime().Sub(file.ModTime()) < leaseTerm && !h.gone() {
		return false, nil
	}
	return true, l.sign()
}

// gone reports whether there is known to be no such holder. Of another host's, nothing is known.
func (h holder) gone() bool {
	return h.PID <= 0 || h.Host == hostname() && errors.Is(syscall.Kill(h.PID, 0), syscall.ESRCH)
}

// renew keeps the lock file's date fresh until stop is called. A holder of flock does so
// too, for the sake of nodes that mount the same directory without it.
func (l *Lock) renew(record []byte) (stop func()) {
	quit, ended, tick := make(chan struct{}), make(chan struct{}), time.NewTicker(renewEvery)
	go func() {
		defer close(ended)
		defer tick.Stop()
		for {
			select {
			case <-quit:
				return
			case <-tick.C:
			}
			if l.named() {
				_ = l.write(record) // the server dates a write; one that fails is made up for by the next
			}
		}
	}()
	return func() { close(quit); <-ended }
}
