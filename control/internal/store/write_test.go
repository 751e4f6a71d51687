package store_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func TestReplicasBehindPgBouncerMakeOneHistory(t *testing.T) {
	url := pgtest.ThroughPgBouncer(t, pgtest.URL(t))
	var group errgroup.Group
	for replica := range 3 {
		s := store.New(pgtest.Open(t, url), nil)
		group.Go(func() error {
			err := s.Bootstrap(ctx)
			for i := 0; i < 10 && err == nil; i++ {
				name := fmt.Sprint("u", replica, "-", i)
				err = errorOf(s.Users().Create(ctx, admin, pdp.User{Username: name, Roles: []pdp.Assignment{{Role: store.RoleUser}}}))
			}
			return err
		})
	}
	require.NoError(t, group.Wait())
	f := startOn(t, pgtest.Open(t, url))
	require.EqualValues(t, 31, f.position().Revision)
	var inOrder int
	require.NoError(t, f.pool.QueryRow(ctx, `SELECT count(*) FROM changes a JOIN changes b ON b.revision = a.revision + 1 AND b.mark > a.mark`).Scan(&inOrder))
	require.Equal(t, 31, inOrder)
}

func TestWrite(t *testing.T) {
	f := start(t)
	write := func(change func(*store.Tx)) store.Position {
		position, err := f.Write(ctx, admin, func(tx *store.Tx) error { change(tx); return nil })
		require.NoError(t, err)
		require.Equal(t, f.position(), position)
		return position
	}
	listener, err := f.pool.Acquire(ctx)
	require.NoError(t, err)
	defer listener.Release()
	_, err = listener.Exec(ctx, `LISTEN portcullis`)
	require.NoError(t, err)
	commits := 0
	f.OnCommit(func() { commits++ })

	first := f.position()
	require.Equal(t, first, write(func(tx *store.Tx) { tx.Log("create", "token", "t\x00", nil, map[string]string{"owner": "\x00"}) }))
	failure := errors.New("failure")
	f.refused(failure, "failure", func() error {
		_, err := f.Write(ctx, admin, func(tx *store.Tx) error { tx.TouchCore(); tx.Log("a", "b", "c", nil, nil); return failure })
		return err
	})
	require.Zero(t, commits)

	future := time.Now().Add(time.Hour).UnixMicro()
	f.sql(`UPDATE state SET mark = $1`, future)
	require.Equal(t, store.Position{Epoch: first.Epoch, Revision: first.Revision + 1, Mark: future + 1}, write(func(tx *store.Tx) { tx.TouchKeys("u:a", "u:a") }))
	require.Equal(t, change{keys: hashes("u:a")}, f.lastChange())
	_, err = listener.Conn().WaitForNotification(ctx)
	require.NoError(t, err)

	write(func(tx *store.Tx) {
		for i := range 10_001 {
			tx.TouchKeys(fmt.Sprint("u:", i))
		}
	})
	require.Equal(t, change{allKeys: true, keys: hashes()}, f.lastChange())
	require.NotEqual(t, first.Epoch, write((*store.Tx).NewEpoch).Epoch)
	require.Equal(t, change{true, true, hashes()}, f.lastChange())
	require.Equal(t, 3, commits)
}

func TestARevisionNamesWhatItChanged(t *testing.T) {
	f := start(t, office, `roles: [{name: on-call, emergency: true}]`)
	f.assign("noor", pdp.Assignment{Role: "writer"})
	require.Equal(t, change{keys: hashes("u:noor")}, f.lastChange())
	require.NoError(t, errorOf(f.Users().Delete(ctx, admin, "omar", 0)))
	require.Equal(t, change{keys: hashes("u:omar")}, f.lastChange())
	require.NoError(t, edit(f.Roles(), admin, "reader", func(r *pdp.Role) { r.Denies = []string{"read"} }))
	require.Equal(t, change{core: true, keys: hashes()}, f.lastChange())

	emergencyUsers := func() []pdp.User {
		core, err := store.ReadCore(ctx, f.pool)
		require.NoError(t, err)
		return core.EmergencyUsers
	}
	f.assign("noor", pdp.Assignment{Role: "on-call"})
	require.Equal(t, change{core: true, keys: hashes("u:noor")}, f.lastChange())
	f.revoke("noor", "writer")
	require.True(t, f.lastChange().core)
	require.Equal(t, []pdp.User{get(t, f.Users(), "noor").Value}, emergencyUsers())
	f.revoke("noor", "on-call")
	require.True(t, f.lastChange().core)
	require.Empty(t, emergencyUsers())

	f.apply(directory(1001, "SALES"), store.ApplyOptions{})
	f.refused(errInvalid, "limit of 1000", func() error {
		return edit(f.Roles(), admin, "writer", func(r *pdp.Role) { r.Emergency = true })
	})
}

