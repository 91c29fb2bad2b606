package run

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"sigplay/pipeline/internal/store/safefile"
)

const (
	lockName = ".lock"
	// grace is how long a holder that was just killed may take to let go.
	grace = 750 * time.Millisecond
)

// These are where tests stand in for other file systems.
var (
	openFile = os.OpenFile
	flock    = func(file *os.File) error { return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) }
)

// Lock is the right to write to a run directory. It ends with its process: at once if the
// file system has flock, and otherwise as a lease does.
type Lock struct {
	path         string   // empty when the lock is a parent's
	file         *os.File // the descriptor that has the flock, or nil
	holder       holder
	stopRenewing func() // nil unless the lock is ours
}

// Acquire locks dir in the name of a command. Callers with the same makePID, which are
// jobs of one `make -j`, wait their turn; any other is told who holds the lock.
func Acquire(dir, command string, makePID int) (*Lock, error) {
	path := filepath.Join(dir, lockName)
	pass := os.Getenv(passVariable)
	if pass != "" {
		refresh(dir)
		if h := readHolder(path); h.pass() == pass {
			return &Lock{holder: h}, nil
		}
	}
	lock := &Lock{path: path, holder: newHolder(command, makePID)}
	for deadline := time.Now().Add(grace); ; time.Sleep(20 * time.Millisecond) {
		if held, err := lock.try(); err != nil {
			return nil, fmt.Errorf("cannot lock %s: %w", dir, err)
		} else if held {
			return lock, nil
		}
		switch h := readHolder(path); {
		case h.pass() == pass || h.isAncestor():
			return &Lock{holder: h}, nil
		case makePID != 0 && h.Make == makePID && h.Host == lock.holder.Host:
			deadline = time.Now().Add(grace)
		case time.Now().After(deadline):
			return nil, h.refusal(dir, lock.holder)
		}
	}
}

func (l *Lock) try() (held bool, err error) {
	file, err := openFile(l.path, os.O_CREATE|os.O_RDWR, 0o666)
	if err != nil {
		return false, err
	}
	err = flock(file)
	if l.holder.Leased = lacksFlock(err); err != nil {
		_ = file.Close()
		switch {
		case l.holder.Leased:
			return l.contend()
		case errors.Is(err, syscall.EWOULDBLOCK), errors.Is(err, syscall.EACCES): // the second is SMB's answer
			return false, nil
		}
		return false, err
	}
	l.file = file
	defer func() {
		if !held || err != nil {
			l.unlock()
		}
	}()
	locked, err := file.Stat()
	named, gone := os.Stat(l.path)
	switch {
	case err != nil || gone != nil || !os.SameFile(locked, named):
		return false, err // the last holder may have removed the file between our opening and our locking it
	case l.lastHolder().Leased:
		return l.contend()
	}
	return true, l.sign()
}

// lastHolder returns who signed the lock file, before we do.
func (l *Lock) lastHolder() holder {
	if l.file == nil {
		return readHolder(l.path)
	}
	h, _ := decodeHolder(l.file)
	return h
}

// sign puts our name in the lock file.
func (l *Lock) sign() error {
	l.holder.Since = time.Now()
	record, err := json.Marshal(l.holder)
	if err == nil && l.file != nil {
		err = os.WriteFile(l.path+copySuffix, record, 0o666)
	}
	if err == nil {
		err = l.write(record)
	}
	if err != nil {
		l.remove() // it names nobody, and so blocks nobody
		return err
	}
	l.stopRenewing = l.renew(record)
	return nil
}

// write replaces what the lock file holds. On SMB, only the descriptor that has the flock can.
func (l *Lock) write(record []byte) (err error) {
	file := l.file
	if file == nil {
		if file, err = openFile(l.path, os.O_CREATE|os.O_WRONLY, 0o666); err != nil {
			return err
		}
		defer file.Close()
	}
	if _, err := file.WriteAt(record, 0); err != nil {
		return err
	}
	if err := file.Truncate(int64(len(record))); err != nil {
		return err
	}
	if err := file.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err // without it, NFS may keep the record from other nodes until the file is closed
	}
	return nil
}

// named reports whether the lock file still has our name. A holder that was suspended for long may have lost its lease.
func (l *Lock) named() bool { return readHolder(l.path).pass() == l.holder.pass() }

// Pass returns the environment entry that extends the lock to a child process.
func (l *Lock) Pass() string { return passVariable + "=" + l.holder.pass() }

// Since returns when the lock was taken.
func (l *Lock) Since() time.Time { return l.holder.Since }

// Inherited reports whether the lock is a parent's.
func (l *Lock) Inherited() bool { return l.path == "" }

// Leased reports whether the file system has no flock.
func (l *Lock) Leased() bool { return l.holder.Leased }

// Remote reports whether the holder is on another host.
func (l *Lock) Remote() bool { return l.holder.Host != hostname() }

// Copies returns how many processes share an inherited lock because srun started this command
// in several tasks, and whether this is the first of them.
func (l *Lock) Copies() (count int, first bool) {
	count, err := strconv.Atoi(os.Getenv("SLURM_STEP_NUM_TASKS"))
	if err != nil || count < 2 || l.holder.Step == slurmStep() { // the tasks of the holder's own step run other things
		return 1, true
	}
	rank, _ := strconv.Atoi(os.Getenv("SLURM_PROCID")) // without one, every copy does the work
	return count, rank == 0
}

// Release gives up the lock. A lock file that stays behind blocks nobody for long, so errors are dropped.
func (l *Lock) Release() {
	if l.stopRenewing == nil {
		return
	}
	l.stopRenewing()
	l.stopRenewing = nil
	if l.named() {
		l.remove()
	}
	l.unlock()
}

func (l *Lock) remove() {
	_ = os.Remove(l.path + copySuffix)
	_ = os.Remove(l.path)
}

func (l *Lock) unlock() {
	if l.file != nil {
		_ = syscall.Flock(int(l.file.Fd()), syscall.LOCK_UN) // a child that is being started shares the descriptor
		_ = l.file.Close()
		l.file = nil
	}
}

// Sweep removes the partial files that killed stages left in the run. The caller holds the lock.
func (r *Run) Sweep() {
	safefile.Sweep(r.Dir)
	for _, k := range r.Rounds() {
		safefile.Sweep(filepath.Join(r.Dir, RoundName(k)))
	}
}
