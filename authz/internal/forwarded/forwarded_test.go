package forwarded

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

var trusted = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("192.0.2.0/24")}

func client(peer string, lines ...string) string {
	headers := []pdp.Header{{Name: "x-real-ip", Value: "198.51.100.99"}}
	for _, line := range lines {
		headers = append(headers, pdp.Header{Name: "x-forwarded-for", Value: line})
	}
	if address, ok := Client(peer, headers, trusted); ok {
		return address.String()
	}
	return "unknown"
}

func TestClient(t *testing.T) {
	for header, want := range map[string]string{
		"":                                      "10.0.0.4",
		"203.0.113.8, 192.0.2.20":               "203.0.113.8",
		"198.51.100.1, 203.0.113.8, 192.0.2.20": "203.0.113.8",
		"forged, 203.0.113.8":                   "203.0.113.8",
		"203.0.113.8:4711,\t192.0.2.20:80":      "203.0.113.8",
		"[2001:DB8::1]:443, ::ffff:10.0.0.9":    "2001:db8::1",
		"[2001:db8::1]":                         "2001:db8::1",
		"10.1.1.1, 192.0.2.20":                  "10.1.1.1",
		"203.0.113.8, unknown":                  "unknown",
		"203.0.113.8,, 192.0.2.20":              "unknown",
		"203.0.113.8,":                          "unknown",
		",192.0.2.20":                           "unknown",
		"010.0.0.1":                             "unknown",
		"fe80::1%eth0":                          "unknown",
	} {
		assert.Equal(t, want, client("10.0.0.4", header), header)
		assert.Equal(t, "198.51.100.7", client("198.51.100.7", header), "an untrusted peer's header is ignored")
		assert.Equal(t, "unknown", client("", header), "a peer on a pipe has no address")
	}
	assert.Equal(t, "203.0.113.8", client("::ffff:10.0.0.4", "198.51.100.1", "203.0.113.8", "192.0.2.20"))
}

func FuzzForwardedFor(f *testing.F) {
	f.Add("203.0.113.8, 192.0.2.20")
	f.Add("[::ffff:10.0.0.1]:1,,10.0.0.1:99999")
	f.Fuzz(func(t *testing.T, header string) {
		require.Equal(t, "203.0.113.8", client("10.0.0.4", header+", 203.0.113.8, 192.0.2.20"), "the client's own writing counted")

		want := "10.0.0.4"
		for hops := strings.Split(header, ","); header != "" && len(hops) > 0; hops = hops[:len(hops)-1] {
			address, ok := parseHop(strings.Trim(hops[len(hops)-1], " \t"))
			if want = address.String(); !ok {
				want = "unknown"
			}
			if !ok || !isTrusted(address, trusted) {
				break
			}
		}
		require.Equal(t, want, client("10.0.0.4", header))
	})
}
