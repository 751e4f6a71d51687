package scenarios

import (
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/admin"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

// healthcare is the scenario's stack. Every permit would be sampled, were it not kept for a reason.
type healthcare struct {
	*stack
	// feeder is the system that knows of admissions and consent.
	feeder admin.Client
}

func TestHealthcare(t *testing.T) {
	t.Parallel()
	s := newStack(t, "healthcare", object{"audit": object{"sample_permits": 0}})
	h := healthcare{s, s.apiAs(t, "admissions-system")}
	t.Run("treatment and consent", h.bothChecks)
	t.Run("revocation", h.revocation)
	t.Run("break-glass", h.breakGlass)
	t.Run("expiry with control down", h.expiry) // It comes last, since it stops control.
}

func chart(user, patient string) request {
	return request{user: user, path: "/patients/" + patient + "/records/labs"}
}

// relate takes further keys of the relationship.
func (h healthcare) relate(t *testing.T, user, relation, patient string, more object) {
	t.Helper()
	relationship := merged(object{"relation": relation, "resource": "patients/" + patient + "/*"}, more)
	_, err := h.feeder.Enforce(t.Context(), http.MethodPost, "/users/"+user+"/relationships", relationship)
	require.NoError(t, err)
}

func (h healthcare) admit(t *testing.T, user, patient string) {
	t.Helper()
	h.relate(t, user, "treats", patient, nil)
	h.relate(t, user, "consent", patient, nil)
}

func (h healthcare) bothChecks(t *testing.T) {
	h.expect(t, chart("dr-okafor", "1"), 403, "no_match")
	h.relate(t, "dr-okafor", "treats", "1", nil)
	h.relate(t, "dr-lind", "consent", "1", nil)
	h.expect(t, chart("dr-okafor", "1"), 403, "no_match")
	h.expect(t, chart("dr-lind", "1"), 403, "no_match")
	h.relate(t, "dr-okafor", "consent", "1", nil)
	h.expect(t, chart("dr-okafor", "1"), 200, "role_permit")

	h.expect(t, chart("dr-okafor", "11"), 403, "no_match")
	h.expect(t, request{user: "dr-okafor", path: "/patients/1/../11/records/labs"}, 400, "bad_path")
	h.expect(t, request{user: "dr-okafor", method: http.MethodDelete, path: "/patients/1/records/labs"}, 403, "no_match")
	h.relate(t, "dr-lind", "treats", "1", object{"startsAt": time.Now().Add(time.Hour)})
	h.expect(t, chart("dr-lind", "1"), 403, "no_match")
	h.admit(t, "front-desk", "1")
	h.expect(t, chart("front-desk", "1"), 403, "no_match")

	h.expect(t, chart("admissions-system", "1"), 403, "no_match")
	own := object{"relation": "treats", "resource": "patients/*"}
	assert.ErrorContains(t, h.apiAs(t, "dr-lind").Do(t.Context(), http.MethodPost, "/users/dr-lind/relationships", own, nil), ": 403:")
}

func (h healthcare) revocation(t *testing.T) {
	for _, doctor := range []string{"dr-okafor", "dr-lind"} {
		h.admit(t, doctor, "2")
		h.expect(t, chart(doctor, "2"), 200, "role_permit")
	}
	revoke := func(path string) {
		_, err := h.feeder.Enforce(t.Context(), http.MethodDelete, path, nil)
		require.NoError(t, err)
	}
	revoke("/users/dr-lind/relationships?relation=treats&resource=patients/2/*")
	h.expect(t, chart("dr-lind", "2"), 403, "no_match")
	h.expect(t, chart("dr-okafor", "2"), 200, "role_permit")
	revoke("/relationships?relation=consent&resource=patients/2/*")
	h.expect(t, chart("dr-okafor", "2"), 403, "no_match")
}

func (h healthcare) breakGlass(t *testing.T) {
	const reason = "unconscious on arrival"
	doctor, emergency := h.apiAs(t, "dr-lind"), object{"role": "emergency-access", "reason": reason}
	take := func(by admin.Client, body object) error {
		_, err := by.Enforce(t.Context(), http.MethodPost, "/break-glass", body)
		return err
	}
	assert.ErrorContains(t, take(h.apiAs(t, "front-desk"), emergency), ": 403:")
	assert.ErrorContains(t, take(doctor, object{"role": "emergency-access"}), ": 422:")
	assert.ErrorContains(t, take(doctor, merged(emergency, object{"duration": "31m"})), ": 422:")
	h.expect(t, chart("dr-lind", "3"), 403, "no_match")

	require.NoError(t, take(doctor, emergency))
	var alerts struct {
		Items []struct{ User, Severity, Summary string }
	}
	h.get(t, "/alerts?kind=BREAK_GLASS", &alerts)
	require.Len(t, alerts.Items, 1)
	assert.Equal(t, "dr-lind high", alerts.Items[0].User+" "+alerts.Items[0].Severity)
	assert.Contains(t, alerts.Items[0].Summary, reason)

	h.expect(t, chart("dr-okafor", "3"), 403, "no_match")
	h.admit(t, "dr-okafor", "3")
	// Nothing is sampled until the sidecar has had the watch list.
	harness.Eventually(t, func() error {
		h.expect(t, chart("dr-okafor", "3"), 200, "role_permit")
		if harness.Metric(t, h.metricsAddress, "portcullis_audit_sampled_total") == 0 {
			return errors.New("the sidecar samples nothing")
		}
		return nil
	})
	read := h.expect(t, chart("dr-lind", "3"), 200, "role_permit")
	assert.Subset(t, h.record(t, read.decisionID), object{"user": "dr-lind", "role": "emergency-access", "breakGlass": true})
	assert.Regexp(t, `^TIME.*\n.*PERMIT \(break-glass\) .*`+read.decisionID+`\n$`, h.command(t, "audit", "list", "--break-glass"))

	var waiting struct {
		Items []struct{ ID, Reason, Audit string }
	}
	h.get(t, "/break-glass?state=pending", &waiting)
	require.Len(t, waiting.Items, 1)
	use := waiting.Items[0]
	assert.Equal(t, reason, use.Reason)
	var trail struct{ Items []struct{ ID string } }
	h.get(t, strings.TrimPrefix(use.Audit, "/api/v1"), &trail)
	assert.Equal(t, []struct{ ID string }{{read.decisionID}}, trail.Items)

	_, err := doctor.Enforce(t.Context(), http.MethodPost, "/break-glass/end", nil)
	require.NoError(t, err)
	h.expect(t, chart("dr-lind", "3"), 403, "no_match")
	review, verdict := "/break-glass/"+use.ID+"/review", object{"outcome": "justified"}
	assert.ErrorContains(t, doctor.Do(t.Context(), http.MethodPost, review, verdict, nil), ": 403:")
	require.NoError(t, h.api.Do(t.Context(), http.MethodPost, review, verdict, nil))
	h.get(t, "/break-glass?state=pending", &waiting)
	assert.Empty(t, waiting.Items)
}

func (h healthcare) expiry(t *testing.T) {
	doctor := h.apiAs(t, "dr-lind")
	h.admit(t, "dr-okafor", "4")
	h.admit(t, "dr-okafor", "5")
	ending := []request{chart("dr-okafor", "4"), chart("dr-lind", "6")}
	// A busy machine can use up a lifetime before the permits are seen. It then gets a longer one.
	var over time.Time
	for lifetime := 2 * time.Second; ; lifetime *= 2 {
		end := time.Now().Add(lifetime)
		h.relate(t, "dr-okafor", "consent", "4", object{"expiresAt": end})
		_, err := doctor.Enforce(t.Context(), http.MethodPost, "/break-glass", object{"role": "emergency-access", "reason": "a drill", "duration": lifetime.String()})
		require.NoError(t, err)
		over = time.Now().Add(lifetime)
		if h.send(t, ending[0]).status == http.StatusOK && h.send(t, ending[1]).status == http.StatusOK {
			break
		}
		require.True(t, time.Now().After(end.Add(-time.Second)), "access is refused before its end")
		time.Sleep(time.Until(over))
	}
	h.stopControl(t)
	time.Sleep(time.Until(over))
	for _, r := range ending {
		h.expect(t, r, 403, "no_match")
	}
	h.expect(t, chart("dr-okafor", "5"), 200, "role_permit")
}
