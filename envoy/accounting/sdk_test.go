package accounting

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/portcullis-authz/portcullis/authz/portcullis"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

// registrar is the role that docs/sdk.md gives to a service.
const registrar = `
permissions:
  - {name: find-permissions, service: portcullis, action: GET, resource: "api/v1/permission-definitions/{name}"}
  - {name: create-permissions, service: portcullis, action: POST, resource: api/v1/permission-definitions}
roles:
  - {name: registrar, permissions: [find-permissions, create-permissions]}
users:
  - {username: shop-service, roles: [registrar]}
`

// replica is a service that the SDK guards.
type replica struct {
	*portcullis.Guard
	handler http.Handler
}

func newReplica(t *testing.T, guard *portcullis.Guard) replica {
	t.Helper()
	t.Cleanup(func() { assert.NoError(t, guard.Close()) })
	tell := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		decision, _ := portcullis.FromContext(r.Context())
		_ = json.NewEncoder(w).Encode(object{"code": decision.Code, "decisionId": decision.ID})
	})
	mux := http.NewServeMux()
	mux.Handle("POST /orders/{id}/refund", guard.Require(portcullis.Permission{Name: "refund", Action: "refund", Resource: "orders/{id}"}, tell))
	mux.Handle("GET /files/{path...}", guard.Require(portcullis.Permission{Name: "files/read?", Action: "read", Resource: "files/{path...}"}, tell))
	require.NoError(t, guard.WaitReady(t.Context()))
	return replica{guard, guard.Handler(mux)}
}

// refund asks as bob, requires the answer's code, and returns its id.
func (r replica) refund(t *testing.T, code string) string {
	t.Helper()
	return r.refundAs(t, "bob", `{"amount": 1}`, code)
}

func (r replica) refundAs(t *testing.T, user, body, code string) string {
	t.Helper()
	request, response := httptest.NewRequest(http.MethodPost, "/orders/7/refund", strings.NewReader(body)), httptest.NewRecorder()
	request.Header.Set(userHeader, user)
	request.Header.Set("Content-Type", "application/json")
	r.handler.ServeHTTP(response, request)
	var got struct{ Code, DecisionID string }
	require.NoError(t, json.Unmarshal(response.Body.Bytes(), &got))
	require.Equal(t, code, got.Code)
	return got.DecisionID
}