func TestResourceRecordsAndPrefixes(t *testing.T) {
	f := start(t, `
permissions: [{name: own, resource: docs/*, action: GET, constraints: {resource.owner: {equals: {var: user.id}}}}]
roles: [{name: all, groups: ["*"], permissions: [own]}]
users: [{username: noor}]
resources:
  - {resource: docs/a, attributes: {owner: noor}}
  - {resource: /docs/A, attributes: {owner: omar}}
  - {resource: docs/*, attributes: {owner: pia}}`)
	core := func() store.Core {
		core, err := store.ReadCore(ctx, f.pool)
		require.NoError(t, err)
		return core
	}
	require.Len(t, core().Model.Resources, 1)
	require.Equal(t, []store.ResourcePrefix{{Prefix: "docs/", Depth: 2}}, core().ResourcePrefixes)
	require.True(t, f.permits("noor", "GET", "docs/a"))
	require.False(t, f.permits("pia", "GET", "docs/a"))
	require.True(t, f.permits("pia", "GET", "docs/b"))

	position, bodies, err := f.ReadRecords(ctx, []string{"r:docs/a", "u:nobody", "u:\x00", "x:noor", "u:noor", "r:docs/b", "u:noor"})
	require.NoError(t, err)
	require.Equal(t, f.position(), position)
	noor := []byte(`{"username":"noor"}`)
	require.Equal(t, [][]byte{
		[]byte(`[{"resource":"/docs/A","attributes":{"owner":"omar"}},{"resource":"docs/a","attributes":{"owner":"noor"}}]`),
		nil, nil, nil, noor, nil, noor,
	}, bodies)

	require.NoError(t, errorOf(f.Resources().Create(ctx, admin, pdp.Resource{Resource: "Docs/B"})))
	require.Equal(t, change{keys: hashes("r:docs/b")}, f.lastChange())
	require.NoError(t, errorOf(f.Resources().Delete(ctx, admin, "docs/a", 0)))
	require.Equal(t, change{keys: hashes("r:docs/a")}, f.lastChange())
	require.NoError(t, errorOf(f.Resources().Create(ctx, admin, pdp.Resource{Resource: "top"})))
	require.Equal(t, change{core: true, keys: hashes("r:top")}, f.lastChange())

	var many strings.Builder
	for i := range 1100 {
		fmt.Fprintf(&many, "- {resource: docs/%d/file, attributes: {owner: noor}}\n", i)
	}
	f.apply("resources:\n"+many.String(), store.ApplyOptions{})
	require.Equal(t, []store.ResourcePrefix{{Prefix: "", Depth: 1}, {Prefix: "docs/", Depth: 2}, {Prefix: "docs/", Depth: 3}}, core().ResourcePrefixes)
	require.True(t, f.permits("noor", "GET", "docs/1099/file"))
}

func TestDecideFollowsOtherReplicas(t *testing.T) {
	f := start(t, office)
	other := startOn(t, f.pool)
	require.True(t, other.permits("noor", "GET", "docs/a"))
	require.NoError(t, edit(f.Roles(), admin, "reader", func(r *pdp.Role) { r.Denies = []string{"read"} }))
	explanation, err := other.Explain(ctx, &pdp.AccessRequest{UserID: "noor", Action: "GET", Resource: "docs/a"})
	require.NoError(t, err)
	require.Equal(t, pdp.CodeRoleDeny, explanation.Decision.Code)

	// As after a restore and another write: the same revision with other content.
	f.sql(`DELETE FROM role_permissions WHERE deny; UPDATE state SET mark = mark + 1, core_mark = core_mark + 1`)
	require.True(t, other.permits("noor", "GET", "docs/a"))
	require.False(t, other.permits("noor\x00", "GET", "docs/a"))
}

