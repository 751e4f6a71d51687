// Package revocation holds black-box tests of control and its sidecars: the real programs, built
// with the race detector, on real Postgres and Redis. Their subject is the promise that no sidecar
// permits after an acknowledged revocation, and what sidecars do while other parts are down.
//
// The concurrent test takes a seed: go test ./envoy/revocation -run Concurrent -seed 7.
package revocation
