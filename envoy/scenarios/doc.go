// Package scenarios tests the example models in docs/scenarios. Each test applies
// that very file to a real control, and sends its requests through a real Envoy.
package scenarios
