package scenarios

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

func trade(user, id string, amount any) request {
	return request{user: user, method: http.MethodPost, path: "/api/trades", body: fmt.Sprintf(`{"id": %q, "symbol": "ACME", "amount": %v}`, id, amount)}
}

type secondApproval struct {
	ID, State, FirstSubmitter, SecondSubmitter, FirstDecisionID, SecondDecisionID, Reason string
}

// finance is the scenario's stack. Every permit would be sampled, were it not kept for a reason.
type finance struct{ *stack }

func TestFinance(t *testing.T) {
	t.Parallel()
	f := finance{newStack(t, "finance", object{"audit": object{"sample_permits": 0}, "fail_open": []string{"*"}})}
	// The first leaves the market open for the others, and the last stops control.
	t.Run("trading hours", f.tradingHours)
	t.Run("amounts", f.amounts)
	t.Run("second approval", f.secondApproval)
	t.Run("evaluate and a dry run submit nothing", f.rehearsals)
	t.Run("the first submitter is revoked", f.revocation)
	t.Run("cancelling", f.cancelling)
	t.Run("races and outages", f.racesAndOutages)
}

func (f finance) evaluate(t *testing.T, r request, at time.Time) string {
	t.Helper()
	var decision struct{ Code string }
	require.NoError(t, f.api.Do(t.Context(), http.MethodPost, "/privileges/evaluate", object{
		"userId": r.user, "service": "finance", "action": r.method, "resource": r.path,
		"request": object{"body": r.body}, "environment": object{"time": at},
	}, &decision))
	return decision.Code
}

// approvals lists a transaction's, the latest first.
func (f finance) approvals(t *testing.T, transaction string) []secondApproval {
	t.Helper()
	var page struct{ Items []secondApproval }
	f.get(t, "/approvals?transactionId="+transaction, &page)
	return page.Items
}

// moveMarket keeps the file's hours, in a zone where it is now about that hour. The market closes on the day so many days away.
func (f finance) moveMarket(t *testing.T, hour, closedInDays int) {
	t.Helper()
	now := time.Now().UTC()
	offset := (hour-now.Hour()+36)%24 - 12
	closed := now.Add(time.Duration(offset)*time.Hour).AddDate(0, 0, closedInDays).Weekday()
	var policy struct{ Rules []object }
	f.get(t, "/policies/trading-hours", &policy)
	policy.Rules[0]["condition"] = object{"dayOfWeek": object{"equals": closed.String()}}
	// These zones' names have the opposite sign.
	f.enforce(t, http.MethodPatch, "/policies/trading-hours", object{"timezone": fmt.Sprintf("Etc/GMT%+d", -offset), "rules": policy.Rules})
}

func (f finance) tradingHours(t *testing.T) {
	small := trade("tara", "small", 100)
	for when, code := range map[string]string{
		"2027-01-08T14:29:59Z": "policy_deny", "2027-01-08T14:30:00Z": "role_permit", // a Friday in winter
		"2027-01-08T20:59:59Z": "role_permit", "2027-01-08T21:00:00Z": "policy_deny",
		"2027-07-12T13:30:00Z": "role_permit", "2027-07-12T20:00:00Z": "policy_deny", // a Monday in summer
		"2027-01-09T17:00:00Z": "policy_deny", "2027-01-10T17:00:00Z": "policy_deny", // a weekend
	} {
		at, err := time.Parse(time.RFC3339, when)
		require.NoError(t, err)
		assert.Equal(t, code, f.evaluate(t, small, at), when)
	}

	// A sidecar's clock cannot be set, so the market moves instead.
	f.moveMarket(t, 20, 3)
	f.expect(t, small, 403, "policy_deny")
	f.expect(t, trade("tara", "at-night", 50_000), 403, "policy_deny")
	assert.Empty(t, f.approvals(t, "at-night"))
	f.expect(t, request{user: "anya", path: "/api/trades/7"}, 200, "role_permit")
	f.moveMarket(t, 12, 0)
	f.expect(t, small, 403, "policy_deny")
	f.moveMarket(t, 12, 3)
	f.expect(t, small, 200, "role_permit")
}

