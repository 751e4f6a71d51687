package e2e

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// The model opens /intranet to 203.0.113.8 alone, and /console to loopback. Peers are only stated,
// through the PROXY protocol; every connection is on loopback.

func TestForwardedForIsIgnoredByDefault(t *testing.T) {
	bob := as(t, "bob")
	shared(t).expect(t, cases{
		{"the peer is the client", get("/console", bob, "X-Forwarded-For: 203.0.113.8"), permitted},
		{"the header is not", get("/intranet", bob, "X-Forwarded-For: 203.0.113.8"), noMatch},
	})
}

func TestTrustedProxies(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{
		settings: "trusted_proxies: [10.0.0.0/8, 192.0.2.0/24]",
		listeners: append(everyMode(listener{ProxyProtocol: true}),
			everyMode(listener{Name: "appending-", ProxyProtocol: true, AppendPeer: true})...),
	})
	const proxy, outsider, xff = "10.0.0.4", "198.51.100.7", "X-Forwarded-For: "
	bob := as(t, "bob")
	throughTwoProxies := get("/intranet", bob, xff+"203.0.113.8, 192.0.2.20").from(proxy)

	d.expect(t, cases{
		{"directly", get("/intranet", bob).from("203.0.113.8"), permitted},
		{"through two trusted proxies", throughTwoProxies, permitted},
		{"in two header lines", get("/intranet", bob, xff+"203.0.113.8", xff+"192.0.2.20").from(proxy), permitted},
		{"entries with ports", get("/intranet", bob, xff+"203.0.113.8:51000, 192.0.2.20:443").from(proxy), permitted},
		{"from an untrusted peer", get("/intranet", bob, xff+"203.0.113.8, 192.0.2.20").from(outsider), noMatch},
		{"written by the client, before its real address", get("/intranet", bob, xff+"203.0.113.8, "+outsider).from(proxy), noMatch},
		{"behind an unreadable entry", get("/intranet", bob, xff+"203.0.113.8, unknown").from(proxy), noMatch},
		{"Envoy's own address is never the client's", get("/console", bob).from(proxy), noMatch},
	})

	assert.Equal(t, "203.0.113.8", d.decisionRecord(t, d.send(t, throughTwoProxies).decisionID())["clientAddress"])
	unreadable := d.send(t, get("/intranet", bob, xff+"unknown").from(proxy))
	assert.NotContains(t, d.decisionRecord(t, unreadable.decisionID()), "clientAddress")
}
