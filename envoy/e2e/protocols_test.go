package e2e

import (
	"net/http"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The TCP listener fails open, so only a real refusal closes the connection.
func TestTCPCheckIsRefused(t *testing.T) {
	d := shared(t)
	_, err := d.tcpProxy.try(get("/status"))
	require.Error(t, err)
	require.NotErrorIs(t, err, os.ErrDeadlineExceeded)
	assert.Equal(t, "DENY", d.decisionRecord(t, `"not_http"`)["decision"])
}

func connect(authority string, headers ...string) request {
	return call(http.MethodConnect, authority, headers...).to(authority)
}

// Envoy ends every tunnel at the upstream, and names a resource only for tunnel.example:443.
func TestConnect(t *testing.T) {
	d, alice := shared(t).overGRPC(), as(t, "alice")
	d.expect(t, cases{
		{"no path", connect("other.example:443", alice), badPath},
		{"a named resource without a token", connect("tunnel.example:443"), unauthenticated},
		{"a named resource without a grant", connect("tunnel.example:443", as(t, "bob")), noMatch},
	})
	d.eachGateway(t, func(t *testing.T, g gateway) {
		opening := connect("tunnel.example:443", alice)
		conn, err := g.dial(opening)
		require.NoError(t, err)
		defer conn.Close()
		answer, err := exchange(conn, opening)
		require.NoError(t, err)
		require.Equal(t, permitted, answer.outcome())

		inner, err := exchange(conn, get("/inside"))
		require.NoError(t, err)
		assert.Equal(t, "GET /inside", inner.echo(t).Request)
	})
}
