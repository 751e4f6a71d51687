package workload

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

func requireAgreement(t *testing.T, w *Workload, snapshot *pdp.Snapshot) {
	t.Helper()
	for _, request := range w.Requests {
		decision := snapshot.Decide(&pdp.AccessRequest{
			UserID:      request.User.Name,
			Resource:    request.Target,
			Action:      request.Method,
			Service:     Service,
			Environment: pdp.Environment{IPAddress: request.Client.String()},
		})
		require.Equal(t, pdp.Code(request.Outcome), decision.Code, request)
		require.Equal(t, request.Permitted(), decision.Verdict == pdp.Permit, request)
	}
}

// withActiveUsersOnly saves the time of loading users that no request names.
func withActiveUsersOnly(w *Workload) *Workload {
	trimmed := *w
	trimmed.Users = nil
	for _, request := range w.Requests[:ActiveUserCount] {
		trimmed.Users = append(trimmed.Users, *request.User)
	}
	return &trimmed
}

func TestEngineAgreesWithTheOracle(t *testing.T) {
	w := withActiveUsersOnly(sample(t))

	t.Run("from a model file", func(t *testing.T) {
		file, err := json.Marshal(w.Model())
		require.NoError(t, err)
		snapshot, err := pdp.Load(file)
		require.NoError(t, err)
		requireAgreement(t, w, snapshot)
	})
	t.Run("scaled", func(t *testing.T) {
		scaled := w.Scaled(10)
		snapshot, err := pdp.Compile(scaled.Model())
		require.NoError(t, err)
		requireAgreement(t, scaled, snapshot)
	})
}
