// Package revocation holds black-box tests of control and its sidecars: the real programs on real
// Postgres and Redis. Their subject is the promise that no sidecar permits after an acknowledged
// revocation, and what sidecars do while other parts are down. The programs are built with the race
// detector for all but the test of 2,000 revisions.
//
// The concurrent tests take a seed: go test ./envoy/revocation -run Concurrent -seed 7.
package revocation
