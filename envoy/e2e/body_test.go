package e2e

import (
	"crypto/rand"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const jsonType = "Content-Type: application/json"

// The model denies orders above 100, so an amount that cannot be known is indeterminate.
func TestBodyConditions(t *testing.T) {
	const small, large = `{"order": {"amount": 100}}`, `{"order": {"amount": 101}}`
	bob := as(t, "bob")
	order := call("POST", "/orders", bob, jsonType)
	// All that Envoy shows of this is a small order, and valid JSON.
	fillsTheBuffer := small + strings.Repeat(" ", bodyLimit-len(small))

	shared(t).expect(t, cases{
		{"within the limit", order.with(small), permitted},
		{"above it", order.with(large), policyDeny},
		{"above it by less than a float can tell", order.with(`{"order": {"amount": 100.00000000000000001}}`), policyDeny},
		{"within the limit, in chunks", order.with(small).inChunks(), permitted},
		{"above it, in chunks", order.with(large).inChunks(), policyDeny},
		{"with a charset", call("POST", "/orders", bob, jsonType+"; charset=utf-8").with(small), permitted},
		{"no body", order, indeterminate},
		{"not the JSON it claims to be", order.with("amount=1"), indeterminate},
		{"not text at all", order.with("\xff\x00\xfe"), indeterminate},
		{"two documents", order.with(small + large), indeterminate},
		{"a repeated key", order.with(`{"order": {"amount": 101, "amount": 1}}`), indeterminate},
		{"exactly as long as Envoy's limit", order.with(fillsTheBuffer), permitted},
		{"cut short by Envoy", order.with(fillsTheBuffer + large), indeterminate},
		{"cut short, in chunks", order.with(fillsTheBuffer + large).inChunks(), indeterminate},
		{"cut short, but said to be whole", call("POST", "/orders", bob, jsonType, "X-Envoy-Auth-Partial-Body: false").with(fillsTheBuffer + large).inChunks(), indeterminate},
		{"on a route where Envoy sends no body", call("POST", "/orders/unbuffered", bob, jsonType).with(small), indeterminate},
		{"a broken body that no rule reads", call("PUT", "/users/bob/profile", bob, jsonType).with("{"), permitted},
	})
}

// When the bytes so far land exactly on its limit, Envoy asks at once and calls the body whole.
func TestBodyThatPausesAtEnvoysLimit(t *testing.T) {
	const small = `{"order": {"amount": 1}}`
	d, firstPart := shared(t), small+strings.Repeat(" ", bodyLimit-len(small))
	order := call("POST", "/orders", as(t, "bob"), jsonType).with(firstPart)
	for name, c := range map[string]struct {
		request request
		unsent  string
	}{
		"with a length": {order.with(firstPart + "more"), "more"},
		"in chunks":     {order.inChunks(), lastChunk},
	} {
		t.Run(name, func(t *testing.T) {
			d.eachGateway(t, func(t *testing.T, g gateway) {
				id := rand.Text()
				conn, err := g.dial(c.request)
				require.NoError(t, err)
				defer conn.Close()
				_, err = io.WriteString(conn, strings.TrimSuffix(c.request.plus("X-Request-Id: "+id).wire(), c.unsent))
				require.NoError(t, err)
				// After a permit there would be no answer to read: the upstream would wait for the rest.
				assert.Equal(t, indeterminate.code, d.decisionRecord(t, id)["code"])
			})
		})
	}
}
