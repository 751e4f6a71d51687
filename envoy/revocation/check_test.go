package revocation

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

const userHeader = "x-user-id"

// request is a GET by a user.
type request struct {
	user, path string
	// failOpen is the route's context extension.
	failOpen bool
}

func reports(user string) request { return request{user: user, path: "/reports/annual"} }

// answer is the status that the client would get, and the decision's code.
type answer struct {
	status int
	code   string
}

var (
	permitted   = answer{http.StatusOK, "role_permit"}
	letThrough  = answer{http.StatusOK, "fail_open"}
	noGrant     = answer{http.StatusForbidden, "no_match"}
	roleDenies  = answer{http.StatusForbidden, "role_deny"}
	policyDeny  = answer{http.StatusForbidden, "policy_deny"}
	inactive    = answer{http.StatusForbidden, "inactive_user"}
	unknownUser = answer{http.StatusForbidden, "unknown_user"}
	unavailable = answer{http.StatusServiceUnavailable, "state_unavailable"}
)

// ask sends a check as Envoy would. It waits for a sidecar that is restarting.
func (s *sidecar) ask(ctx context.Context, r request) (answer, error) {
	ctx, cancel := context.WithTimeout(ctx, launch.Patience)
	defer cancel()
	attributes := &authv3.AttributeContext{Request: &authv3.AttributeContext_Request{Http: &authv3.AttributeContext_HttpRequest{
		Method: http.MethodGet, Host: "reports.example", Path: r.path, Headers: map[string]string{userHeader: r.user},
	}}}
	if r.failOpen {
		attributes.ContextExtensions = map[string]string{"fail_open": "true"}
	}
	response, err := authv3.NewAuthorizationClient(s.connection).Check(ctx, &authv3.CheckRequest{Attributes: attributes}, grpc.WaitForReady(true))
	if err != nil {
		return answer{}, fmt.Errorf("%s: %w", s.name, err)
	}
	got := answer{http.StatusOK, response.GetDynamicMetadata().GetFields()["code"].GetStringValue()}
	if response.GetStatus().GetCode() != 0 {
		got.status = int(response.GetDeniedResponse().GetStatus().GetCode())
	}
	return got, nil
}

func (s *sidecar) check(t *testing.T, r request) answer {
	t.Helper()
	got, err := s.ask(t.Context(), r)
	require.NoError(t, err)
	return got
}

// expect allows one try: the very next check must have the answer.
func (s *sidecar) expect(t *testing.T, r request, want answer) {
	t.Helper()
	require.Equal(t, want, s.check(t, r), "%s, asked %+v", s.name, r)
}

// expectNoPermit is for a sidecar that may or may not have the record that would explain its refusal.
func (s *sidecar) expectNoPermit(t *testing.T, r request) {
	t.Helper()
	require.NotEqual(t, http.StatusOK, s.check(t, r).status, "%s, asked %+v", s.name, r)
}

func (s *sidecar) awaitAnswer(t *testing.T, r request, want answer) {
	t.Helper()
	harness.Eventually(t, func() error {
		if got := s.check(t, r); got != want {
			return fmt.Errorf("%s answers %+v to %+v, not %+v", s.name, got, r, want)
		}
		return nil
	})
}

// expectStateless allows a start from the disk or Redis the time to happen, and requires that it does not.
func (s *sidecar) expectStateless(t *testing.T) {
	t.Helper()
	throughout(1500*time.Millisecond, func() {
		s.expect(t, reports("alice"), unavailable)
		require.False(t, s.ready(t))
	})
}

// keepAsking sends the requests in the background until stop is called. Each must always get its
// answer. stop returns how many checks there were.
func (s *sidecar) keepAsking(t *testing.T, want map[request]answer) (stop func() int) {
	ctx, cancel := context.WithCancel(t.Context())
	var asking sync.WaitGroup
	count := 0
	asking.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(pollInterval) {
			for r := range want {
				got, err := s.ask(ctx, r)
				if ctx.Err() != nil || !assert.NoError(t, err) || !assert.Equal(t, want[r], got, "%s, asked %+v", s.name, r) {
					return
				}
				count++
			}
		}
	})
	stop = func() int {
		cancel()
		asking.Wait()
		return count
	}
	t.Cleanup(func() { stop() })
	return stop
}
