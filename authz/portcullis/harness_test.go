package portcullis_test

import (
	"encoding/json"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/portcullis-authz/portcullis/authz/portcullis"
)

// Every test closes its Guard, so this holds Close to leaving nothing running.
func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const patience = time.Minute

var quiet = slog.New(slog.DiscardHandler)

// open returns an in-process Guard on testdata. The timeout allows for a busy machine.
func open(t *testing.T, options portcullis.Options) *portcullis.Guard {
	t.Helper()
	options.Log, options.Timeout = quiet, patience
	guard, err := portcullis.Open("testdata/settings.yaml", options)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, guard.Close()) })
	return guard
}

const served = "served"

var application = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) })

// request parses a line such as "GET /status" as a server would.
func request(user, line string) *http.Request {
	method, target, _ := strings.Cut(line, " ")
	r := httptest.NewRequest(method, target, nil)
	if user != "" {
		r.Header.Set("X-User-Id", user)
	}
	return r
}

// outcome is served if the request reached the application, and otherwise the refusal's code or status.
func outcome(handler http.Handler, r *http.Request) string {
	response := httptest.NewRecorder()
	handler.ServeHTTP(response, r)
	var refusal struct{ Code string }
	switch {
	case response.Code == http.StatusNoContent:
		return served
	case json.Unmarshal(response.Body.Bytes(), &refusal) != nil:
		return http.StatusText(response.Code)
	}
	return refusal.Code
}
