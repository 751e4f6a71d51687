// Package proof holds only tests. They check the compiled engine against a
// naive one that shares no code with it, on worked cases, public data and
// generated models.
//
// The generated models are the same on every run. To try others:
//
//	go test ./pdp/internal/proof -proof.seed=1000000 -proof.models=20000
//
// A failure prints its seed, and the request with a model cut down to what
// the failure needs.
package proof