func (f finance) amounts(t *testing.T) {
	f.expect(t, trade("tara", "limit", 10_000), 200, "role_permit")
	f.expect(t, trade("tara", "negative", -50_000), 403, "policy_deny")
	for i, amount := range []string{"10000.000000000000000001", "1e5", `"20000"`} {
		f.expect(t, trade("tara", fmt.Sprint("above-", i), amount), 403, "approval_required")
	}

	with := func(body string) request {
		return request{user: "tara", method: http.MethodPost, path: "/api/trades", body: body}
	}
	asForm := trade("tara", "unreadable", 5)
	asForm.headers = map[string]string{"Content-Type": "application/x-www-form-urlencoded"}
	for _, r := range []request{
		trade("tara", "unreadable", `"20,000"`), trade("tara", "unreadable", "null"), trade("tara", "unreadable", "[20000]"),
		trade("tara", "unreadable", `20000, "amount": 5`), trade("tara", "unreadable", `5, "Amount": 20000`),
		with(""), with(`{"amount": 20000}`), with(`{"id": "unreadable", "amount": 5`), asForm,
		with(`{"id": "unreadable", "amount": 5}` + strings.Repeat(" ", bodyLimit)),
	} {
		f.expect(t, r, 403, "policy_indeterminate")
	}
	assert.Empty(t, f.approvals(t, "unreadable"))
}

func (f finance) secondApproval(t *testing.T) {
	f.expect(t, trade("anya", "t1", 25_000), 403, "no_match")
	first := f.expect(t, trade("tara", "t1", 25_000), 403, "approval_required")
	waiting := f.approvals(t, "t1")
	require.Len(t, waiting, 1)
	id := waiting[0].ID
	assert.JSONEq(t, fmt.Sprintf(`{"code": "approval_required", "decisionId": %q, "approvalId": %q, "reason": "Awaiting second approval"}`, first.decisionID, id), first.body)

	redirected := trade("theo", "t1", 25_000)
	redirected.path += "?account=other"
	f.expect(t, trade("tara", "t1", 25_000), 403, "approval_required")
	f.expect(t, trade("anya", "t1", 25_000), 403, "no_match")
	f.expect(t, trade("theo", "t1", 95_000), 403, "approval_mismatch")
	f.expect(t, redirected, 403, "approval_mismatch")
	f.expect(t, trade("theo", "t2", 25_000), 403, "approval_required")

	same := trade("theo", "t1", 25_000)
	same.body = `{"amount":25000,"symbol":"ACME","id":"t1"}`
	second := f.expect(t, same, 200, "role_permit")
	assert.Equal(t, same.body, second.upstream.Body)
	assert.Equal(t, map[string]string{"x-auth-user": "theo", "x-auth-roles": "analyst,trader"}, second.upstream.Headers)
	for _, user := range []string{"theo", "tara", "tomas"} {
		f.expect(t, trade(user, "t1", 25_000), 403, "approval_used")
	}

	assert.Equal(t, []secondApproval{{id, "used", "tara", "theo", first.decisionID, second.decisionID, ""}}, f.approvals(t, "t1"))
	assert.Subset(t, f.record(t, first.decisionID), object{"user": "tara", "decision": "DENY", "approvalId": id})
	assert.Subset(t, f.record(t, second.decisionID), object{"user": "theo", "decision": "PERMIT", "approvalId": id, "firstSubmitter": "tara"})
	assert.Contains(t, f.command(t, "audit", "list", "--approval", id, "--decision", "permit"), second.decisionID)
	assert.Equal(t, 1.0, harness.Metric(t, f.metricsAddress, `portcullis_approval_submissions_total{outcome="approved"}`))

	// tomas has placed nothing else.
	f.expect(t, trade("tomas", "t3", 25_000), 403, "approval_required")
	harness.Eventually(t, func() error {
		var report struct {
			Permissions []struct {
				Name string
				Uses int
			}
		}
		f.get(t, "/access/users/tomas", &report)
		for _, granted := range report.Permissions {
			if granted.Name == "place-trades" && granted.Uses == 1 {
				return nil
			}
		}
		return fmt.Errorf("a first submission is not counted as one use: %+v", report)
	})
}

func (f finance) rehearsals(t *testing.T) {
	dry := f.addGateway(t, f.control, object{"dry_run": true})
	rehearse := func(r request) {
		assert.Equal(t, "approval_required", f.evaluate(t, r, time.Now()))
		dry.expect(t, r, 200, "approval_required")
	}
	rehearse(trade("theo", "rehearsed", 25_000))
	assert.Empty(t, f.approvals(t, "rehearsed"))
	f.expect(t, trade("tara", "rehearsed", 25_000), 403, "approval_required")
	rehearse(trade("theo", "rehearsed", 25_000))
	f.expect(t, trade("theo", "rehearsed", 25_000), 200, "role_permit")
}

