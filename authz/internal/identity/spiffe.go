package identity

import (
	"regexp"
	"slices"
	"strings"
)

const spiffeScheme = "spiffe://"

var trustDomainSyntax = regexp.MustCompile(`^[a-z0-9._-]+$`)

// spiffeSource identifies a workload by the SPIFFE ID in its certificate.
type spiffeSource struct {
	trustDomains []string
}

func (s spiffeSource) identify(principal string) (*Identity, error) {
	id, isSPIFFE := strings.CutPrefix(principal, spiffeScheme)
	if !isSPIFFE || len(s.trustDomains) == 0 {
		return nil, nil
	}
	domain, path, _ := strings.Cut(id, "/")
	if !slices.Contains(s.trustDomains, domain) {
		return nil, refuse(Invalid, "the peer's trust domain %.200q is not in identity.spiffe.trust_domains", domain)
	}
	for segment := range strings.SplitSeq(path, "/") {
		if segment == "" || segment == "." || segment == ".." || strings.ContainsFunc(segment, outsideSPIFFEPath) {
			return nil, refuse(Invalid, "the peer's principal is not the SPIFFE ID of a workload")
		}
	}
	if err := checkUsername(principal); err != nil {
		return nil, err
	}
	return &Identity{User: strings.Clone(principal), Source: sourceSPIFFE}, nil
}

func outsideSPIFFEPath(r rune) bool {
	allowed := 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || r == '.' || r == '-' || r == '_'
	return !allowed
}
