package run

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func failFlock(t *testing.T, answer error) {
	old := flock
	flock = func(*os.File) error { return answer }
	t.Cleanup(func() { flock = old })
}

// mountSMB makes flocks mandatory: a file that has one cannot be used through a new descriptor, and a second flock fails with EACCES.
func mountSMB(t *testing.T) {
	oldOpen, oldFlock := openFile, flock
	t.Cleanup(func() { openFile, flock = oldOpen, oldFlock })
	flock = func(file *os.File) error {
		if oldFlock(file) != nil {
			return syscall.EACCES
		}
		return nil
	}
	openFile = func(name string, flag int, perm os.FileMode) (*os.File, error) {
		if flag&os.O_RDWR == 0 && isFlocked(name) { // only try opens a file for both, and it locks before any I/O
			return nil, &os.PathError{Op: "read", Path: name, Err: syscall.EACCES}
		}
		return oldOpen(name, flag, perm)
	}
}

func isFlocked(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) != nil
}

func age(t *testing.T, path string, by time.Duration) {
	t.Helper()
	check(t, os.Chtimes(path, time.Time{}, time.Now().Add(-by)))
}

// leave writes the lock file of a holder that was last heard of some time ago.
func leave(t *testing.T, dir string, h holder, ago time.Duration) {
	t.Helper()
	record, err := json.Marshal(h)
	check(t, err)
	check(t, os.WriteFile(filepath.Join(dir, lockName), record, 0o666))
	age(t, filepath.Join(dir, lockName), ago)
}

func awaitRenewal(t *testing.T, l *Lock) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Millisecond) {
		if info, err := os.Stat(l.path); err == nil && time.Since(info.ModTime()) < leaseTerm {
			return
		} else if time.Now().After(deadline) {
			t.Fatal("the lease was not renewed")
		}
	}
}

func unlocked(dir string) *Lock {
	return &Lock{path: filepath.Join(dir, lockName), holder: newHolder("test", 0)}
}

func TestOnlyALackOfFlockFallsBack(t *testing.T) {
	defer func() { openFile = os.OpenFile }()
	for answer, leased := range map[syscall.Errno]bool{
		syscall.ENOSYS: true, syscall.ENOLCK: true, syscall.EOPNOTSUPP: true, 524: true, syscall.EACCES: false, syscall.EROFS: false,
	} {
		failFlock(t, answer)
		if openFile = os.OpenFile; !leased { // these come from opening the file
			openFile = func(string, int, os.FileMode) (*os.File, error) { return nil, answer }
		}
		dir := t.TempDir()
		l, err := Acquire(dir, "test", 0)
		if (err == nil && l.Leased()) != leased {
			t.Fatalf("%v: got %v, %v", answer, l, err)
		} else if leased {
			l.Release()
		}
		if left, _ := os.ReadDir(dir); len(left) > 0 {
			t.Errorf("%v: %v stayed", answer, left)
		}
	}
}

func TestMandatoryFlock(t *testing.T) {
	mountSMB(t)
	defer func(old time.Duration) { renewEvery = old }(renewEvery)
	renewEvery = 20 * time.Millisecond
	dir := t.TempDir()
	first, err := Acquire(dir, "make iterate", 0)
	check(t, err)
	age(t, first.path, time.Hour)
	if _, err := Acquire(dir, "fitm", 0); err == nil || !strings.Contains(err.Error(), "held by `make iterate`") {
		t.Errorf("a second writer got %v", err)
	}
	awaitRenewal(t, first)
	t.Setenv(passVariable, first.holder.pass())
	if stage, err := Acquire(dir, "fitm", 0); err != nil || !stage.Inherited() {
		t.Errorf("a stage got %v, %v", stage, err)
	}
	first.Release()
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%v stayed", left)
	}
	leave(t, dir, holder{Host: "far", PID: 7, Leased: true}, 0)
	if held, err := unlocked(dir).try(); held || err != nil {
		t.Errorf("a live lease was overlooked: %v, %v", held, err)
	}
}

// Releases that know no copy take a flock on the lock file, and keep their record in it.
func TestLockFileAloneExcludes(t *testing.T) {
	dir := t.TempDir()
	ours, err := Acquire(dir, "a command with a long name", 0)
	check(t, err)
	record, err := os.ReadFile(ours.path)
	check(t, err)
	var h holder
	if check(t, json.Unmarshal(record, &h)); h.pass() != ours.holder.pass() || !isFlocked(ours.path) {
		t.Errorf("the lock file holds %s, and its flock is %v", record, isFlocked(ours.path))
	}
	ours.Release()

	check(t, os.WriteFile(ours.path+copySuffix, record, 0o666)) // as a kill leaves it
	leave(t, dir, holder{Command: "theirs", Host: "far", PID: 7}, 0)
	theirs, err := os.Open(ours.path)
	check(t, err)
	defer theirs.Close()
	check(t, flock(theirs))
	if _, err := Acquire(dir, "fitm", 0); err == nil || !strings.Contains(err.Error(), "held by `theirs`") {
		t.Errorf("a second writer got %v", err)
	}
}

