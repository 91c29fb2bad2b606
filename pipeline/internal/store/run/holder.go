package run

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"time"
)

// passVariable lets the stages that a holder starts, here or on another node, write under its lock.
const passVariable = "SIGPLAY_LOCK"

// copySuffix names a copy of the lock file, which is not locked. On SMB a flock is mandatory: I/O through
// any other descriptor fails with EACCES (see "CIFS details" in flock(2)), so others learn the holder from the copy.
const copySuffix = ".holder"

// holder is the content of the lock file, which is removed with the lock.
type holder struct {
	Command  string
	Host     string
	PID      int
	Make     int    // the make that started it, or 0
	Step     string // the Slurm job and step that it runs in
	Launches bool   // it starts its stages through LAUNCH
	Leased   bool   // it has no flock, so the system will not tell of its death
	Since    time.Time
}

func newHolder(command string, makePID int) holder {
	return holder{
		Command: command, Host: hostname(), PID: os.Getpid(), Make: makePID,
		Step: slurmStep(), Launches: makePID != 0 && os.Getenv("LAUNCH") != "",
	}
}

func hostname() string {
	host, _ := os.Hostname() // without one, all hosts look alike
	return host
}

func slurmStep() string { return os.Getenv("SLURM_JOB_ID") + "." + os.Getenv("SLURM_STEP_ID") }

// readHolder returns the zero holder if the file is not there, or not yet written.
func readHolder(path string) holder {
	h, err := holderIn(path)
	if errors.Is(err, fs.ErrPermission) {
		h, _ = holderIn(path + copySuffix)
	}
	return h
}

func holderIn(path string) (holder, error) {
	file, err := openFile(path, os.O_RDONLY, 0)
	if err != nil {
		return holder{}, err
	}
	defer file.Close()
	return decodeHolder(file)
}

func decodeHolder(file *os.File) (h holder, err error) {
	if err := json.NewDecoder(io.NewSectionReader(file, 0, math.MaxInt64)).Decode(&h); err != nil {
		return holder{}, err
	}
	return h, nil
}

func (h holder) pass() string { return fmt.Sprintf("%s/%d/%d", h.Host, h.PID, h.Since.UnixNano()) }

// isAncestor recognises the holder of a stage whose launcher has cleared the environment.
func (h holder) isAncestor() bool {
	if h.Host != hostname() {
		return false
	}
	for pid := os.Getppid(); pid > 0; pid = parentOf(pid) {
		if pid == h.PID {
			return true
		}
	}
	return false
}

func (h holder) refusal(dir string, asker holder) error {
	who := "another process"
	if h.PID != 0 {
		who = fmt.Sprintf("`%s` (process %d on %s, since %s)", h.Command, h.PID, h.Host, h.Since.Format(time.DateTime))
	}
	advice := "wait for that, or choose another RUN"
	if h.Leased {
		advice += fmt.Sprintf("; if it has died, its lock lapses within %.0f s", leaseTerm.Seconds())
	}
	if h.Launches && asker.Make == 0 && os.Getenv(passVariable) == "" {
		advice = "if its LAUNCH started this command, LAUNCH must pass the variable " + passVariable + " on; otherwise " + advice
	}
	return fmt.Errorf("%s is locked: it is held by %s; %s", dir, who, advice)
}