func TestAServiceOnTheSDK(t *testing.T) {
	t.Parallel()
	w, ctx := newWorld(t), t.Context()
	send := func(method, path string, body any) (answer object) {
		t.Helper()
		require.NoError(t, w.api.Do(ctx, method, path, body, &answer))
		return answer
	}
	send(http.MethodPost, "/apply", []byte(registrar))
	token, _ := send(http.MethodPost, "/tokens", object{"name": "registration", "owner": "shop-service"})["token"].(string)
	control := portcullis.Control{URL: w.control.URL(), Token: token}

	// Not in t.TempDir, whose name can be too long for a Unix socket.
	socket := "unix:" + filepath.Join(workDir, rand.Text())
	s := w.startSidecarAt("beside", socket, nil)
	options := portcullis.Options{Service: "shop", MaxBodyBytes: 1024, Timeout: launch.Patience, Log: slog.New(slog.DiscardHandler)}
	asking, err := portcullis.Dial(socket, options)
	require.NoError(t, err)
	replicas := []replica{newReplica(t, asking)}
	// The sidecar's own settings, in another folder so that the state is its own.
	settings, err := os.ReadFile(filepath.Join(s.dir, "sidecar.yaml"))
	require.NoError(t, err)
	copied := filepath.Join(t.TempDir(), "settings.yaml")
	require.NoError(t, os.WriteFile(copied, settings, 0o600))
	inProcess, err := portcullis.Open(copied, options)
	require.NoError(t, err)
	replicas = append(replicas, newReplica(t, inProcess))
	expect := func(code string) (ids []string) {
		t.Helper()
		for _, r := range replicas {
			ids = append(ids, r.refund(t, code))
		}
		return ids
	}
	changes := func() (made []string) {
		var log struct {
			Items []struct{ Action, Kind, Name string }
		}
		w.get("/changes?actor=shop-service", &log)
		for _, change := range log.Items {
			made = append(made, change.Action+" "+change.Kind+" "+change.Name)
		}
		return made
	}

	// Replicas race to register. Each permission is made once, and grants nothing.
	var racing errgroup.Group
	for i := range 6 {
		racing.Go(func() error { return replicas[i%2].Register(ctx, control) })
	}
	require.NoError(t, racing.Wait())
	registered := []string{"create permission files/read?", "create permission refund"}
	assert.Equal(t, registered, changes())
	assert.Subset(t, send(http.MethodGet, "/permission-definitions/files%2Fread%3F", nil), object{"action": "read", "resource": "files/*", "service": "shop"})
	expect("no_match")

	// A file takes the permission over and narrows it, which registration accepts.
	const owned = `
permissions: [{name: refund, action: refund, resource: "orders/{order}", service: shop, constraints: {resource.order: {equals: "7"}}}]
roles: [{name: support, permissions: [refund]}]
policies:
  - name: large-refunds
    target: {resources: ["orders/{order}"], actions: [refund]}
    secondApproval: {when: {request.body.amount: {gt: 100}}, id: request.body.id}`
	send(http.MethodPost, "/apply", []byte(owned))
	require.NoError(t, inProcess.Register(ctx, control))
	assert.Zero(t, send(http.MethodPost, "/apply", []byte(owned))["changeCount"])

	_, err = w.api.Grant(ctx, "bob", "support")
	require.NoError(t, err)
	permits := expect("role_permit")

	// A second approval binds the body, whichever way each user's request is decided.
	_, err = w.api.Grant(ctx, "carol", "support")
	require.NoError(t, err)
	for i, first := range replicas {
		second, large := replicas[1-i], fmt.Sprintf(`{"id": %d, "amount": 101, "note": "now!"}`, i)
		first.refundAs(t, "bob", large, "approval_required")
		second.refundAs(t, "bob", large, "approval_required")
		second.refundAs(t, "carol", strings.Replace(large, "101", "999", 1), "approval_mismatch")
		second.refundAs(t, "carol", large+strings.Repeat(" ", options.MaxBodyBytes), "policy_indeterminate")
		second.refundAs(t, "carol", large, "role_permit")
		first.refundAs(t, "carol", large, "approval_used")
	}

	revoked, err := w.api.Revoke(ctx, "bob", "support")
	require.NoError(t, err)
	assert.Equal(t, len(replicas), revoked.Acknowledgement.Acknowledged)
	expect("no_match")
	for _, id := range permits {
		assert.Subset(t, w.record(id), object{"user": "bob", "action": "refund", "resource": "/orders/7", "service": "shop", "permission": "refund"})
	}

	// An administrator withdraws the grant and the permission. Registering it again does not let the old file grant it.
	send(http.MethodPatch, "/role-definitions/support", object{"permissions": []string{}})
	send(http.MethodDelete, "/permission-definitions/refund", nil)
	// Nor can a wider permission take the name of one that a role holds. The others are still registered.
	asking.Require(portcullis.Permission{Name: "read-news", Action: "GET", Resource: "{all...}"}, http.NotFoundHandler())
	asking.Require(portcullis.Permission{Name: "restock", Action: "restock", Resource: "shelves"}, http.NotFoundHandler())
	err = asking.Register(ctx, control)
	require.ErrorIs(t, err, portcullis.ErrClash)
	assert.ErrorContains(t, err, `control has "GET" on "news/*" for every service, and the handler requires "GET" on "*" for the service "shop"`)
	assert.Equal(t, append([]string{"create permission restock", "create permission refund"}, registered...), changes())
	assert.EqualValues(t, 1, send(http.MethodPost, "/apply", []byte(owned))["heldBackCount"])
	assert.Empty(t, send(http.MethodGet, "/role-definitions/support", nil)["permissions"])
	assert.Empty(t, w.alerts("ESCALATION_ATTEMPT"))

	// Close delivers the last record and signs off, so that no write waits for it.
	last := replicas[1].refund(t, "no_match")
	require.NoError(t, inProcess.Close())
	assert.Subset(t, w.record(last), object{"code": "no_match"})
	granted, err := w.api.Grant(ctx, "bob", "reader")
	require.NoError(t, err)
	assert.Equal(t, 1, granted.Acknowledgement.Acknowledged)

	require.NoError(t, s.Stop())
	replicas[0].refund(t, "check_unavailable")
	s.start()
	require.NoError(t, asking.WaitReady(ctx))
	replicas[0].refund(t, "no_match")

	// A file may list a registered permission without restating it, unless it prunes.
	stocking := []byte(strings.Replace(registrar, "roles:\n", "roles:\n  - {name: stocker, permissions: [restock]}\n", 1))
	send(http.MethodPost, "/apply", stocking)
	require.ErrorContains(t, w.api.Do(ctx, http.MethodPost, "/apply?prune=true", stocking, nil), "restock")
	// Pruning deletes it, and the next start creates it again, in no role.
	send(http.MethodPost, "/apply?prune=true", []byte(registrar+"  - {username: bob}\n"))
	require.ErrorContains(t, w.api.Do(ctx, http.MethodGet, "/permission-definitions/restock", nil, nil), "404")
	require.NoError(t, asking.Register(ctx, control))
	assert.Subset(t, send(http.MethodGet, "/permission-definitions/restock", nil), object{"action": "restock", "service": "shop"})
	replicas[0].refund(t, "no_match")
}
