package accounting

import (
	"crypto/rand"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/admin"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

const modelFile = "testdata/model.yaml"

var adminToken, sidecarToken = rand.Text(), rand.Text()

// world is one test's database and control, to which the model has been applied.
type world struct {
	t        *testing.T
	postgres *launch.Postgres
	database string
	control  *launch.Control
	api      admin.Client
}

// newWorld takes NAME=VALUE entries for control's environment.
func newWorld(t *testing.T, environment ...string) *world {
	t.Helper()
	require.NoError(t, startSharedPostgres())
	return newWorldOn(t, sharedPostgres, environment...)
}

func newWorldOn(t *testing.T, postgres *launch.Postgres, environment ...string) *world {
	t.Helper()
	w := &world{t: t, postgres: postgres, database: "test_" + strings.ToLower(rand.Text())}
	require.NoError(t, postgres.Exec(t.Context(), "postgres", "CREATE DATABASE "+w.database))
	w.startControl(launch.ControlSettings{DatabaseURL: postgres.URL(w.database), AdminToken: adminToken, SidecarToken: sidecarToken, More: environment})
	w.command("apply", modelFile)
	return w
}

func (w *world) startControl(settings launch.ControlSettings) {
	w.t.Helper()
	control, err := launch.StartControl(w.t.Context(), program(w.t, "portcullis"), w.t.TempDir(), settings)
	require.NoError(w.t, err)
	harness.Supervise(w.t, "control", control.Process, adminToken, sidecarToken)
	w.control = control
	w.api = admin.Client{URL: control.URL(), Token: adminToken, HTTP: &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: launch.Patience}}
}

// restartControl starts a control that has ended, in the same place.
func (w *world) restartControl() {
	w.t.Helper()
	w.startControl(w.control.ControlSettings)
}

// command runs portcullis and returns what it prints.
func (w *world) command(arguments ...string) string {
	w.t.Helper()
	output, err := w.api.Command(w.t.Context(), program(w.t, "portcullis"), arguments...)
	require.NoError(w.t, err)
	return output
}

func (w *world) get(path string, answer any) {
	w.t.Helper()
	require.NoError(w.t, w.api.Do(w.t.Context(), http.MethodGet, path, nil, answer))
}

func (w *world) count(query string, arguments ...any) int {
	w.t.Helper()
	count, err := w.postgres.Count(w.t.Context(), w.database, query, arguments...)
	require.NoError(w.t, err)
	return int(count)
}
