// Package forwarded finds a client's address behind trusted proxies.
package forwarded

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Client returns the nearest address that is not a trusted proxy, going from
// the peer leftwards through X-Forwarded-For. What lies beyond it is the
// client's own writing and is not read. If every hop is trusted, the farthest
// is the client. It returns false if a hop on the way is unreadable.
func Client(peer string, headers []pdp.Header, trusted []netip.Prefix) (netip.Addr, bool) {
	client, ok := parseHop(peer)
	for _, header := range slices.Backward(headers) {
		if header.Name != "x-forwarded-for" || header.Value == "" {
			continue
		}
		for end := len(header.Value); end >= 0; {
			if !ok || !isTrusted(client, trusted) {
				return client, ok
			}
			comma := strings.LastIndexByte(header.Value[:end], ',')
			client, ok = parseHop(strings.Trim(header.Value[comma+1:end], " \t"))
			end = comma
		}
	}
	return client, ok
}

func isTrusted(address netip.Addr, trusted []netip.Prefix) bool {
	return slices.ContainsFunc(trusted, func(proxies netip.Prefix) bool { return proxies.Contains(address) })
}

// parseHop reads an address, with or without a port or brackets.
func parseHop(text string) (netip.Addr, bool) {
	if strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]") {
		text += ":0"
	}
	address, err := netip.ParseAddr(text)
	if err != nil {
		var withPort netip.AddrPort
		withPort, err = netip.ParseAddrPort(text)
		address = withPort.Addr()
	}
	if err != nil || address.Zone() != "" {
		return netip.Addr{}, false
	}
	return address.Unmap(), true
}
