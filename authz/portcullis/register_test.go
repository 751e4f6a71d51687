package portcullis_test

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/authz/portcullis"
)

// These are the ways in which control's address can misbehave. Package envoy/accounting has the real control.
func TestRegisterOnABadDay(t *testing.T) {
	guard := open(t, portcullis.Options{})
	guard.Require(monitor, application)
	const stored = `{"name": "monitor", "action": "WATCH", "resource": "/health/", "service": "billing"}`
	type reply struct {
		status int
		body   string
	}
	for name, c := range map[string]struct {
		replies []reply
		want    string
	}{
		"control comes up":            {[]reply{{503, ""}, {404, ""}, {201, stored}}, ""},
		"another replica comes first": {[]reply{{404, ""}, {409, ""}, {200, stored}}, ""},
		"with another permission":     {[]reply{{404, ""}, {409, ""}, {200, `{"name": "monitor", "action": "watch", "resource": "health"}`}}, "for every service"},
		"a bad token":                 {[]reply{{401, `{"detail": "the token has expired"}`}}, "401 Unauthorized: the token has expired"},
		"a redirect":                  {[]reply{{302, ""}}, "302 Found"},
		"a sign-in page":              {[]reply{{200, "<html>"}}, "not a permission"},
	} {
		var calls atomic.Int32
		control := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			next := c.replies[min(int(calls.Add(1)), len(c.replies))-1]
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(next.status)
			_, _ = io.WriteString(w, next.body)
		}))
		err := guard.Register(t.Context(), portcullis.Control{URL: control.URL + "/", Token: "token\n"})
		control.Close()
		if assert.Len(t, c.replies, int(calls.Load()), name); c.want == "" {
			assert.NoError(t, err, name)
		} else {
			assert.ErrorContains(t, err, c.want, name)
		}
	}

	ctx, giveUp := context.WithCancel(t.Context())
	var attempts atomic.Int32
	down := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		if attempts.Add(1) == 2 {
			giveUp()
		}
		panic(http.ErrAbortHandler)
	}))
	defer down.Close()
	err := guard.Register(ctx, portcullis.Control{URL: down.URL, Token: "token"})
	require.ErrorIs(t, err, context.Canceled)
	assert.ErrorContains(t, err, "control is unavailable")
	assert.Equal(t, served, probe(t.Context(), guard))

	for want, control := range map[string]portcullis.Control{
		"Control.URL must be":   {URL: "control.invalid", Token: "token"},
		"with no user":          {URL: "https://user:password@control.invalid", Token: "token"},
		"use https":             {URL: "http://control.invalid", Token: "token"},
		"Control.Token must be": {URL: down.URL},
	} {
		assert.ErrorContains(t, guard.Register(ctx, control), want)
	}
	assert.ErrorContains(t, new(portcullis.Guard).Register(ctx, portcullis.Control{URL: down.URL, Token: "token"}), "needs Options.Service")
}
