package auth

import (
	"bytes"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync"
	"testing"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const (
	adminToken   = "the-admin-token"
	sidecarToken = "the-sidecar-token"
	password     = "correct horse battery"
	newPassword  = "another long password"
)

const people = `
permissions: [{name: everything, resource: "*", action: "*"}]
roles:
  - {name: application-admin, permissions: [everything]}
  - {name: platform, groups: [platform], parents: [PORTCULLIS_AUDITOR]}
policies: [{name: open, rules: [{effect: Permit}]}]
users:
  - {username: ada, roles: [SYSTEM_ADMIN]}
  - {username: aud, roles: [PORTCULLIS_AUDITOR]}
  - {username: eddy, roles: [PORTCULLIS_EDITOR]}
  - {username: joe, roles: [application-admin]}
  - {username: "spiffe://example/web"}
`

type object = map[string]any

// replica is one server's Auth, in front of a route that answers with its Actor.
type replica struct {
	*Auth
	t       *testing.T
	handler http.Handler
	logged  *lockedBuffer
}

func start(t *testing.T, changes ...func(*settings.Settings)) *replica {
	t.Helper()
	r := startOn(t, pgtest.Pool(t), changes...)
	require.NoError(t, r.store.Bootstrap(t.Context()))
	r.apply(people)
	return r
}

func startOn(t *testing.T, pool *pgxpool.Pool, changes ...func(*settings.Settings)) *replica {
	s := settings.Default()
	s.AdminToken, s.SidecarToken = adminToken, sidecarToken
	for _, change := range changes {
		change(&s)
	}
	logged := new(lockedBuffer)
	log := slog.New(slog.NewTextHandler(logged, &slog.HandlerOptions{Level: slog.LevelDebug}))
	a := New(store.New(pool, log), pool, s, log)
	mux := http.NewServeMux()
	a.Register(humago.New(mux, huma.Config{OpenAPI: huma.DefaultConfig("", "").OpenAPI, Formats: huma.DefaultFormats, DefaultFormat: "application/json"}))
	mux.HandleFunc("/api/v1/", func(w http.ResponseWriter, r *http.Request) { _ = json.NewEncoder(w).Encode(ActorFrom(r.Context())) })
	return &replica{Auth: a, t: t, handler: a.Middleware(mux), logged: logged}
}

func (r *replica) apply(model string) {
	r.t.Helper()
	_, err := r.store.Apply(r.t.Context(), store.Actor{Name: "test", Address: "10.20.0.1", Administrator: true, Unlimited: true}, []byte(model), store.ApplyOptions{})
	require.NoError(r.t, err)
}

func (r *replica) exec(sql string) {
	r.t.Helper()
	_, err := r.pool.Exec(r.t.Context(), sql)
	require.NoError(r.t, err)
}

func (r *replica) text(sql string) (result string) {
	r.t.Helper()
	require.NoError(r.t, r.pool.QueryRow(r.t.Context(), `SELECT (`+sql+`)::text`).Scan(&result))
	return result
}

// visitor is a browser or script. It keeps the cookies that it is given.
type visitor struct {
	replica *replica
	peer    string
	header  http.Header
	cookies map[string]string
	// meanwhile runs once a request has been admitted, before its body arrives.
	meanwhile func()
}

func (r *replica) browser() *visitor {
	return &visitor{replica: r, peer: "192.0.2.1:1234", header: http.Header{CSRFHeader: {"test"}}, cookies: map[string]string{}}
}

func (r *replica) bearer(token string) *visitor {
	v := r.browser()
	v.header = http.Header{"Authorization": {"Bearer " + token}}
	return v
}

func (r *replica) admin() *visitor { return r.bearer(adminToken) }

func (r *replica) as(user string) *visitor {
	r.t.Helper()
	return r.bearer(r.admin().issue(object{"name": "test", "owner": user}).Secret)
}

func (r *replica) givePassword(user string) {
	r.t.Helper()
	r.admin().expect(http.StatusNoContent, "PUT", "users/"+url.PathEscape(user)+"/password", object{"password": password})
}

func (r *replica) signedIn(user string) *visitor {
	r.t.Helper()
	v := r.browser()
	require.Equal(r.t, http.StatusNoContent, v.signIn(user, password).Code)
	return v
}

func (v *visitor) from(address string) *visitor {
	v.peer = address
	return v
}

func (v *visitor) at(other *replica) *visitor {
	moved := *v
	moved.replica = other
	return &moved
}

func (v *visitor) do(method, path string, body any) *httptest.ResponseRecorder {
	content, raw := body.([]byte)
	if body != nil && !raw {
		content, _ = json.Marshal(body)
	}
	request := httptest.NewRequestWithContext(v.replica.t.Context(), method, "/api/v1/"+path, bytes.NewReader(content))
	request.RemoteAddr, request.Header = v.peer, v.header.Clone()
	if v.meanwhile != nil {
		request.Body = &lateBody{request.Body, sync.OnceFunc(v.meanwhile)}
	}
	for name, value := range v.cookies {
		request.Header.Add("Cookie", name+"="+value)
	}
	answer := httptest.NewRecorder()
	v.replica.handler.ServeHTTP(answer, request)
	for _, line := range answer.Header().Values("Set-Cookie") {
		if cookie, err := http.ParseSetCookie(line); err == nil {
			v.cookies[cookie.Name] = cookie.Value
		}
	}
	return answer
}

type lateBody struct {
	io.ReadCloser
	wait func()
}

func (b *lateBody) Read(into []byte) (int, error) {
	b.wait()
	return b.ReadCloser.Read(into)
}

func (v *visitor) expect(status int, method, path string, body any) *httptest.ResponseRecorder {
	v.replica.t.Helper()
	answer := v.do(method, path, body)
	require.Equal(v.replica.t, status, answer.Code, "%s %s: %s", method, path, answer.Body)
	return answer
}

func (v *visitor) signIn(user, password string) *httptest.ResponseRecorder {
	return v.do("POST", "auth/login", object{"username": user, "password": password})
}

func (v *visitor) issue(request object) issuedToken {
	v.replica.t.Helper()
	return decode[issuedToken](v.replica.t, v.expect(http.StatusCreated, "POST", "tokens", request))
}

func decode[T any](t *testing.T, answer *httptest.ResponseRecorder) (value T) {
	t.Helper()
	require.NoError(t, json.Unmarshal(answer.Body.Bytes(), &value), answer.Body.String())
	return value
}

type lockedBuffer struct {
	mutex  sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(data []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.buffer.Write(data)
}

func (b *lockedBuffer) String() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.buffer.String()
}
