package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

// outcome is the HTTP status and the sidecar's code. The code is empty when the sidecar gave no
// answer, so a request that got through by failing open is never taken for a permit.
type outcome struct {
	status int
	code   string
}

var (
	permitted           = outcome{http.StatusOK, "role_permit"}
	permittedByPolicy   = outcome{http.StatusOK, "policy_permit"}
	preflight           = outcome{http.StatusOK, "cors_preflight"}
	badPath             = outcome{http.StatusBadRequest, "bad_path"}
	badHeader           = outcome{http.StatusBadRequest, "bad_header"}
	badRequest          = outcome{http.StatusBadRequest, "bad_request"}
	unauthenticated     = outcome{http.StatusUnauthorized, "unauthenticated"}
	invalidCredential   = outcome{http.StatusUnauthorized, "invalid_credential"}
	noMatch             = outcome{http.StatusForbidden, "no_match"}
	unknownUser         = outcome{http.StatusForbidden, "unknown_user"}
	inactiveUser        = outcome{http.StatusForbidden, "inactive_user"}
	roleDeny            = outcome{http.StatusForbidden, "role_deny"}
	policyDeny          = outcome{http.StatusForbidden, "policy_deny"}
	indeterminate       = outcome{http.StatusForbidden, "policy_indeterminate"}
	unknownHost         = outcome{http.StatusForbidden, "unknown_host"}
	tenantMismatch      = outcome{http.StatusForbidden, "tenant_mismatch"}
	tenantMissing       = outcome{http.StatusForbidden, "tenant_missing"}
	identityUnavailable = outcome{http.StatusServiceUnavailable, "identity_unavailable"}
)

type cases []struct {
	name    string
	request request
	want    outcome
}

// expect sends the cases in order, each through every listener.
func (d *deployment) expect(t *testing.T, table cases) {
	t.Helper()
	for _, c := range table {
		t.Run(c.name, func(t *testing.T) {
			for _, g := range d.gateways {
				answer := g.send(t, c.request)
				assert.Equal(t, c.want, answer.outcome(), "through listener %s, which answered %s", g.Name, answer.body)
			}
		})
	}
}

func (d *deployment) eachGateway(t *testing.T, test func(*testing.T, gateway)) {
	t.Helper()
	for _, g := range d.gateways {
		t.Run(g.Name, func(t *testing.T) { test(t, g) })
	}
}

// overGRPC leaves out the listeners in HTTP mode, for a test of what that mode does not carry.
func (d *deployment) overGRPC() *deployment {
	narrowed := *d
	narrowed.gateways = slices.DeleteFunc(slices.Clone(d.gateways), func(g gateway) bool { return g.HTTPMode })
	return &narrowed
}

// send uses the first listener, for tests to which Envoy's mode makes no difference.
func (d *deployment) send(t *testing.T, r request) reply {
	t.Helper()
	return d.gateways[0].send(t, r)
}

// await repeats r until its outcome is want.
func (d *deployment) await(t *testing.T, r request, want outcome) {
	t.Helper()
	eventually(t, func() error {
		if got := d.send(t, r).outcome(); got != want {
			return fmt.Errorf("%s %s is still %v and not %v", r.method, r.target, got, want)
		}
		return nil
	})
}
