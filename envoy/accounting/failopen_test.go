package accounting

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"reflect"
	"sync/atomic"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

const violation = "FAIL_OPEN_VIOLATION"

func TestFailOpenIsReviewedAfterTheOutage(t *testing.T) {
	t.Parallel()
	secret := base64.StdEncoding.EncodeToString([]byte(rand.Text()))
	url, posted := startReceiver(t, secret)
	w := newWorld(t, "PORTCULLIS_ALERTS_WEBHOOK_URL="+url, "PORTCULLIS_ALERTS_WEBHOOK_SECRET="+secret)
	// These permits are kept even when no other is.
	s := w.startSidecar("open", object{"fail_open": []string{"news/*"}, "audit": object{"sample_permits": 0}})

	w.control.Kill()
	w.awaitEqual("connections", 0, func() int { return int(s.metric("portcullis_sync_connected")) })
	want := map[string]string{}
	for user, outcome := range map[string]string{"carol": "permitted", "bob": "refused"} {
		for _, id := range s.expect(3, request{user: user, path: "/news/today"}, "fail_open") {
			want[id] = outcome
		}
	}
	s.expect(1, bobsReport, "state_unavailable")
	w.restartControl()

	harness.Eventually(t, func() error {
		var reviews struct {
			Items []struct{ DecisionID, Outcome string }
		}
		w.get("/fail-open-reviews", &reviews)
		got := map[string]string{}
		for _, review := range reviews.Items {
			got[review.DecisionID] = review.Outcome
		}
		if !reflect.DeepEqual(got, want) {
			return fmt.Errorf("the reviews are %v, not %v", got, want)
		}
		return nil
	})
	raised := w.alerts(violation)
	require.Len(t, raised, 1)
	assert.Equal(t, alert{ID: raised[0].ID, Kind: violation, Severity: "high", User: "bob", Count: 3}, raised[0])
	w.awaitEqual("messages about the violation", 1, func() int { return min(int(posted.Load()), 1) })
}

// startReceiver runs a webhook that requires a good signature, and counts the messages about Bob's violation.
func startReceiver(t *testing.T, secret string) (url string, posted *atomic.Int64) {
	verifier, err := standardwebhooks.NewWebhook(secret)
	require.NoError(t, err)
	posted = new(atomic.Int64)
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return // control was killed
		}
		var message struct{ Data alert }
		if assert.NoError(t, verifier.Verify(body, r.Header)) && assert.NoError(t, json.Unmarshal(body, &message)) &&
			message.Data.Kind == violation && message.Data.User == "bob" {
			posted.Add(1)
		}
	}))
	t.Cleanup(receiver.Close)
	return receiver.URL, posted
}