func TestLeaseRefusesAWriterAndAdmitsAStage(t *testing.T) {
	failFlock(t, syscall.ENOSYS)
	dir := t.TempDir()
	first, err := Acquire(dir, "make iterate", 0)
	check(t, err)
	defer first.Release()
	if _, err := Acquire(dir, "fitm", 0); err == nil || !strings.Contains(err.Error(), "held by `make iterate`") || !strings.Contains(err.Error(), "lapses within 60 s") {
		t.Errorf("a second writer got %v", err)
	}
	t.Setenv(passVariable, first.holder.pass())
	stage, err := Acquire(dir, "fitm", 0)
	check(t, err)
	if stage.Release(); !stage.Inherited() || !first.named() {
		t.Error("a stage took the lock from its make")
	}
}

func TestWhenALeaseIsFree(t *testing.T) {
	ended := exec.Command("true")
	check(t, ended.Run())
	for _, c := range []struct {
		name   string
		holder holder
		ago    time.Duration
		flock  bool // our node has it
		free   bool
	}{
		{"alive here", holder{Host: hostname(), PID: os.Getpid(), Leased: true}, 0, false, false},
		{"dead here", holder{Host: hostname(), PID: ended.Process.Pid, Leased: true}, 0, false, true},
		{"alive elsewhere", holder{Host: "far", PID: ended.Process.Pid, Leased: true}, leaseTerm / 2, false, false},
		{"silent elsewhere", holder{Host: "far", PID: 7, Leased: true}, 2 * leaseTerm, false, true},
		{"under flock elsewhere", holder{Host: "far", PID: 7}, 0, false, false},
		{"alive, seen with flock", holder{Host: "far", PID: 7, Leased: true}, 0, true, false},
		{"silent, seen with flock", holder{Host: "far", PID: 7, Leased: true}, 2 * leaseTerm, true, true},
		{"a dead flock", holder{Host: "far", PID: 7}, 0, true, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			if !c.flock {
				failFlock(t, syscall.ENOSYS)
			}
			dir := t.TempDir()
			leave(t, dir, c.holder, c.ago)
			l := unlocked(dir)
			defer l.Release()
			if held, err := l.try(); held != c.free || err != nil || isFlocked(l.path) != (c.flock && c.free) {
				t.Errorf("got %v, %v, and flock %v", held, err, isFlocked(l.path))
			}
		})
	}
}

func TestOneOfManyTakesALapsedLease(t *testing.T) {
	failFlock(t, syscall.ENOSYS)
	for range 20 {
		dir := t.TempDir()
		leave(t, dir, holder{Host: "far", PID: 7, Leased: true}, 2*leaseTerm)
		var winners atomic.Int32
		var group sync.WaitGroup
		for range 8 {
			l := unlocked(dir)
			t.Cleanup(l.Release)
			group.Go(func() {
				if held, err := l.try(); held && err == nil {
					winners.Add(1)
				}
			})
		}
		if group.Wait(); winners.Load() != 1 {
			t.Fatalf("%d took the lock", winners.Load())
		}
	}
}

func TestLeaseIsRenewedUntilItIsLost(t *testing.T) {
	failFlock(t, syscall.ENOSYS)
	defer func(old time.Duration) { renewEvery = old }(renewEvery)
	renewEvery = 20 * time.Millisecond
	dir := t.TempDir()
	turn := filepath.Join(dir, lockName+turnSuffix) // as a kill leaves it
	check(t, os.Mkdir(turn, 0o777))
	age(t, turn, 2*leaseTerm)
	l, err := Acquire(dir, "test", 0)
	check(t, err)
	age(t, l.path, time.Hour)
	awaitRenewal(t, l)
	other := t.TempDir()
	leave(t, other, holder{Host: "far", PID: 7, Leased: true}, 0)
	l.stopRenewing()
	check(t, os.Rename(filepath.Join(other, lockName), l.path))
	l.stopRenewing = l.renew([]byte("ours"))
	time.Sleep(3 * renewEvery)
	if l.Release(); readHolder(l.path).Host != "far" {
		t.Error("a holder that had lost its lease harmed the next one's")
	}
}

func TestRefusalNamesALauncherThatDropsThePass(t *testing.T) {
	h := holder{Command: "make iterate", Host: "far", PID: 7, Make: 6, Launches: true}
	for makePID, named := range map[int]bool{0: true, 9: false} {
		if err := h.refusal("r", holder{Make: makePID}); strings.Contains(err.Error(), "LAUNCH must pass the variable SIGPLAY_LOCK") != named {
			t.Errorf("under make %d: %v", makePID, err)
		}
	}
}
