package scenarios

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	contractorOffice = "198.51.100.7"
	contractorFile   = "/api/projects/apollo/files/specs/plan.pdf"
)

func contractorReads(user string) request {
	return request{user: user, from: contractorOffice, path: contractorFile}
}

func (s *stack) hireContractor(t *testing.T, user string, from, until time.Time) {
	t.Helper()
	s.enforce(t, http.MethodPost, "/users", object{"username": user, "roles": []object{{"role": "contractor", "startsAt": from, "expiresAt": until}}})
}

// The model's quarter is fixed, so whoever goes through Envoy is hired by the present clock.
func TestContractor(t *testing.T) {
	t.Parallel()
	s, now := newStack(t, "contractor", nil), time.Now()
	s.hireContractor(t, "current", now.AddDate(0, -1, 0), now.AddDate(0, 2, 0))

	t.Run("reads files and submits reports", func(t *testing.T) {
		s.expect(t, contractorReads("current"), 200, "role_permit")
		s.expect(t, request{user: "current", from: "2001:db8:7::1", method: "POST", path: "/api/reports", body: `{"hours": 8}`}, 200, "role_permit")
	})

	t.Run("and nothing else", func(t *testing.T) {
		for _, c := range []struct{ method, path, code string }{
			{"PUT", contractorFile, "no_match"},
			{"DELETE", contractorFile, "no_match"},
			{"GET", "/api/reports", "no_match"},
			{"GET", "/api/projects/apollo/budget", "no_match"},
			{"GET", "/api/projects/apollo/files/contracts/rates.pdf", "role_deny"},
			{"GET", "/api/projects/apollo/files/CONTRACTS/rates.pdf", "role_deny"},
		} {
			s.expect(t, request{user: "current", from: contractorOffice, method: c.method, path: c.path}, 403, c.code)
		}
		s.expect(t, contractorReads(""), 401, "unauthenticated")
		s.expect(t, contractorReads("stranger"), 403, "unknown_user")
	})

	t.Run("only from the given addresses", func(t *testing.T) {
		// In the third, the client has written the office's address into the header itself.
		for _, from := range []string{"198.51.101.7", "2001:db8:8::1", contractorOffice + ", 203.0.113.9", "unreadable", ""} {
			s.expect(t, request{user: "current", from: from, path: contractorFile}, 403, "no_match")
			s.expect(t, request{user: "current", from: from, method: "POST", path: "/api/reports", body: "{}"}, 403, "no_match")
		}
	})

	t.Run("only within the quarter", func(t *testing.T) {
		s.hireContractor(t, "next", now.AddDate(0, 0, 1), now.AddDate(0, 3, 1))
		s.expect(t, contractorReads("next"), 403, "no_match")
		for instant, want := range map[string]string{
			"2026-12-31T23:59:59+01:00": "DENY", "2027-01-01T00:00:00+01:00": "PERMIT",
			"2027-03-31T23:59:59+02:00": "PERMIT", "2027-04-01T00:00:00+02:00": "DENY",
		} {
			var got struct{ Decision string }
			require.NoError(t, s.api.Do(t.Context(), http.MethodPost, "/privileges/evaluate", object{
				"userId": "dana", "service": "contractor", "action": "GET", "resource": contractorFile,
				"environment": object{"time": instant, "ip_address": contractorOffice},
			}, &got))
			assert.Equal(t, want, got.Decision, instant)
		}
	})

	t.Run("ends by itself with control down", func(t *testing.T) {
		user, end := s.outliveControl(t)
		time.Sleep(time.Until(end))
		s.expect(t, contractorReads(user), 403, "no_match")
		s.expect(t, contractorReads("current"), 200, "role_permit")

		s.restartControl(t)
		s.expect(t, contractorReads(user), 403, "no_match")
	})
}

// outliveControl stops control, and returns a contractor who was let in after that and whose time ends soon.
// If the machine is so busy that the time ends first, it starts again with a longer one.
func (s *stack) outliveControl(t *testing.T) (user string, end time.Time) {
	t.Helper()
	for left := 2 * time.Second; left < time.Minute; left *= 3 {
		user, end = "leaving-in-"+left.String(), time.Now().Add(left).Truncate(time.Millisecond)
		s.hireContractor(t, user, end.AddDate(0, -3, 0), end)
		before := s.send(t, contractorReads(user))
		s.stopControl(t)
		after := s.send(t, contractorReads(user))
		if time.Now().Before(end) {
			require.Equal(t, []int{200, 200}, []int{before.status, after.status})
			return user, end
		}
		s.restartControl(t)
	}
	require.FailNow(t, "control could not be stopped before the assignment ended")
	return user, end
}
