package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/admin"
)

func TestCompanyLeavesWorkOnEveryPage(t *testing.T) {
	file, cmd := filepath.Join(t.TempDir(), "demo.json"), demoCommand(t)
	cmd.Args = append(cmd.Args, "-company", "-describe", file)
	demo := startDemo(t, cmd)
	text, err := os.ReadFile(file)
	require.NoError(t, err)
	var described description
	require.NoError(t, json.Unmarshal(text, &described))
	assert.Equal(t, described.ControlURL+"/", demo.printed(t, "Admin UI"))
	control := admin.Client{URL: described.ControlURL, Token: described.AdminToken}

	for _, user := range []string{demo.printed(t, "Username"), secondAdministrator, auditor, tenantAdministrator} {
		body := fmt.Sprintf(`{"username": %q, "password": %q}`, user, demo.printed(t, "Password"))
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, control.URL+"/api/v1/auth/login", strings.NewReader(body))
		require.NoError(t, err)
		request.Header = http.Header{"Content-Type": {"application/json"}, "X-Requested-With": {"test"}}
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		assert.Equal(t, http.StatusNoContent, response.StatusCode, user)
	}

	for path, want := range map[string]int{
		"/users?limit=1000": 150, "/sidecars": 2, "/tokens": 0, "/policies/Production%20deployments/versions": 3,
		"/role-requests?state=pending": 1, "/break-glass?state=pending": 1, "/approvals?state=pending": 1, "/approvals?state=used": 1,
		"/alerts?kind=ESCALATION_ATTEMPT": 1, "/alerts?kind=DENIAL_BURST": 2, "/alerts?kind=ANOMALOUS_ACCESS": 1,
		"/audit?tenant=alder-foods&limit=1": 1, "/suggestions/permissions?limit=1": 1,
	} {
		demo.await(t, func() error {
			var listing struct{ Items []json.RawMessage }
			if err := control.Do(t.Context(), http.MethodGet, path, nil, &listing); err != nil || len(listing.Items) == want {
				return err
			}
			return fmt.Errorf("%s lists %d, not %d", path, len(listing.Items), want)
		})
	}

	require.NoError(t, demo.Stop())
	assert.NoFileExists(t, file)
}
