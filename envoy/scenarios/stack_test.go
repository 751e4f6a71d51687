package scenarios

import (
	"crypto/rand"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/admin"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

var (
	adminToken, sidecarToken = rand.Text(), rand.Text()
	// httpClient keeps no connection that could hold up a server's stop.
	httpClient = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: launch.Patience}
)

// stack is one scenario's database and control, and a gateway that follows it.
// What it starts runs until the test that made it ends, so subtests can share it.
type stack struct {
	*gateway
	owner *testing.T
	// bin is the folder of the programs.
	bin      string
	database string
	settings object
	control  *launch.Control
	// api holds the admin token.
	api admin.Client
}

// newStack applies docs/scenarios/NAME.yaml. The settings replace whole sections
// of the sidecar's, in which the service is the scenario's name.
func newStack(t *testing.T, name string, settings object) *stack {
	t.Helper()
	require.NoError(t, build())
	return newStackOf(t, workDir, name, settings)
}

// newStackOf is newStack with the programs in the folder bin.
func newStackOf(t *testing.T, bin, name string, settings object) *stack {
	t.Helper()
	require.NoError(t, startPostgres())
	s := &stack{owner: t, bin: bin, database: "test_" + strings.ToLower(rand.Text()), settings: merged(object{"service": name}, settings)}
	require.NoError(t, postgres.Exec(t.Context(), "postgres", "CREATE DATABASE "+s.database))
	s.control = s.addReplica(t)
	s.api = admin.Client{URL: s.control.URL(), Token: adminToken, HTTP: httpClient}
	s.command(t, "apply", "../../docs/scenarios/"+name+".yaml")
	s.gateway = s.addGateway(t, s.control, nil)
	return s
}

func (s *stack) program(name string) string { return filepath.Join(s.bin, name) }

// addReplica starts another control on the same database.
func (s *stack) addReplica(t *testing.T) *launch.Control {
	t.Helper()
	return s.runControl(t, launch.ControlSettings{DatabaseURL: postgres.URL(s.database), AdminToken: adminToken, SidecarToken: sidecarToken})
}

func (s *stack) runControl(t *testing.T, settings launch.ControlSettings) *launch.Control {
	t.Helper()
	control, err := launch.StartControl(t.Context(), s.program("portcullis"), s.owner.TempDir(), settings)
	require.NoError(t, err)
	harness.Supervise(s.owner, "control", control.Process, adminToken, sidecarToken)
	return control
}

func (s *stack) stopControl(t *testing.T) {
	t.Helper()
	require.NoError(t, s.control.Stop())
}

// restartControl starts a control that was stopped, in the same place.
func (s *stack) restartControl(t *testing.T) {
	t.Helper()
	s.control = s.runControl(t, s.control.ControlSettings)
}

// command runs portcullis with the admin token, and returns what it prints.
func (s *stack) command(t *testing.T, arguments ...string) string {
	t.Helper()
	output, err := s.api.Command(t.Context(), s.program("portcullis"), arguments...)
	require.NoError(t, err)
	return output
}

// get reads a path under /api/v1.
func (s *stack) get(t *testing.T, path string, answer any) {
	t.Helper()
	require.NoError(t, s.api.Do(t.Context(), http.MethodGet, path, nil, answer))
}

// enforce makes a write, and waits until every sidecar has it.
func (s *stack) enforce(t *testing.T, method, path string, body any) {
	t.Helper()
	_, err := s.api.Enforce(t.Context(), method, path, body)
	require.NoError(t, err)
}

// apiAs calls the REST API with a new token of a user of the directory.
func (s *stack) apiAs(t *testing.T, user string) admin.Client {
	t.Helper()
	var issued struct{ Token string }
	require.NoError(t, s.api.Do(t.Context(), http.MethodPost, "/tokens", object{"name": "scenario", "owner": user}, &issued))
	return admin.Client{URL: s.api.URL, Token: issued.Token, HTTP: httpClient}
}

// record waits for a decision to reach the audit trail.
func (s *stack) record(t *testing.T, decisionID string) (record object) {
	t.Helper()
	harness.Eventually(t, func() error { return s.api.Do(t.Context(), http.MethodGet, "/audit/"+decisionID, nil, &record) })
	return record
}
