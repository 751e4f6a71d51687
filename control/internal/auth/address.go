package auth

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// clientAddress returns the nearest address that is not a trusted proxy, going
// from the peer leftwards through X-Forwarded-For. It is invalid if a hop on
// the way is unreadable.
func clientAddress(r *http.Request, trusted []netip.Prefix) netip.Addr {
	client := parseHop(r.RemoteAddr)
	forwarded := strings.Join(r.Header.Values("X-Forwarded-For"), ",")
	if forwarded == "" {
		return client
	}
	for _, hop := range slices.Backward(strings.Split(forwarded, ",")) {
		if !slices.ContainsFunc(trusted, func(proxies netip.Prefix) bool { return proxies.Contains(client) }) {
			break
		}
		client = parseHop(strings.TrimSpace(hop))
	}
	return client
}

func parseHop(text string) netip.Addr {
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return withPort.Addr().WithZone("").Unmap()
	}
	address, _ := netip.ParseAddr(strings.Trim(text, "[]"))
	return address.WithZone("").Unmap()
}
