package pipeline

// The test binary stands in for evaluate, which draws.
import _ "sigplay/pipeline/drawing"
