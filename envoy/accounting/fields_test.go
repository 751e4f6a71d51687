package accounting

import (
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
)

// order is a request through Envoy whose secrets all decide its answer.
type order struct{ ingress, token, cookie, voucher, card string }

// place returns the id that Envoy's answer gives to the decision.
func (o order) place(t *testing.T, channel string, wantStatus int) string {
	t.Helper()
	post, err := http.NewRequestWithContext(t.Context(), http.MethodPost, o.ingress+"/orders/7?voucher="+o.voucher, strings.NewReader(`{"card":"`+o.card+`"}`))
	require.NoError(t, err)
	post.Host = "shop.example"
	post.Header = http.Header{
		"Authorization": {"Bearer " + o.token}, "Cookie": {"session=" + o.cookie}, "Content-Type": {"application/json"},
		"User-Agent": {"till/2"}, "X-Tenant": {"acme"}, "X-Channel": {channel},
	}
	response, err := http.DefaultClient.Do(post)
	require.NoError(t, err)
	defer response.Body.Close()
	require.Equal(t, wantStatus, response.StatusCode)
	return response.Header.Get("x-decision-id")
}

// startShop runs Envoy, sending bodies, before a sidecar that verifies tokens.
func (w *world) startShop() (*sidecar, order) {
	t := w.t
	tokens, err := issuer.New("https://idp.example")
	require.NoError(t, err)
	keys, err := json.Marshal(tokens.KeySet())
	require.NoError(t, err)
	keysFile := filepath.Join(t.TempDir(), "keys.json")
	require.NoError(t, os.WriteFile(keysFile, keys, 0o600))
	s := w.startSidecar("shop", object{
		"identity": object{"jwt": []object{{"issuer": tokens.URL(), "audiences": []string{issuer.Audience}, "jwks_file": keysFile}}},
		"tenant":   object{"header": "x-tenant"},
		"audit":    object{"file": "decisions.jsonl"},
	})

	const raw, domains = "encode_raw_headers: true", `domains: ["*"]`
	line := "\n" + strings.Repeat(" ", 22)
	o := order{cookie: rand.Text(), voucher: rand.Text(), card: rand.Text(), ingress: harness.StartEnvoy(t, s.grpcAddress,
		raw, raw+line+"with_request_body: {max_request_bytes: 256, pack_as_bytes: true}",
		domains, domains+line+`response_headers_to_add: [{header: {key: x-decision-id, value: "%DYNAMIC_METADATA(envoy.filters.http.ext_authz:decision_id)%"}}]`,
	)}
	o.token, err = tokens.Token("alice", issuer.Claims{"groups": []string{"staff"}, "acr": "mfa", "phone": "not read"})
	require.NoError(t, err)
	return s, o
}

func TestRecordThroughEnvoyHasEveryFieldAndNoSecret(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s, o := w.startShop()
	fleet, err := w.api.Fleet(t.Context())
	require.NoError(t, err)

	before := time.Now().Truncate(time.Microsecond)
	id := o.place(t, "web", http.StatusOK)
	after := time.Now()
	record := w.record(id)
	at, err := time.Parse(time.RFC3339, record["time"].(string))
	require.NoError(t, err)
	assert.WithinRange(t, at, before, after)
	assert.Positive(t, record["durationMicros"])
	assert.Regexp(t, `^[0-9a-f-]{36}$`, record["requestId"], "the one that Envoy made")
	withheld := object{"is": "withheld"}
	assert.Subset(t, record, object{
		"id": id, "user": "alice", "groups": []any{"staff"}, "source": "jwt", "service": "shop", "tenant": "acme", "host": "shop.example",
		"resource": "/orders/7", "query": "voucher=", "action": "POST", "decision": "PERMIT", "code": "role_permit", "role": "buyer", "permission": "place-orders",
		"shadow":   []any{object{"policy": "freeze-orders", "rule": "all", "decision": "DENY"}},
		"revision": float64(fleet.Revision), "clientAddress": "127.0.0.1", "userAgent": "till/2",
	})
	assert.Equal(t, object{
		"token.acr": "mfa", "user.department": "SALES", "request.header.x-channel": "web", "resource.tenant_id": nil,
		"request.header.cookie": withheld, "request.header.authorization": withheld, "request.query.voucher": withheld, "request.body.card": withheld,
	}, record["inputs"])
	assert.NotContains(t, record, "explanation")

	// An explanation tells what each condition saw, so it is where a secret would most likely show.
	require.NoError(t, w.api.Do(t.Context(), http.MethodPut, "/watches/alice", nil, nil))
	harness.Eventually(t, func() error {
		if w.record(o.place(t, "web", http.StatusOK))["explanation"] == nil {
			return errors.New("the sidecar does not explain Alice's decisions")
		}
		return nil
	})
	forged := o
	forged.token += "x"
	w.control.Kill() // so that the rest stays in the spool
	refused := o.place(t, "telephone", http.StatusForbidden)
	forged.place(t, "web", http.StatusUnauthorized)
	o.place(t, "web", http.StatusOK)
	require.NoError(t, s.Stop())
	o.assertNoSecret(t, "the state folder", readAll(t, filepath.Join(s.dir, "state")))
	o.assertNoSecret(t, "the sidecar's logs", readAll(t, s.dir))

	stored := w.rows()
	w.restartControl()
	s.start()
	w.awaitRows(stored + 3)
	explanation, err := json.Marshal(w.record(refused)["explanation"])
	require.NoError(t, err)
	assert.Contains(t, string(explanation), "place-orders")
	w.awaitTotals(totals{Decisions: stored + 3, Permits: stored + 1, Refusals: 2})
	dump, err := w.postgres.Dump(t.Context(), w.database)
	require.NoError(t, err)
	o.assertNoSecret(t, "the database", dump)
}

// assertNoSecret also looks in hexadecimal, in which a dump shows binary columns.
func (o order) assertNoSecret(t *testing.T, place, content string) {
	t.Helper()
	holds := func(text string) bool {
		return strings.Contains(content, text) || strings.Contains(content, hex.EncodeToString([]byte(text)))
	}
	require.True(t, holds("telephone"), "%s lacks the records, so searching it would show nothing", place)
	token := strings.Split(o.token, ".")
	for name, secret := range map[string]string{
		"the token's payload": token[1][:24], "the token's signature": token[2][:24], "a claim that no condition reads": "not read",
		"the cookie": o.cookie, "the query's value": o.voucher, "the body": o.card,
	} {
		assert.False(t, holds(secret), "%s holds %s", place, name)
	}
}

// readAll joins the files under a folder.
func readAll(t *testing.T, dir string) string {
	t.Helper()
	var all strings.Builder
	files := os.DirFS(dir)
	require.NoError(t, fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(files, path)
		all.Write(content)
		return err
	}))
	return all.String()
}
