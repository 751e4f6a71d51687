// Package scenarios tests the example models in docs/scenarios. Each test applies
// that very file to a real control, and sends its requests through a real Envoy.
// The tests of packaging do the same with programs that were installed as a user would.
package scenarios
