package privilege_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/privilege"
	"github.com/portcullis-authz/portcullis/control/internal/replay"
	"github.com/portcullis-authz/portcullis/control/internal/rest/resttest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

type company struct {
	*resttest.Server
	t testing.TB
}

// start serves a model that has been in place, and watched, for 100 days.
func start(t *testing.T, model string) *company {
	t.Parallel()
	c := found(t, model)
	c.age()
	return c
}

func found(t testing.TB, model string) *company {
	c := &company{resttest.Start(t, io.Discard), t}
	c.must("POST", "apply", model)
	return c
}

func (c *company) age() {
	c.sql(`UPDATE admin_log SET at = at - interval '100 days'; UPDATE permissions SET updated_at = updated_at - interval '100 days';
		UPDATE users SET created_at = created_at - interval '100 days'; UPDATE user_roles SET assigned_at = assigned_at - interval '100 days';
		DELETE FROM usage_history; INSERT INTO usage_history (since) VALUES (now() - interval '100 days')`)
}

func (c *company) sql(statements string) {
	_, err := c.Pool.Exec(c.t.Context(), statements)
	require.NoError(c.t, err)
}

func (c *company) call(method, target, ifMatch string, body io.Reader, answer any) error {
	caller, err := client.New(client.Options{URL: c.URL, Token: resttest.AdminToken})
	require.NoError(c.t, err)
	path, query, _ := strings.Cut(target, "?")
	values, err := url.ParseQuery(query)
	require.NoError(c.t, err)
	return caller.Do(c.t.Context(), client.Request{Method: method, Path: path, Query: values, IfMatch: ifMatch, Body: body}, answer)
}

func (c *company) must(method, target, body string) {
	c.t.Helper()
	require.NoError(c.t, c.call(method, target, "", strings.NewReader(body), nil))
}

func get[T any](c *company, target string) (answer T) {
	c.t.Helper()
	require.NoError(c.t, c.call("GET", "access/"+target, "", nil, &answer))
	return answer
}

func (c *company) user(target string) privilege.UserPrivileges {
	c.t.Helper()
	return get[privilege.UserPrivileges](c, "users/"+target)
}

func (c *company) role(target string) privilege.RolePrivileges {
	c.t.Helper()
	return get[privilege.RolePrivileges](c, "roles/"+target)
}

// decide takes "USER ACTION RESOURCE", and then any of tenant=, groups= and ago=.
func (c *company) decide(line string) *syncv1.Decision {
	words := strings.Fields(line)
	options, err := url.ParseQuery(strings.Join(words[3:], "&"))
	require.NoError(c.t, err)
	ago, _ := time.ParseDuration(options.Get("ago"))
	request := &pdp.AccessRequest{UserID: words[0], Action: words[1], Resource: words[2], Tenant: options.Get("tenant"), Groups: options["groups"]}
	request.Environment.IPAddress = "10.0.0.1"
	decided, err := store.New(c.Pool, nil).Decide(c.t.Context(), request)
	require.NoError(c.t, err)
	return &syncv1.Decision{
		Time: time.Now().Add(-ago).UnixMicro(), User: request.UserID, Groups: request.Groups, Tenant: request.Tenant,
		Action: request.Action, Resource: request.Resource, ClientAddress: request.Environment.IPAddress,
		Decision: string(decided.Verdict), Code: string(decided.Code), Role: decided.Role, Permission: decided.Permission, Policy: decided.Policy,
	}
}

func (c *company) traffic(lines ...string) {
	decisions := make([]*syncv1.Decision, len(lines))
	for i, line := range lines {
		decisions[i] = c.decide(line)
	}
	audittest.Deliver(c.t, c.Trail, decisions...)
}

func (c *company) jsonOf(value any) io.Reader {
	if value == nil {
		return nil
	}
	encoded, err := json.Marshal(value)
	require.NoError(c.t, err)
	return bytes.NewReader(encoded)
}

func (c *company) act(advice privilege.Recommendation) error {
	for _, step := range advice.Requests {
		if err := c.call(step.Method, step.Path, step.IfMatch, c.jsonOf(step.Body), nil); err != nil {
			return err
		}
	}
	return nil
}

// replayAndAct requires that a recommendation changes no recorded decision.
func (c *company) replayAndAct(advice privilege.Recommendation) {
	c.t.Helper()
	var report replay.Report
	require.NoError(c.t, c.call("POST", "replay/role", "", c.jsonOf(advice.Draft), &report))
	require.NotZero(c.t, report.Replayed)
	require.Equal(c.t, report.Records, report.Unchanged, "%+v", report)
	require.NoError(c.t, c.act(advice))
}

// rankingsAgreeWithReports matters because the two read different rows.
func (c *company) rankingsAgreeWithReports() {
	c.t.Helper()
	for _, line := range get[privilege.Ranking[privilege.UserRisk]](c, "users").Items {
		require.Equal(c.t, c.user(line.User).UserRisk, line)
	}
	for _, line := range get[privilege.Ranking[privilege.RoleRisk]](c, "roles").Items {
		require.Equal(c.t, c.role(line.Role).RoleRisk, line)
	}
}

func statuses(permissions []privilege.PermissionUsage) map[string]string {
	byName := map[string]string{}
	for _, p := range permissions {
		byName[p.Name] = p.Status
	}
	return byName
}

func usageOf(permissions []privilege.PermissionUsage, name string) (p privilege.PermissionUsage) {
	for _, listed := range permissions {
		if listed.Name == name {
			p = listed
		}
	}
	return p
}

func ids(advice []privilege.Recommendation) (list []string) {
	for _, one := range advice {
		list = append(list, one.ID)
	}
	return list
}
