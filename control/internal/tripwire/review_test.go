package tripwire

import (
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const library = `
permissions:
  - {name: read, resource: docs/*, action: GET}
  - {name: sign, resource: contracts/*, action: GET, constraints: {token.acr: {equals: strong}}}
roles: [{name: reader, permissions: [read, sign]}]
users: [{username: ana, roles: [reader]}, {username: omar}]`

func failedOpen(user, resource string) *syncv1.Decision {
	return &syncv1.Decision{User: user, Resource: resource, Action: "GET", Service: "docs", Code: codeFailOpen}
}

func (c control) reviews(filter ReviewFilter) (all []Review) {
	for cursor := ""; ; {
		found, err := c.Reviews(c.t.Context(), filter, cursor, store.DefaultPageSize)
		require.NoError(c.t, err)
		if all, cursor = append(all, found.Items...), found.Next; cursor == "" {
			return all
		}
	}
}

func TestEveryRequestThatFailedOpenIsDecidedAgainOnce(t *testing.T) {
	t.Parallel()
	c := start(t)
	c.apply(library)
	withInputs, cut := failedOpen("ana", "/contracts/1"), failedOpen("ana", "/docs/1")
	withInputs.Inputs, cut.Truncated = []byte(`{"token.acr":"strong"}`), true
	decisions := []*syncv1.Decision{failedOpen("ana", "/docs/1"), withInputs, cut, failedOpen("ana", "/contracts/1"), {User: "omar", Code: "role_permit"}}
	for range reviewsPerStep {
		decisions = append(decisions, failedOpen("omar", "/docs/1"))
	}
	audittest.Deliver(t, c.trail, decisions...)
	assert.Len(t, c.reviews(ReviewFilter{Outcome: "pending"}), reviewsPerStep+4)

	var replicas sync.WaitGroup
	for range 3 {
		replicas.Go(func() { c.finish(c.replica().reviewFailOpen) })
	}
	replicas.Wait()
	for filter, want := range map[ReviewFilter]int{
		{Outcome: "pending"}: 0, {Outcome: Permitted}: 2, {Outcome: Undecided}: 2, {Outcome: Refused, User: "omar", Service: "docs"}: reviewsPerStep,
		{DecisionID: idOf(withInputs).String(), Outcome: Permitted}: 1, {Tenant: "acme"}: 0, {Until: anHourAgo}: 0, {Since: time.Now()}: 0,
	} {
		assert.Len(t, c.reviews(filter), want, "%+v", filter)
	}

	wrong := c.raised(KindFailOpenRefused)
	require.Len(t, wrong, 1)
	assert.Equal(t, []any{alert.High, "omar", int64(reviewsPerStep)}, []any{wrong[0].Severity, wrong[0].User, wrong[0].Count})
	assert.Equal(t, `Failing open let "omar" GET "/docs/1", which should have been refused (no_match)`, wrong[0].Summary)
	unsure := c.raised(KindFailOpenUndecided)
	require.Len(t, unsure, 1)
	assert.Equal(t, []any{alert.Medium, int64(2)}, []any{unsure[0].Severity, unsure[0].Count})
	assert.Contains(t, unsure[0].Summary, "the record lacks token.acr")
}

func TestAReviewSaysThatTheModelHasChanged(t *testing.T) {
	t.Parallel()
	c := start(t)
	c.apply(library)
	audittest.Deliver(t, c.trail, failedOpen("ana", "/docs/1"))
	revision := c.apply(`users: [{username: ana, roles: []}]`)
	c.finish(c.reviewFailOpen)
	assert.Contains(t, c.raised(KindFailOpenRefused)[0].Summary, "The model has changed since the request")
	review := c.reviews(ReviewFilter{})[0]
	assert.Equal(t, []any{true, revision}, []any{review.ModelChanged, review.Revision})

	audittest.Deliver(t, c.trail, failedOpen("omar", "/docs/1"))
	c.exec(`UPDATE fail_open_reviews SET reviewed_at = reviewed_at - interval '91 days'`)
	c.finish(c.prune)
	left := c.reviews(ReviewFilter{})
	require.Len(t, left, 1)
	assert.Equal(t, "omar", left[0].User)
}
