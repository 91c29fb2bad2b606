package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// withheld are the variables that no measured command inherits: the state of the make that called
// us, and the settings that hold OpenBLAS to a slower kernel than it would choose.
var withheld = strings.Fields(`MAKEFLAGS MFLAGS MAKELEVEL K RUN PROBLEM PRESET SEED SET PRUNE LAUNCH
	OPENBLAS_CORETYPE OPENBLAS_L2_SIZE`)

// outcome is a command that has succeeded.
type outcome struct {
	stdout, stderr string
	began          time.Time
	seconds        float64
	processor      float64 // seconds, of all its processes
	peak           float64 // resident bytes of its largest process
}

// execute runs a command with some more NAME=VALUE in its environment.
func (b *bench) execute(env []string, name string, args ...string) (outcome, error) {
	cmd := exec.CommandContext(b.ctx, name, args...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // make passes it on
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(pair string) bool {
		variable, _, _ := strings.Cut(pair, "=")
		return slices.Contains(withheld, variable)
	}), slices.Concat(b.held, env)...)
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	began := time.Now()
	if err := cmd.Run(); err != nil {
		return outcome{}, fmt.Errorf("%s: %w\n%s%s", cmd, err, &stdout, &stderr)
	}
	o := outcome{stdout: stdout.String(), stderr: stderr.String(), began: began, seconds: time.Since(began).Seconds()}
	o.processor = (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		if o.peak = float64(usage.Maxrss); runtime.GOOS != "darwin" {
			o.peak *= 1024
		}
	}
	return o, nil
}

// lastNumbers reads the last line of a text, which must be n numbers.
func lastNumbers(text string, n int) ([]float64, error) {
	text = strings.TrimSpace(text)
	line := text[strings.LastIndexByte(text, '\n')+1:]
	var numbers []float64
	for _, word := range strings.Fields(line) {
		x, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return nil, fmt.Errorf("expected %d numbers, not %q", n, line)
		}
		numbers = append(numbers, x)
	}
	if len(numbers) != n {
		return nil, fmt.Errorf("expected %d numbers, not %q", n, line)
	}
	return numbers, nil
}

// match returns the rest of the first line that starts with prefix, less a colon.
func match(text, prefix string) string {
	for line := range strings.Lines(text) {
		if rest, ok := strings.CutPrefix(line, prefix); ok {
			return strings.Trim(rest, " \t\n:")
		}
	}
	return ""
}
