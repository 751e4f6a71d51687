package anomaly

import (
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

func TestResourcesAreGeneralised(t *testing.T) {
	for resource, want := range map[string]string{
		"/accounts/42": "/accounts/*",
		"/api/v2/order/0199c82c-b3a1-7c55-8e1d-3f6a1b2c4d5e": "/api/v2/order/*",
		"/users/alice/orders/latest/lines":                   "/users/*/orders/*",
		"/user/alice@example.com/address/":                   "/user/*/address",
		"/address/book":                                      "/address/book",
		"/static/app.js":                                     "/static/*",
		"/robots.txt":                                        "/*",
		"/shop.v1.Orders/Cancel":                             "/shop.v1.Orders/Cancel",
		"//admin//keys":                                      "/admin/keys",
		"profile":                                            "profile",
		"/":                                                  "/",
	} {
		assert.Equal(t, "shop "+want, string(appendResource(nil, "shop", resource)))
	}
}

func TestAgentsLoseTheirVersions(t *testing.T) {
	for header, want := range map[string]string{
		"Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/131.0.0.0 Safari/537.36": "Windows NT Win Chrome Safari",
		"Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0":                                          "Linux Firefox",

		"curl/8.14.1": "curl", "k6/1.0.0-rc1": "k6", "billing-job-2.4.1+a1b2": "billing-job", "": "(none)", "1.2": "(none)",
	} {
		assert.Equal(t, want, agentOf(header))
	}
}

func TestNetworks(t *testing.T) {
	for address, want := range map[string]string{
		"203.0.113.7": "203.0.113.0/24", "::ffff:203.0.113.7": "203.0.113.0/24", "2001:db8:1:2::9": "2001:db8:1::/48", "fe80::1%eth0": "fe80::/48", "": "", "x": "",
	} {
		assert.Equal(t, want, networkOf(address))
	}
	assert.Equal(t, "203.0.", providerOf("203.0.113.0/24"))
	assert.Equal(t, "2001:db8:", providerOf("2001:db8:1::/48"))
}

func TestWhatIsObserved(t *testing.T) {
	now, long := time.Unix(monday, 0), strings.Repeat("€", 700)
	observed := observe([]*syncv1.Decision{
		{Decision: "PERMIT"},
		{User: "nobody", Decision: "DENY", Code: "unknown_user"},
		{User: long, Decision: "PERMIT"},
		{User: "ana", Decision: "DENY", Status: 503, Time: now.Add(time.Hour).UnixMicro()},
		{User: "ana", Decision: "DENY", Status: 403, Time: -1, Service: long, Tenant: long, Action: long, Resource: long + "./x", UserAgent: long},
	}, []*syncv1.Tally{{User: "ana", Count: 1 << 63, Minute: now.UnixMicro()}, {Count: 5}}, now)
	require.Len(t, observed, 3)
	assert.False(t, observed[0].refused, "an outage")
	assert.Equal(t, monday, observed[0].at, "a fast clock")
	assert.True(t, observed[1].refused)
	for _, label := range []string{observed[1].action, observed[1].resource, observed[1].agent} {
		assert.True(t, utf8.ValidString(label) && len(label) <= maxLabel, label)
	}
	assert.True(t, observed[2].isTally())
	assert.EqualValues(t, maxTally, observed[2].count)

	decoded, err := decodeObservations(encodeObservations(observed))
	require.NoError(t, err)
	assert.Equal(t, observed, decoded)
}
