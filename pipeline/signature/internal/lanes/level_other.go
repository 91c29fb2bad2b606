package lanes

func assembly() []kernelSet { return nil }
