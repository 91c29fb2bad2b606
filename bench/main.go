package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

const defaultParts = "run answer shooting gemm avx2 signature overhead scale"

var parts = map[string]func(*bench) error{
	"run":       (*bench).wholeRun,
	"shooting":  (*bench).shooting,
	"gemm":      (*bench).gemm,
	"signature": (*bench).signature,
	"overhead":  (*bench).overhead,
	"scale":     (*bench).scale,
	"accuracy":  (*bench).accuracy,
	"answer":    (*bench).answer,
	"avx2":      (*bench).avx2,
	"games":     (*bench).games,
	"events":    (*bench).events,
	"dimension": (*bench).dimension,
}

// sizes says how much work each part does.
type sizes struct {
	preset              string
	rounds, scaleRounds int
	seeds               int
	crowd               int    // particles under a common path, for the memory of pairs
	shootingSteps       [2]int // multiples of solver.reuse, so that paths are drawn at the usual rate
	kernelTime          time.Duration
}

var presets = map[string]sizes{
	"default": {"default", 30, 3, 5, 16384, [2]int{20, 120}, 500 * time.Millisecond},
	"quick":   {"quick", 2, 1, 1, 256, [2]int{1, 6}, 10 * time.Millisecond},
}

// bench is one call of the benchmark.
type bench struct {
	sizes
	ctx                 context.Context
	out                 io.Writer
	root, bin, scratch  string
	goTool, makeProgram string
	peers               peers
	mainRun             *played  // shared by the parts that need the default run
	peerRun             float64  // the seconds of PyTorch's run, once it is made
	held                []string // NAME=VALUE for every command, while all are held to AVX2
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Stdout, os.Args[1:])
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer, args []string) error {
	b := &bench{ctx: ctx, out: out}
	names, err := b.configure(args)
	if err != nil {
		return err
	}
	// The runs go where a user's would: the temporary directory may be in memory.
	runs := filepath.Join(b.root, "runs")
	if err := os.MkdirAll(runs, 0o777); err != nil {
		return err
	}
	if b.scratch, err = os.MkdirTemp(runs, ".bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)

	b.describeMachine()
	b.findPython()
	var faults []error
	for _, name := range names {
		if err := parts[name](b); ctx.Err() != nil {
			return errors.New("interrupted")
		} else if err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", name, err))
		}
	}
	return errors.Join(faults...)
}

// configure takes make's variables as typed, and returns the parts to run.
func (b *bench) configure(args []string) (names []string, err error) {
	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.StringVar(&b.root, "root", ".", "the checkout")
	flags.StringVar(&b.bin, "bin", "bin", "the directory of the five programs")
	flags.StringVar(&b.goTool, "go", "go", "the go command")
	flags.StringVar(&b.makeProgram, "make", "make", "GNU make")
	flags.StringVar(&b.peers.python, "python", "", "a Python that has torch and numpy")
	flags.StringVar(&b.peers.dir, "peers", "", "a directory with another field_method.py and shooting_step.py")
	preset := flags.String("preset", "", "default, or quick for a trial at tiny sizes")
	asked := flags.String("parts", "", "what to measure")
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	var known bool
	if b.sizes, known = presets[cmp.Or(*preset, "default")]; !known {
		return nil, fmt.Errorf("PRESET must be default or quick, not %q", *preset)
	}
	names = strings.Fields(cmp.Or(strings.TrimSpace(*asked), defaultParts))
	for _, name := range names {
		if parts[name] == nil {
			return nil, fmt.Errorf("BENCH has no part %q; choose from: %s accuracy dimension games events", name, defaultParts)
		}
	}
	if b.root, err = filepath.Abs(b.root); err != nil {
		return nil, err
	}
	return names, b.peers.locate(b.root)
}

func (b *bench) quick() bool { return b.preset == "quick" }
