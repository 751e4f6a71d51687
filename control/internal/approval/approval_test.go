package approval

import (
	"crypto/sha256"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

var admin = store.Actor{Name: "ada", Administrator: true, Unlimited: true}

const model = `
permissions:
  - {name: pay, resource: pay, action: POST, constraints: {token.level: {gte: 2}, request.body.amount: {lte: 100}, request.query.to: {exists: true}}}
roles: [{name: payer, groups: [finance], permissions: [pay]}]
users: [{username: ana, roles: [payer]}, {username: bo, roles: [payer]}, {username: cy, roles: [payer]}, {username: guest}]
policies: [{name: large, secondApproval: {id: request.body.id, when: {request.header.x-secret: {exists: true}}}}]
`

const (
	awaiting = syncv1.Outcome_OUTCOME_AWAITING
	approved = syncv1.Outcome_OUTCOME_APPROVED
	mismatch = syncv1.Outcome_OUTCOME_MISMATCH
	used     = syncv1.Outcome_OUTCOME_USED
	refused  = syncv1.Outcome_OUTCOME_REFUSED
)

type fixture struct{ *Approvals }

// TestApprovals shares one database. Each part has transaction ids of its own.
func TestApprovals(t *testing.T) {
	pool := pgtest.Pool(t)
	f := fixture{New(store.New(pool, nil), pool, 24*time.Hour, slog.Default())}
	require.NoError(t, f.model.Bootstrap(t.Context()))
	f.apply(t, model)
	t.Run("an id belongs to its service, tenant and policy", f.scopes)
	t.Run("one person is never two", f.onePerson)
	t.Run("expiry", f.expiry)
	t.Run("without an id", f.withoutID)
	t.Run("the submitter is confirmed", f.submitter)
	t.Run("the first submitter is confirmed", f.firstSubmitter)
	t.Run("a new epoch", f.newEpoch)
	t.Run("races", f.races)
	t.Run("listing and cancelling", f.administration)
	t.Run("bad submissions", f.badSubmissions)
	t.Run("pruning", f.pruning)
}

func payment(user, id string) *syncv1.SubmitRequest {
	digest := sha256.Sum256([]byte(id))
	return &syncv1.SubmitRequest{
		DecisionId: uuid.NewString(), Policy: "large", ExpiresAfterMicros: time.Hour.Microseconds(),
		Submitter:   &syncv1.Submitter{User: user, Inputs: []byte(`{"token.level": 2}`)},
		Transaction: &syncv1.Transaction{Id: id, Digest: digest[:], Action: "POST", Resource: []byte("/pay?to=hush"), Body: []byte(`{"amount": 50, "memo": "hush"}`)},
	}
}

func (f fixture) apply(t *testing.T, file string) {
	t.Helper()
	_, err := f.model.Apply(t.Context(), admin, []byte(file), store.ApplyOptions{})
	require.NoError(t, err)
}

func (f fixture) expect(t *testing.T, request *syncv1.SubmitRequest, want syncv1.Outcome) *syncv1.SubmitResponse {
	t.Helper()
	response, err := f.Submit(t.Context(), request)
	require.NoError(t, err)
	require.Equal(t, want.String(), response.GetOutcome().String(), response.GetReason())
	return response
}

// age moves an approval into the past.
func (f fixture) age(t *testing.T, response *syncv1.SubmitResponse, by time.Duration) {
	t.Helper()
	_, err := f.pool.Exec(t.Context(), `UPDATE approvals SET submitted_at = submitted_at - $2::interval, expires_at = expires_at - $2::interval,
		closed_at = closed_at - $2::interval WHERE id = $1`, response.GetApprovalId(), by)
	require.NoError(t, err)
}

func (f fixture) stateOf(t *testing.T, response *syncv1.SubmitResponse) State {
	t.Helper()
	found, err := f.Get(t.Context(), admin, response.GetApprovalId())
	require.NoError(t, err)
	return found.State
}

func (f fixture) scopes(t *testing.T) {
	f.expect(t, payment("ana", "scoped"), awaiting)
	service, tenant, policy, content := payment("bo", "scoped"), payment("bo", "scoped"), payment("bo", "scoped"), payment("bo", "scoped")
	service.Transaction.Service, tenant.Transaction.Tenant, policy.Policy = "other", "other", "other"
	for _, elsewhere := range []*syncv1.SubmitRequest{service, tenant, policy} {
		f.expect(t, elsewhere, awaiting)
	}
	content.Transaction.Digest[0]++
	f.expect(t, content, mismatch)
	assert.Equal(t, "ana", f.expect(t, payment("bo", "scoped"), approved).GetFirstSubmitter())
	f.expect(t, content, used)
}

func (f fixture) onePerson(t *testing.T) {
	f.expect(t, payment("ana", "alone"), awaiting)
	byGroup := payment("ANA", "alone")
	byGroup.Submitter.Groups = []string{"finance"}
	f.expect(t, byGroup, awaiting)
}

func (f fixture) expiry(t *testing.T) {
	first := f.expect(t, payment("ana", "late"), awaiting)
	f.age(t, first, 59*time.Minute)
	f.expect(t, payment("ana", "late"), awaiting) // It does not extend the wait.
	f.age(t, first, time.Minute)
	assert.Equal(t, Expired, f.stateOf(t, first))
	second := f.expect(t, payment("bo", "late"), awaiting)
	assert.Equal(t, Expired, f.stateOf(t, first))
	f.expect(t, payment("ana", "late"), approved)
	f.age(t, second, 2*time.Hour)
	f.expect(t, payment("cy", "late"), used)
}

func (f fixture) withoutID(t *testing.T) {
	other := payment("bo", "")
	other.Transaction.Digest[0]++
	first := f.expect(t, payment("ana", ""), awaiting)
	f.expect(t, other, awaiting)
	f.expect(t, payment("bo", ""), approved)
	f.expect(t, payment("ana", ""), used)
	f.age(t, first, time.Hour)
	f.expect(t, payment("ana", ""), awaiting)
	assert.Equal(t, Used, f.stateOf(t, first))
}

func (f fixture) submitter(t *testing.T) {
	first := f.expect(t, payment("ana", "checked"), awaiting)
	low, withheld, large := payment("bo", "checked"), payment("bo", "checked"), payment("bo", "checked")
	low.Submitter.Inputs, withheld.Submitter.Inputs = []byte(`{"token.level": 1}`), []byte(`{"token.level": {"is": "withheld"}}`)
	large.Transaction.Body = []byte(`{"amount": 101}`)
	for _, request := range []*syncv1.SubmitRequest{payment("guest", "checked"), low, large} {
		f.expect(t, request, refused)
	}
	assert.Contains(t, f.expect(t, withheld, refused).GetReason(), "token.level was not recorded")
	assert.Equal(t, Pending, f.stateOf(t, first))
}

func (f fixture) firstSubmitter(t *testing.T) {
	for name, change := range map[string]string{
		"revoked":     `users: [{username: revoked}]`,
		"deactivated": `users: [{username: deactivated, active: false, roles: [payer]}]`,
		"lapsed":      `users: [{username: lapsed, roles: [{role: payer, expiresAt: 2020-01-01}]}]`,
		"denied":      `policies: [{name: out, rules: [{effect: Deny, condition: {user.id: {equals: denied}}}]}]`,
	} {
		f.apply(t, fmt.Sprintf(`users: [{username: %s, roles: [payer]}]`, name))
		first := f.expect(t, payment(name, name), awaiting)
		f.apply(t, change)
		assert.Equal(t, "bo", f.expect(t, payment("bo", name), awaiting).GetFirstSubmitter(), name)
		assert.Equal(t, Void, f.stateOf(t, first), name)
	}

	byGroup := payment("visitor", "group")
	byGroup.Submitter.Groups = []string{"finance"}
	f.expect(t, byGroup, awaiting)
	f.expect(t, payment("bo", "group"), approved)
}

func (f fixture) newEpoch(t *testing.T) {
	first := f.expect(t, payment("ana", "restored"), awaiting)
	_, err := f.model.Write(t.Context(), admin, func(tx *store.Tx) error { tx.NewEpoch(); return nil })
	require.NoError(t, err)
	f.expect(t, payment("bo", "restored"), awaiting)
	assert.Equal(t, Void, f.stateOf(t, first))
}

// races sets two second submissions and a cancellation against each other.
func (f fixture) races(t *testing.T) {
	for round := range 30 {
		id := fmt.Sprint("race-", round)
		first := f.expect(t, payment("ana", id), awaiting)
		var racers sync.WaitGroup
		var winners atomic.Int32
		for _, user := range []string{"bo", "cy"} {
			racers.Go(func() {
				response, err := f.Submit(t.Context(), payment(user, id))
				if assert.NoError(t, err) && response.GetOutcome() == approved && response.GetApprovalId() == first.GetApprovalId() {
					winners.Add(1)
				}
			})
		}
		racers.Go(func() {
			if _, err := f.Cancel(t.Context(), admin, first.GetApprovalId(), ""); err == nil {
				winners.Add(1)
			} else {
				assert.ErrorIs(t, err, store.ErrConflict)
			}
		})
		racers.Wait()
		require.EqualValues(t, 1, winners.Load())
	}
}

func (f fixture) administration(t *testing.T) {
	ctx, ofAcme := t.Context(), store.Actor{Name: "tia", Tenant: "acme"}
	in := func(tenant, user, id string) *syncv1.SubmitRequest {
		request := payment(user, id)
		request.Transaction.Service, request.Transaction.Tenant = "listed", tenant
		return request
	}
	f.expect(t, in("acme", "ana", "a"), awaiting)
	f.expect(t, in("acme", "bo", "a"), approved)
	f.age(t, f.expect(t, in("acme", "ana", "b"), awaiting), time.Hour)
	own, foreign := f.expect(t, in("acme", "cy", "c"), awaiting), f.expect(t, in("globex", "ana", "d"), awaiting)
	list := func(actor store.Actor, filter Filter) (ids string) {
		filter.Service = "listed"
		for cursor := ""; ; {
			page, err := f.List(ctx, actor, filter, cursor, 2)
			require.NoError(t, err)
			for _, found := range page.Items {
				ids += found.TransactionID
			}
			if cursor = page.Next; cursor == "" {
				return ids
			}
		}
	}
	recently := time.Now().Add(-time.Minute)
	for filter, want := range map[Filter]string{
		{}: "dcba", {State: Pending}: "dc", {State: Expired}: "b", {State: Used}: "a", {User: "bo"}: "a", {User: "\x00"}: "",
		{Tenant: "globex"}: "d", {TransactionID: "c"}: "c", {Since: recently}: "dca", {Until: recently}: "b",
	} {
		assert.Equal(t, want, list(admin, filter), "%+v", filter)
	}
	assert.Equal(t, "cba", list(ofAcme, Filter{}))
	assert.Empty(t, list(ofAcme, Filter{Tenant: "globex"}))

	for _, id := range []string{foreign.GetApprovalId(), uuid.NewString(), "nonsense"} {
		_, err := f.Cancel(ctx, ofAcme, id, "")
		assert.ErrorIs(t, err, store.ErrNotFound)
	}
	assert.Equal(t, Pending, f.stateOf(t, foreign))
	var mistake *pdp.InvalidError
	_, err := f.Cancel(ctx, ofAcme, own.GetApprovalId(), "\x00")
	assert.ErrorAs(t, err, &mistake)
	for _, note := range []string{"a typo", "again"} {
		cancelled, err := f.Cancel(ctx, ofAcme, own.GetApprovalId(), note)
		require.NoError(t, err)
		assert.Equal(t, []any{Cancelled, "tia", "a typo"}, []any{cancelled.State, cancelled.CancelledBy, cancelled.Reason})
	}

	var secrets int
	require.NoError(t, f.pool.QueryRow(ctx, `SELECT count(*) FROM approvals a WHERE a::text LIKE '%hush%' OR position('hush' IN submitter) > 0`).Scan(&secrets))
	assert.Zero(t, secrets, "a query or a body was stored")
}

func (f fixture) badSubmissions(t *testing.T) {
	for field, spoil := range map[string]func(*syncv1.SubmitRequest){
		"decision_id":          func(r *syncv1.SubmitRequest) { r.DecisionId = "" },
		"submitter.user":       func(r *syncv1.SubmitRequest) { r.Submitter = nil },
		"transaction.digest":   func(r *syncv1.SubmitRequest) { r.Transaction = nil },
		"expires_after_micros": func(r *syncv1.SubmitRequest) { r.ExpiresAfterMicros = 1 << 62 },
	} {
		request := payment("ana", "bad")
		spoil(request)
		_, err := f.Submit(t.Context(), request)
		assert.Equal(t, codes.InvalidArgument, status.Code(err))
		assert.ErrorContains(t, err, field)
	}
	f.expect(t, payment("ana", "\x00"+strings.Repeat("é", maxTextBytes)), awaiting)
}

func (f fixture) pruning(t *testing.T) {
	pending, expired := f.expect(t, payment("ana", "fresh"), awaiting), f.expect(t, payment("ana", "stale"), awaiting)
	forgotten, kept := f.expect(t, payment("ana", "forgotten"), awaiting), f.expect(t, payment("ana", "kept"), awaiting)
	f.expect(t, payment("bo", "kept"), approved)
	f.age(t, expired, 2*time.Hour)
	f.age(t, kept, 23*time.Hour)
	f.age(t, forgotten, 26*time.Hour)
	_, err := f.prune(t.Context())
	require.NoError(t, err)

	assert.Equal(t, []State{Pending, Expired}, []State{f.stateOf(t, pending), f.stateOf(t, expired)})
	f.expect(t, payment("cy", "kept"), used)
	_, err = f.Get(t.Context(), admin, forgotten.GetApprovalId())
	assert.ErrorIs(t, err, store.ErrNotFound)
	var submitter []byte
	require.NoError(t, f.pool.QueryRow(t.Context(), `SELECT submitter FROM approvals WHERE id = $1`, expired.GetApprovalId()).Scan(&submitter))
	assert.Nil(t, submitter)
}
