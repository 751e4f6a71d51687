// Package e2e tests the sidecar program, built with the race detector, through a real Envoy.
//
// Tests that only send requests share one deployment. Those that need other settings, or that
// change or stop something, start their own. `make test` installs Envoy; after that a plain
// `go test` finds it too.
package e2e
