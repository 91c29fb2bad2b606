//go:build !amd64 || purego

package lanes

func assembly() []kernelSet { return nil }
