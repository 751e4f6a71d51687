package follow

import (
	"context"
	"errors"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/api/tracing"
)

// Submit puts a submission to the replica that is being followed. It never
// tries again, since a call that has failed may have used the approval.
func (f *Follower) Submit(ctx context.Context, request *syncv1.SubmitRequest) (*syncv1.SubmitResponse, error) {
	connection := f.connection.Load()
	if connection == nil {
		return nil, errors.New("there is no connection")
	}
	return syncv1.NewApprovalServiceClient(connection).Submit(tracing.Onward(ctx), request)
}
