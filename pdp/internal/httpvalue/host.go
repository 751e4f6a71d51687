// Package httpvalue reads the parts of an HTTP request that conditions name.
package httpvalue

import (
	"net/netip"
	"strings"
)

// Host returns an authority's host in lower case, without port, brackets or
// final dot, and whether it had a port. A malformed authority gives "".
func Host(authority string) (host string, hasPort bool) {
	host = authority
	if colon := strings.LastIndexByte(host, ':'); colon >= 0 {
		if !strings.HasPrefix(host, "[") && strings.IndexByte(host, ':') < colon {
			return ipv6(host), false
		}
		if hasPort = strings.Trim(host[colon+1:], "0123456789") == ""; hasPort {
			host = host[:colon]
		}
	}
	if strings.HasPrefix(host, "[") && strings.HasSuffix(host, "]") {
		return ipv6(host[1 : len(host)-1]), hasPort
	}
	host = strings.TrimSuffix(host, ".")
	previous := byte('.')
	for i := range len(host) {
		if b := host[i]; !isNameByte(b) && (b != '.' || previous == '.') {
			return "", false
		}
		previous = host[i]
	}
	if previous == '.' {
		return "", false
	}
	return strings.ToLower(host), hasPort
}

func isNameByte(b byte) bool {
	return 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z' || '0' <= b && b <= '9' || b == '-' || b == '_'
}

func ipv6(text string) string {
	address, err := netip.ParseAddr(text)
	if err != nil || !address.Is6() || address.Zone() != "" {
		return ""
	}
	return address.String()
}