func (f finance) revocation(t *testing.T) {
	f.enforce(t, http.MethodPost, "/users", object{"username": "leaver", "roles": []string{"trader"}})
	f.expect(t, trade("leaver", "left", 25_000), 403, "approval_required")
	f.enforce(t, http.MethodDelete, "/roles/leaver/trader", nil)
	f.expect(t, trade("theo", "left", 25_000), 403, "approval_required")
	f.expect(t, trade("tara", "left", 25_000), 200, "role_permit")

	both := f.approvals(t, "left")
	require.Len(t, both, 2)
	assert.Equal(t, []string{"used", "theo", "void", "leaver"}, []string{both[0].State, both[0].FirstSubmitter, both[1].State, both[1].FirstSubmitter})
}

func (f finance) cancelling(t *testing.T) {
	var refusal struct{ ApprovalID string }
	require.NoError(t, json.Unmarshal([]byte(f.expect(t, trade("tara", "typo", 250_000), 403, "approval_required").body), &refusal))
	assert.Regexp(t, refusal.ApprovalID+` +pending +typo +tara`, f.command(t, "approvals", "--state", "pending", "--transaction", "typo"))
	assert.ErrorContains(t, f.apiAs(t, "theo").Do(t.Context(), http.MethodPost, "/approvals/"+refusal.ApprovalID+"/cancel", nil, nil), ": 403:")
	assert.Contains(t, f.command(t, "approvals", "cancel", refusal.ApprovalID, "--note", "one zero too many"), "cancelled by bootstrap")
	assert.Regexp(t, `reason +one zero too many`, f.command(t, "approvals", "show", refusal.ApprovalID))

	f.expect(t, trade("theo", "typo", 250_000), 403, "approval_required")
	f.expect(t, trade("tara", "typo", 250_000), 200, "role_permit")
	assert.ErrorContains(t, f.api.Do(t.Context(), http.MethodPost, "/approvals/"+f.approvals(t, "typo")[0].ID+"/cancel", nil, nil), ": 409:")
}

func (f finance) racesAndOutages(t *testing.T) {
	replica := f.addReplica(t)
	gateways := []*gateway{f.gateway, f.addGateway(t, replica, nil)}
	race := func(id string, users ...string) map[string]int {
		var racers sync.WaitGroup
		var mutex sync.Mutex
		codes := map[string]int{}
		for _, user := range users {
			for _, g := range gateways {
				racers.Go(func() {
					got, err := g.try(t.Context(), trade(user, id, 25_000))
					assert.NoError(t, err)
					mutex.Lock()
					defer mutex.Unlock()
					codes[fmt.Sprint(got.status, " ", got.code)]++
				})
			}
		}
		racers.Wait()
		return codes
	}
	for round := range 10 {
		id := fmt.Sprint("race-", round)
		assert.Equal(t, map[string]int{"403 approval_required": 4}, race(id, "tara", "tara"))
		assert.Equal(t, map[string]int{"200 role_permit": 1, "403 approval_used": 3}, race(id, "theo", "tomas"))
		assert.Equal(t, 1, race(id+"-at-once", "tara", "theo", "tomas")["200 role_permit"])
	}

	// These sidecars fail open on every route, and that must not count here.
	f.expect(t, trade("tara", "outage", 25_000), 403, "approval_required")
	f.stopControl(t)
	f.expect(t, trade("theo", "outage", 25_000), 503, "approval_unavailable")
	f.expect(t, trade("never-seen", "outage", 25_000), 503, "state_unavailable")
	f.expect(t, trade("theo", "small", 100), 200, "role_permit")
	gateways[1].expect(t, trade("theo", "outage", 25_000), 200, "role_permit")

	hasty := f.addGateway(t, replica, object{"control": object{"address": replica.GRPCAddress, "token": sidecarToken, "timeout": "300ms"}})
	harness.Eventually(t, func() error {
		if got := hasty.send(t, trade("theo", "small", 100)); got.code != "role_permit" {
			return fmt.Errorf("theo's record has not arrived: %s", got.code)
		}
		return nil
	})
	require.NoError(t, replica.Signal(syscall.SIGSTOP))
	hasty.expect(t, trade("theo", "frozen", 25_000), 503, "approval_unavailable")
	require.NoError(t, replica.Signal(syscall.SIGCONT))
}
