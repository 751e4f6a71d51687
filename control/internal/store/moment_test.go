package store_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func TestMomentReadsEachRecordOnceFromOneState(t *testing.T) {
	t.Parallel()
	f := start(t, office)
	ended, cancel := context.WithCancel(ctx)
	cancel()

	require.NoError(t, f.AtOneMoment(ctx, func(moment *store.Moment) error {
		f.revoke("noor", "reader")
		request := pdp.AccessRequest{UserID: "noor", Action: "GET", Resource: "docs/plan"}
		// No query can be made in the second context.
		for _, c := range []context.Context{ctx, ended} {
			decision, err := moment.Decide(c, &request)
			require.NoError(t, err)
			assert.Equal(t, pdp.Permit, decision.Verdict)
			_, err = moment.AdministeredTenants(c, &request)
			require.NoError(t, err)
		}
		request.UserID = "omar"
		_, err := moment.Decide(ended, &request)
		assert.ErrorIs(t, err, context.Canceled)
		return nil
	}))
	assert.False(t, f.permits("noor", "GET", "docs/plan"))
}
