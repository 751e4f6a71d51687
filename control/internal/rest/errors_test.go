package rest_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestTheRoutersRefusalsAreProblems(t *testing.T) {
	a := start(t)
	for _, path := range []string{"nothing", "users/", "roles/noor/", "roles//member", "roles/noor/..", "roles/./noor", "/api/v1", "/api/v1/", "/api/docs", "/"} {
		a.call("DELETE "+path, "").refused(404, "no route")
	}
	wrongMethod := a.call("PUT roles/noor", "{}")
	wrongMethod.refused(405, "GET")
	assert.Equal(t, "GET, HEAD, POST", wrongMethod.header.Get("Allow"))
	a.call("POST /api/openapi.json", "").is(405)
	a.call("HEAD users/noor", "").is(200)
	a.call("GET users/nobody", "", "Accept", "text/html").is(404)
	a.call("GET users/a%00", "").refused(400, "NUL")
	a.call("GET roles/%ff", "").refused(400, "UTF-8")
	a.call("GET permissions/"+strings.Repeat("x", 9000), "").refused(400, "limit")
	assert.Equal(t, "nosniff", wrongMethod.header.Get("X-Content-Type-Options"))
}

func TestADoubtfulRequestWritesNothing(t *testing.T) {
	a := start(t)
	before := a.revision()
	const file = "users: [{username: new}]"
	for query, detail := range map[string]string{
		"dryrun=true": "this route takes createOnly, dryRun", "dry_run": "unknown", "dryRun=": "empty", "dryRun=false&dryRun=true": "repeated",
		"prune=false;dryRun=true": "cannot be read", "dryRun=%zz": "cannot be read", "wiat=true": "unknown", "wait&waitTimeout": "empty",
	} {
		a.call("POST apply?"+query, file).refused(400, detail)
	}
	for query, detail := range map[string]string{
		"dryRun=yes": "dryRun", "waitTimeout=1s": "without wait=true", "wait=true&waitTimeout=soon": "such as",
		"wait=true&waitTimeout=6m": "at most", "wait=true&waitTimeout=-1": "such as", "wait=true&waitTimeout=1e400": "such as",
	} {
		a.call("POST apply?"+query, file).refused(422, detail)
	}
	a.call("POST apply?dryRun", file).is(200)
	a.call("POST apply", file, "Content-Encoding", "gzip").refused(415, "gzip")
	a.call("DELETE roles/omar/member?tenant=", "").refused(400, "empty")
	a.call("DELETE roles/omar/member", `{"tenant": "globex"}`).refused(400, "no body")
	a.call("GET settings?x=1", "").refused(400, "takes none")
	a.call("GET users?search=%00", "").refused(400, "NUL")
	assert.Equal(t, before, a.revision())
}

// sendRaw writes the end of a request's head and what follows it, and no more.
func (a *api) sendRaw(route, rest string) (status int, body string) {
	connection, err := net.Dial("tcp", a.Listener.Addr().String())
	require.NoError(a.t, err)
	defer connection.Close()
	go func() {
		_, _ = fmt.Fprintf(connection, "%s HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer %s\r\n%s", route, a.token, rest)
	}()
	response, err := http.ReadResponse(bufio.NewReader(connection), nil)
	require.NoError(a.t, err)
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text)
}

func TestBodyLimits(t *testing.T) {
	a := start(t)
	for route, limit := range map[string]int{"POST /api/v1/apply": pdp.MaxFileSize, "POST /api/v1/users": 8 << 20, "POST /api/v1/privileges/evaluate": 8 << 20} {
		status, body := a.sendRaw(route, fmt.Sprintf("Content-Length: %d\r\n\r\n", limit+1))
		assert.Equal(t, 413, status, "refused before any of it is sent")
		assert.Contains(t, body, fmt.Sprint(limit))
	}
	const chunked = "Transfer-Encoding: chunked\r\n\r\n"
	status, _ := a.sendRaw("POST /api/v1/users", chunked+"900000\r\n"+strings.Repeat(" ", 0x900000))
	assert.Equal(t, 413, status)

	status, body := a.sendRaw("POST /api/v1/apply?prune=true", chunked+"a\r\nusers: []\n\r\nbroken\r\n")
	assert.Equal(t, 400, status)
	assert.Contains(t, body, "cut short")
	a.get("users/noor")
}

func TestAnInternalErrorIsLoggedAndNotShown(t *testing.T) {
	a := start(t)
	_, err := a.Pool.Exec(t.Context(), `ALTER TABLE user_roles RENAME TO elsewhere`)
	require.NoError(t, err)
	for _, path := range []string{"users/noor", "export"} {
		assert.NotContains(t, a.call("GET "+path, "").is(500).body, "user_roles")
	}
	assert.Contains(t, a.log.String(), "user_roles")
	assert.NotContains(t, a.log.String(), a.token)
}

func TestADatabaseOutageIs503(t *testing.T) {
	a := start(t)
	config := a.Pool.Config().ConnConfig
	name := config.Database
	config.Database = "postgres"
	admin, err := pgx.ConnectConfig(t.Context(), config)
	require.NoError(t, err)
	defer admin.Close(t.Context())
	for _, sql := range []string{"ALTER DATABASE %s ALLOW_CONNECTIONS false", "SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity WHERE datname = '%s'"} {
		_, err = admin.Exec(t.Context(), fmt.Sprintf(sql, name))
		require.NoError(t, err)
	}
	for route, body := range map[string]string{
		"GET users": "", "GET export": "", "GET sidecars": "", "GET tokens": "", "DELETE roles/noor/auditor?wait=true": "", "POST apply": company,
		"POST privileges/evaluate": `{"resource": "x", "action": "GET"}`, "POST signing-keys": "",
		"POST /access/v1/evaluations": fmt.Sprintf(`{"evaluations": [%s]}`, onDoc("noor", "read", "1")), "POST /access/v1/search/action": onDoc("noor", "read", "1").String(),
	} {
		down := a.call(route, body)
		down.refused(503, "database")
		assert.NotEmpty(t, down.header.Get("Retry-After"))
	}
	_, err = admin.Exec(t.Context(), fmt.Sprintf("ALTER DATABASE %s ALLOW_CONNECTIONS true", name))
	require.NoError(t, err)
	assert.Eventually(t, func() bool { return a.call("GET users", "").status == 200 }, time.Minute, 10*time.Millisecond)
}
