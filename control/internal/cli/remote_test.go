package cli

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/rest/resttest"
)

func pointAt(t *testing.T, url, token string) {
	for _, name := range []string{"TOKEN_FILE", "CA_FILE", "CERT_FILE", "KEY_FILE", "MESH"} {
		t.Setenv("PORTCULLIS_"+name, "")
	}
	t.Setenv("PORTCULLIS_URL", url)
	t.Setenv("PORTCULLIS_TOKEN", token)
}

// startAPI points the commands at a server of their own.
func startAPI(t *testing.T) *resttest.Server {
	server := resttest.Start(t, io.Discard)
	pointAt(t, server.URL, resttest.AdminToken)
	return server
}

func byHand(t *testing.T, server *resttest.Server, method, path, body string) {
	t.Helper()
	caller, err := client.New(client.Options{URL: server.URL, Token: resttest.AdminToken})
	require.NoError(t, err)
	require.NoError(t, caller.Do(t.Context(), client.Request{Method: method, Path: path, Body: strings.NewReader(body)}, nil))
}

func mustRun(t *testing.T, stdin string, args ...string) string {
	t.Helper()
	status, stdout, stderr := run(stdin, args...)
	require.Zero(t, status, stderr)
	return stdout
}

func mustFail(t *testing.T, stdin string, args ...string) string {
	t.Helper()
	status, stdout, stderr := run(stdin, args...)
	require.Equal(t, exitFailure, status, stdout+stderr)
	return stderr
}

func TestWhereTheTokenComesFrom(t *testing.T) {
	server, dir := startAPI(t), t.TempDir()
	file := write(t, dir, "token", "\ufeff"+resttest.AdminToken+"\r\n")
	assert.NotContains(t, mustRun(t, "", "keys", "--help"), resttest.AdminToken)
	assert.Contains(t, mustFail(t, "", "keys", "--token", ""), "no token")

	pointAt(t, "not a URL", "wrong")
	mustRun(t, "", "keys", "--url", server.URL, "--token-file", file)
	mustRun(t, "", "keys", "--url", server.URL, "--token", resttest.AdminToken)
	assert.Contains(t, mustFail(t, "", "keys"), "URL must look like")
	assert.Contains(t, mustFail(t, "", "keys", "--url", server.URL), "the server refused the token")

	pointAt(t, server.URL, "")
	assert.Contains(t, mustFail(t, "", "keys"), "set PORTCULLIS_TOKEN")
	assert.Contains(t, mustFail(t, "", "keys", "--token-file", write(t, dir, "empty", "\n")), "is empty")
	t.Setenv("PORTCULLIS_TOKEN_FILE", file)
	mustRun(t, "", "keys")
	t.Setenv("PORTCULLIS_TOKEN", "other")
	assert.Contains(t, mustFail(t, "", "keys"), "give one")
}

func TestAServerThatIsAwayOrSilent(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }))
	pointAt(t, server.URL, "t")
	assert.Contains(t, mustFail(t, "", "sidecars", "--timeout", "50ms"), "--timeout")
	server.Close()
	assert.Contains(t, mustFail(t, "", "export"), "cannot reach the server at "+server.URL)
}

