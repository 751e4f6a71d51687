//go:build !race

package proof

const defaultModelCount = 400
