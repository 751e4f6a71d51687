package chart

import (
	"cmp"
	"crypto/tls"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/upstream"
)

// issuerURL is only a name: the keys come from a file.
const issuerURL = "https://idp.example"

var newIssuer = sync.OnceValues(func() (*issuer.Issuer, error) { return issuer.New(issuerURL) })

func tokens(t *testing.T) *issuer.Issuer {
	t.Helper()
	shared, err := newIssuer()
	require.NoError(t, err)
	return shared
}

// request is a GET, or a POST if it has a body. Its host is shop.example unless it names another.
type request struct {
	host, path, body string
	user             string // gets a token
	headers          map[string]string
	tls              *tls.Config
}

// answer has the user that the application was told of, if the request got there.
type answer struct {
	status int
	user   string
}

var (
	unauthenticated = answer{status: http.StatusUnauthorized}
	forbidden       = answer{status: http.StatusForbidden}
	unavailable     = answer{status: http.StatusServiceUnavailable}
)

func permitted(user string) answer { return answer{http.StatusOK, user} }

// send also says whether the server asked for the connection to be closed.
func (r request) send(t *testing.T, address string) (got answer, closing bool, err error) {
	t.Helper()
	scheme, method := "http://", http.MethodGet
	if r.tls != nil {
		scheme = "https://"
	}
	if r.body != "" {
		method = http.MethodPost
	}
	outgoing, err := http.NewRequestWithContext(t.Context(), method, scheme+address+r.path, strings.NewReader(r.body))
	require.NoError(t, err)
	outgoing.Host = cmp.Or(r.host, "shop.example")
	outgoing.Header.Set("Content-Type", "application/json")
	if r.user != "" {
		token, err := tokens(t).Token(r.user, nil)
		require.NoError(t, err)
		outgoing.Header.Set("Authorization", "Bearer "+token)
	}
	for name, value := range r.headers {
		outgoing.Header.Set(name, value)
	}
	client := http.Client{Transport: &http.Transport{TLSClientConfig: r.tls}, Timeout: launch.Patience}
	defer client.CloseIdleConnections()
	response, err := client.Do(outgoing)
	if err != nil {
		return answer{}, false, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	var echo upstream.Echo
	if err == nil && response.StatusCode == http.StatusOK {
		require.NoError(t, json.Unmarshal(body, &echo))
	}
	return answer{response.StatusCode, echo.Headers["x-auth-user"] + echo.Headers["x_auth_user"]}, response.Close, err
}

type cases []struct {
	name    string
	request request
	want    answer
}

func (all cases) expect(t *testing.T, address string) {
	t.Helper()
	for _, c := range all {
		got, _, err := c.request.send(t, address)
		if assert.NoError(t, err, c.name) {
			assert.Equal(t, c.want, got, c.name)
		}
	}
}

// shopCases hold for every way to guard the service shop with tokens.
var shopCases = cases{
	{"a user with the grant", request{path: "/cart", user: "alice"}, permitted("alice")},
	{"a user without it", request{path: "/cart", user: "mallory"}, forbidden},
	{"no token", request{path: "/cart"}, unauthenticated},
	{"another service's grant", request{path: "/invoices", user: "alice"}, forbidden},
	{"a forged identity header is replaced", request{path: "/cart", user: "alice", headers: map[string]string{"X-Auth-User": "root"}}, permitted("alice")},
	{"a body that meets the condition", request{path: "/gifts", user: "alice", body: `{"amount": 5}`}, permitted("alice")},
	{"a body that does not", request{path: "/gifts", user: "alice", body: `{"amount": 500}`}, forbidden},
	{"a body past the limit", request{path: "/gifts", user: "alice", body: `{"amount": 5}` + strings.Repeat(" ", maxBodyBytes)}, answer{status: http.StatusRequestEntityTooLarge}},
}