func TestTheServerCannotSteerTheTerminal(t *testing.T) {
	const hostile = "\x1b[2J\r\nforged line\u009b\u202e\a\x7f"
	var status int
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		item := map[string]any{"before": json.RawMessage("{\"a\": [\n\"\u202e\"]}"), "hitRatios": map[string]int{hostile: 1}}
		for _, key := range strings.Fields("id name service version state error publicKey kind action reason by message path") {
			item[key] = hostile
		}
		list := []any{item}
		w.Header().Set("Content-Type", r.Header.Get("Accept"))
		if status != http.StatusOK {
			w.Header().Set("Content-Type", "application/problem+json")
		}
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(map[string]any{
			"detail": hostile, "id": hostile, "errors": list, "items": list, "changes": list, "warnings": list, "kept": list, "heldBack": list,
			"heldBackCount": 1, "changeCount": 1, "counts": map[string]any{hostile: map[string]int{hostile: 1}},
			"acknowledgement": map[string]any{"pending": list, "reason": hostile},
		})
	}))
	defer server.Close()
	pointAt(t, server.URL, "t")
	for _, status = range []int{http.StatusOK, http.StatusUnprocessableEntity} {
		for _, line := range []string{"apply - --dry-run", "apply - --wait", "export", "export --json", "sidecars", "sidecars --json", "keys", "keys rotate --wait"} {
			_, stdout, stderr := run("{}", strings.Fields(line)...)
			assert.Contains(t, stdout+stderr, "forged line", line)
			assert.NotRegexp(t, `(?m)[\x00-\x09\x0b-\x1f\x7f-\x{9f}\x{202e}]|^forged`, stdout+stderr, line)
		}
	}
}

func TestSidecarsAndKeys(t *testing.T) {
	server := startAPI(t)
	assert.Contains(t, mustRun(t, "", "sidecars"), "with 0 sidecars")
	first := strings.Fields(strings.Split(mustRun(t, "", "keys"), "\n")[1])[0]
	assert.Contains(t, mustFail(t, "", "keys", "retire", "--", first), "rotate first")
	assert.Contains(t, mustRun(t, "", "keys", "rotate", "--wait"), "acknowledged by 0 sidecars")

	id := server.AddSidecar(t, "pod-1", false)
	assert.Contains(t, mustRun(t, "", "keys", "retire", "--", first), "Retired key")
	assert.NotContains(t, mustRun(t, "", "keys", "--json"), first)
	assert.Regexp(t, `pod-1 +billing +v1 +lost +\d+ +1 \(.*s\) +l1=50% .*`+id, mustRun(t, "", "sidecars"))
	assert.True(t, json.Valid([]byte(mustRun(t, "", "sidecars", "--json"))))
	mustRun(t, "", "sidecars", "forget", id)
	assert.NotContains(t, mustRun(t, "", "sidecars"), id)

	for _, misuse := range []string{"keys rotat", "keys retire", "apply", "export extra"} {
		status, _, _ := run("", strings.Fields(misuse)...)
		assert.Equal(t, exitUsage, status, misuse)
	}
}

func TestPlainHTTPOffLoopbackNeedsAMesh(t *testing.T) {
	// This address is not loopback by its spelling, and still leads only to the test's server.
	pointAt(t, strings.Replace(startAPI(t).URL, "127.0.0.1", "0.0.0.0", 1), resttest.AdminToken)
	assert.Regexp(t, "refusing to send the token.*--mesh", mustFail(t, "", "keys"))
	mustRun(t, "", "keys", "--mesh")
	t.Setenv("PORTCULLIS_MESH", "true")
	mustRun(t, "", "keys")
	t.Setenv("PORTCULLIS_MESH", "istio")
	assert.Contains(t, mustFail(t, "", "keys"), "true or false")
}

func TestMutualTLS(t *testing.T) {
	server := httptest.NewUnstartedServer(startAPI(t).Config.Handler)
	server.TLS = &tls.Config{MinVersion: tls.VersionTLS13, ClientAuth: tls.RequireAnyClientCert}
	server.StartTLS()
	defer server.Close()
	// The server's own certificate will do for the client too.
	key, err := x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey)
	require.NoError(t, err)
	dir := t.TempDir()
	certFile := write(t, dir, "cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})))
	keyFile := write(t, dir, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))

	pointAt(t, server.URL, resttest.AdminToken)
	t.Setenv("PORTCULLIS_CA_FILE", certFile)
	mustFail(t, "", "keys")
	assert.Contains(t, mustRun(t, "", "keys", "--cert-file", certFile, "--key-file", keyFile), "PUBLIC KEY")
}
