package server

import (
	"cmp"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/authz/internal/decider"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
)

func TestWhoMayAskForAnEvaluation(t *testing.T) {
	const token, loopback, everywhere = "sixteen-letters!", "127.0.0.1:9192", "0.0.0.0:9192"
	model, tokenFile, log := filepath.Join(t.TempDir(), "model.yaml"), filepath.Join(t.TempDir(), "token"), slog.New(slog.DiscardHandler)
	require.NoError(t, os.WriteFile(model, []byte(`users: [{username: ann}]`), 0o600))
	require.NoError(t, os.WriteFile(tokenFile, []byte(token+"\n"), 0o600))
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	settings.AddFlags(flags)
	require.NoError(t, flags.Parse([]string{"--model-file", model}))
	config, err := settings.Load(flags)
	require.NoError(t, err)
	core, err := decider.Open(config, "test", log)
	require.NoError(t, err)
	defer func() { assert.NoError(t, core.Close()) }()

	open, guarded := config.AuthZEN, settings.AuthZEN{Enabled: true, TokenFile: tokenFile}
	serve := func(listen string, access settings.AuthZEN) http.Handler {
		config.Listen.HTTP, config.AuthZEN = listen, access
		handler, err := newAuthZEN(config, core.Checker, log)
		require.NoError(t, err)
		return handler
	}
	ask := func(handler http.Handler, route, header string) *httptest.ResponseRecorder {
		method, path, _ := strings.Cut(cmp.Or(route, "POST /access/v1/evaluation"), " ")
		r := httptest.NewRequestWithContext(t.Context(), method, "http://"+loopback+path,
			strings.NewReader(`{"subject": {"type": "user", "id": "ann"}, "action": {"name": "read"}, "resource": {"type": "doc", "id": "1"}}`))
		r.RemoteAddr, r.Header = "127.0.0.6:40000", http.Header{"Content-Type": {"application/json"}, "X-Request-Id": {"7"}}
		if name, text, _ := strings.Cut(header, ": "); name == "Host" {
			r.Host = text
		} else if name != "" {
			r.Header.Set(name, text)
		}
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, r)
		return w
	}
	for _, c := range []struct {
		listen        string
		access        settings.AuthZEN
		route, header string
		status        int
	}{
		{loopback, open, "", "", 200},
		{loopback, open, "", "Host: localhost:9192", 200},
		{loopback, open, "", "Host: rebound.example:9192", 401},
		{loopback, open, "", "Origin: https://page.example", 401},
		{loopback, open, "", "X-Forwarded-Proto: http", 401},
		{loopback, open, "", "Content-Type: text/plain", 400},
		{loopback, open, "GET /access/v1/evaluation", "", 405},
		{loopback, open, "POST /access/v1/search/subject", "", 404},
		{everywhere, open, "", "", 401},
		{":9192", open, "POST /access/v1/evaluations", "Authorization: Bearer ", 401},
		{everywhere, guarded, "", "Authorization: Bearer " + token, 200},
		{everywhere, guarded, "", "Authorization: Bearer " + token[1:], 401},
		{loopback, guarded, "", "", 401},
	} {
		got := ask(serve(c.listen, c.access), c.route, c.header)
		assert.Equal(t, c.status, got.Code, "%+v: %s", c, got.Body)
		assert.Equal(t, "7", got.Header().Get("X-Request-ID"))
		assert.Equal(t, c.status == 401, got.Header().Get("WWW-Authenticate") != "")
	}
	assert.Equal(t, 404, ask(serve(loopback, settings.AuthZEN{}), "", "").Code)
	assert.JSONEq(t, `{"policy_decision_point": "http://127.0.0.1:9192", "access_evaluation_endpoint": "http://127.0.0.1:9192/access/v1/evaluation",
		"access_evaluations_endpoint": "http://127.0.0.1:9192/access/v1/evaluations"}`, ask(serve(loopback, open), "GET /.well-known/authzen-configuration", "").Body.String())

	running := serve(loopback, guarded)
	require.NoError(t, os.WriteFile(tokenFile, nil, 0o600))
	assert.Equal(t, 500, ask(running, "", "").Code, "an emptied file must not lift the need for a token")
	config.AuthZEN = settings.AuthZEN{Enabled: true, Token: "short"}
	_, err = newAuthZEN(config, core.Checker, log)
	assert.ErrorContains(t, err, "16 characters")
}