func TestAdministrativeLog(t *testing.T) {
	f := start(t, office)
	_, position, err := f.Revoke(ctx, editor, "noor", 0, "reader", "")
	require.NoError(t, err)
	list := func(query store.LogQuery) store.Page[store.LogEntry] {
		page, err := f.ListLog(ctx, query)
		require.NoError(t, err)
		return page
	}
	page := list(store.LogQuery{Kind: store.KindUser, Name: "noor", Limit: 1})
	revocation := page.Items[0]
	require.Equal(t, store.LogEntry{
		ID: revocation.ID, At: revocation.At, Revision: position.Revision, Actor: "eve", Via: "session", Address: "10.0.0.8",
		Action: store.ActionRevoke, Kind: store.KindUser, Name: "noor",
		Before: []byte(`{"username":"noor","roles":[{"role":"reader"}]}`), After: []byte(`{"username":"noor"}`),
	}, revocation)
	page = list(store.LogQuery{Kind: store.KindUser, Name: "noor", Limit: 1, Cursor: page.Next})
	require.Equal(t, store.ActionCreate, page.Items[0].Action)
	require.Nil(t, page.Items[0].Before)
	require.Empty(t, page.Next)

	for _, query := range []store.LogQuery{{Actor: "eve"}, {Action: "revoke"}, {Revision: position.Revision}, {Since: revocation.At}} {
		require.Equal(t, []store.LogEntry{revocation}, list(query).Items)
	}
	require.Len(t, list(store.LogQuery{Actor: "ada", Until: revocation.At}).Items, 8)
}

func TestIntegrityCheckSaysWhatIsWrong(t *testing.T) {
	f := start(t, office, `{tenants: [{name: acme}], resources: [{resource: docs/a}]}`)
	f.sql(`UPDATE roles SET public = true WHERE name = 'PORTCULLIS_AUDITOR';
		UPDATE permissions SET action = '*' WHERE name = 'portcullis:read';
		UPDATE user_roles SET tenant = 'globex';
		DELETE FROM resource_prefixes;
		UPDATE state SET revision = 1`)
	err := f.Bootstrap(ctx)
	for _, fault := range []string{`role "PORTCULLIS_AUDITOR"`, `permission "portcullis:read"`, `"globex"`, `resource "docs/a"`, "state is at 1"} {
		require.ErrorContains(t, err, fault)
	}
	f.sql(`UPDATE permissions SET resource = 'a/**' WHERE name = 'read'`)
	require.ErrorContains(t, f.Bootstrap(ctx), `permissions["read"].resource`)
}

func TestOpenKeepsThePasswordOutOfErrors(t *testing.T) {
	_, err := store.Open(ctx, "postgres://user:hunter2%zz@127.0.0.1/db")
	require.ErrorContains(t, err, "cannot be read")
	require.NotContains(t, err.Error(), "hunter2")

	_, err = store.Open(ctx, strings.Replace(pgtest.EmptyURL(t), "/test", "/missing", 1))
	require.True(t, store.IsUnavailable(err))
	require.False(t, store.IsUnavailable(store.ErrConflict))
}

func TestARevisionListsItsNewUsersFirst(t *testing.T) {
	f := start(t, "users: [{username: a}, {username: b}, {username: c}]")
	f.apply("users: [{username: a, active: false}, {username: new}, {username: c, email: c@example.test}, {username: newer}]", store.ApplyOptions{})
	var created, altered []int64
	require.NoError(t, f.pool.QueryRow(ctx, `SELECT keys[:created], keys[created + 1:] FROM changes JOIN state USING (revision, mark)`).Scan(&created, &altered))
	require.ElementsMatch(t, hashes("u:new", "u:newer"), created)
	require.ElementsMatch(t, hashes("u:a", "u:c"), altered)
}
