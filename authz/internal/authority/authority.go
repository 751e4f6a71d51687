// Package authority is the contract between the check pipeline and the source
// of its model: a file, or control.
package authority

import (
	"context"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Authority decides requests. It is safe for concurrent use.
type Authority interface {
	// Snapshot is the model in force, or an empty one. Use it only for what needs no user.
	Snapshot() *pdp.Snapshot
	// Decide needs the request's time to be set.
	Decide(ctx context.Context, request *pdp.AccessRequest) Result
	// Explain is Decide with Result.Steps, which is much slower.
	Explain(ctx context.Context, request *pdp.AccessRequest) Result
	// Ready is closed once it can decide.
	Ready() <-chan struct{}
}

// Result is a decision, and how far it can be relied on.
type Result struct {
	Decision pdp.Decision
	// Steps is set by Explain, unless state is lacking.
	Steps []pdp.Step
	// Lacking says which state could not be had. If it is set, Decision must
	// not be enforced as it stands: a Deny is one that is known all the same,
	// a Permit means only that nothing known forbids the request, and
	// Indeterminate that there is reason for doubt.
	Lacking string
	// Model is the digest of the model that decided. Revision is zero for a file.
	Model    string
	Revision int64
}
