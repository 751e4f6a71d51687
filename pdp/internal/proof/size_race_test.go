//go:build race

package proof

// The race detector makes each model about ten times as slow.
const defaultModelCount = 100
