package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const (
	fieldPeer    = "field_method.py"
	shootingPeer = "shooting_step.py"
	gemmPeer     = "sgemm.py"
)

// peers says where the baselines are and what can run them.
type peers struct {
	own, dir     string // bench/peers, and the directory whose two PyTorch programs are timed
	python       string
	torch, numpy bool
}

func (p *peers) locate(root string) error {
	p.own = filepath.Join(root, "bench", "peers")
	p.dir = cmp.Or(p.dir, p.own)
	for _, name := range []string{fieldPeer, shootingPeer} {
		if _, err := os.Stat(filepath.Join(p.dir, name)); err != nil {
			return fmt.Errorf("PEERS: %w", err)
		}
	}
	return nil
}

// findPython takes the first Python that has torch, or else the first that has numpy.
func (b *bench) findPython() {
	p, candidates := &b.peers, []string{"python3", "/usr/bin/python3", "python"}
	if p.python != "" {
		candidates = []string{p.python}
	}
	p.torch = b.choosePython(candidates, "numpy, torch")
	p.numpy = p.torch || b.choosePython(candidates, "numpy")
	if !p.torch {
		b.linef("PyTorch is missing from %s, so some figures have no peer. Install it with\n"+
			"  apt-get install python3-torch python3-numpy libopenblas0-pthread    or    pip install torch numpy\n"+
			"or name a Python (3.10 or later) that has it: make bench PYTHON=/path/to/python", strings.Join(candidates, ", "))
	}
}

func (b *bench) choosePython(candidates []string, modules string) bool {
	script := fmt.Sprintf("import %s; print(*(m.__name__ + ' ' + m.__version__ for m in [%[1]s]), sep=', ')", modules)
	for _, python := range candidates {
		if found, err := b.execute([]string{"OPENBLAS_VERBOSE=2"}, python, "-c", script); err == nil {
			b.peers.python = python
			b.linef("Peers: %s with %s; OpenBLAS kernel: %s; programs in %s", python, strings.TrimSpace(found.stdout),
				cmp.Or(match(found.stderr, "Core"), "not reported (another BLAS?)"), b.peers.dir)
			return true
		}
	}
	return false
}

// threads is a peer's choice of threads, for PyTorch and for OpenBLAS.
type threads struct{ torch, blas int }

func (t threads) String() string {
	return fmt.Sprintf("THREADS=%d OPENBLAS_NUM_THREADS=%d", t.torch, t.blas)
}

// threadCounts are the counts worth trying: such small products seldom gain past four.
func threadCounts() []int { return slices.Compact([]int{1, min(4, cores()), cores()}) }

// python runs a program, and returns the n numbers on its last line.
func (b *bench) python(blasThreads, n int, program string, args ...string) ([]float64, error) {
	env := []string{"OPENBLAS_NUM_THREADS=" + strconv.Itoa(blasThreads), "PYTHONDONTWRITEBYTECODE=1"}
	done, err := b.execute(env, b.peers.python, append([]string{program}, args...)...)
	if err != nil {
		return nil, err
	}
	numbers, err := lastNumbers(done.stdout, n)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", program, err)
	}
	return numbers, nil
}

// torchPeer is a program that takes an argument and THREADS, and prints seconds and then other numbers.
type torchPeer struct {
	name, argument string
	numbers        int
	probe          string // the flag that makes the one in bench/peers brief
}

// atBestThreads runs a peer with the threads that were fastest in a probe. The probe is always the
// program in bench/peers, since one in PEERS does the same work but need not have a brief form.
func (b *bench) atBestThreads(p torchPeer) (numbers []float64, best threads, err error) {
	call := func(dir string, t threads, flags ...string) ([]float64, error) {
		return b.python(t.blas, p.numbers, filepath.Join(dir, p.name), append([]string{p.argument, strconv.Itoa(t.torch)}, flags...)...)
	}
	if b.quick() {
		best = threads{1, 1}
		numbers, err = call(b.peers.own, best, p.probe)
		return numbers, best, err
	}
	least := math.Inf(1)
	for _, torch := range threadCounts() {
		for _, blas := range threadCounts() {
			t := threads{torch, blas}
			if numbers, err = call(b.peers.own, t, p.probe); err != nil {
				return nil, t, err
			}
			b.figure("probe, "+t.String(), numbers[0], "s")
			if numbers[0] < least {
				least, best = numbers[0], t
			}
		}
	}
	numbers, err = call(b.peers.dir, best)
	return numbers, best, err
}
