package identity

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const maxLeeway = time.Hour

var httpName = regexp.MustCompile("^[A-Za-z0-9!#$%&'*+.^_`|~-]+$")

type problems []error

func (p *problems) addf(setting, format string, args ...any) {
	*p = append(*p, fmt.Errorf("%s: %s", setting, fmt.Sprintf(format, args...)))
}

// Validate reports every problem at once, each on a line that begins with its
// setting. It reads no file.
func (s Settings) Validate() error {
	var p problems
	names := s.namespaces()
	for i, entry := range s.JWT {
		setting := names.jwt[i].setting
		p.checkIssuer(names.jwt, i)
		if len(entry.Audiences) == 0 || slices.Contains(entry.Audiences, "") {
			p.addf(setting+".audiences", "list the audiences to accept, none of them empty; without them a token for any other service would do")
		}
		p.checkKeySource(setting, entry)
		p.checkAlgorithms(setting, entry)
		p.checkPlaces(setting, entry)
		// A bare number decodes as nanoseconds, which nobody means.
		if entry.Leeway != 0 && (entry.Leeway < time.Millisecond || entry.Leeway > maxLeeway) {
			p.addf(setting+".leeway", "%v is not 0 or from 1ms to 1h; write it with a unit, as in 30s", entry.Leeway)
		}
	}
	for i, entry := range s.EnvoyJWT {
		p.checkIssuer(names.envoy, i)
		if slices.Contains(entry.Audiences, "") {
			p.addf(names.envoy[i].setting+".audiences", "an audience is empty")
		}
	}
	p.checkTrustedHeader(s)
	for i, domain := range s.SPIFFE.TrustDomains {
		if !trustDomainSyntax.MatchString(domain) {
			p.addf(fmt.Sprintf("identity.spiffe.trust_domains[%d]", i), "%q is not a trust domain; write it in lower case without spiffe://, as in cluster.local", domain)
		}
	}
	p.checkPrefixes(names.all())
	if _, err := s.cacheBytes(); err != nil {
		p.addf("identity.cache_size", "%v", err)
	}
	return errors.Join(p...)
}

func (p *problems) checkIssuer(sources []*namespace, i int) {
	source := sources[i]
	first := slices.IndexFunc(sources, func(other *namespace) bool { return other.origin == source.origin })
	switch {
	case source.origin == "":
		p.addf(source.setting+".issuer", "required: the exact text of the tokens' iss claim")
	case first < i:
		p.addf(source.setting+".issuer", "%q is also %s; list an issuer once", source.origin, sources[first].setting)
	}
}

func (p *problems) checkKeySource(setting string, entry JWTSettings) {
	var given []string
	for _, source := range [][2]string{{"jwks_file", entry.JWKSFile}, {"jwks_url", entry.JWKSURL}, {"discovery", entry.discoveryAddress()}} {
		if source[1] != "" {
			given = append(given, source[0])
		}
	}
	switch {
	case len(given) == 0:
		p.addf(setting, "say where the issuer's keys are: set jwks_file, jwks_url or discovery")
	case len(given) > 1:
		p.addf(setting, "set only one of %s", strings.Join(given, " and "))
	case entry.JWKSFile == "":
		if err := entry.endpoint().Check(); err != nil {
			p.addf(setting+"."+given[0], "%v", err)
		}
	case entry.CAFile != "":
		p.addf(setting+".ca_file", "it has no effect with jwks_file")
	}
	if entry.Refresh != 0 && entry.Refresh < time.Second {
		p.addf(setting+".refresh", "%v is less than 1s; write it with a unit, as in 5m", entry.Refresh)
	}
}

func (p *problems) checkAlgorithms(setting string, entry JWTSettings) {
	for _, name := range entry.Algorithms {
		switch algorithm := jose.SignatureAlgorithm(name); {
		case !slices.Contains(knownAlgorithms, algorithm):
			p.addf(setting+".algorithms", "%q is not one of %v", name, knownAlgorithms)
		case entry.JWKSFile == "" && slices.Contains(secretAlgorithms, algorithm):
			p.addf(setting+".algorithms", "%s needs a shared secret, which only jwks_file can hold", name)
		}
	}
}

func (p *problems) checkPlaces(setting string, entry JWTSettings) {
	if entry.Header != "" && !httpName.MatchString(entry.Header) {
		p.addf(setting+".header", "%q is not a header name", entry.Header)
	}
	if strings.EqualFold(entry.Header, cookieHeader) {
		p.addf(setting+".header", "to read a cookie, give its name as cookie")
	}
	if entry.Cookie != "" && !httpName.MatchString(entry.Cookie) {
		p.addf(setting+".cookie", "%q is not a cookie name", entry.Cookie)
	}
}

func (p *problems) checkTrustedHeader(s Settings) {
	name := strings.ToLower(s.Header)
	_, notBoolean := strconv.ParseBool(name)
	carriesToken := func(entry JWTSettings) bool { return strings.EqualFold(entry.Header, name) }
	switch {
	case name == "":
		if s.HeaderPrefix != nil {
			p.addf("identity.header_prefix", "it has no effect without identity.header")
		}
	case notBoolean == nil:
		// "header: false" must not start trusting a header named 0.
		p.addf("identity.header", "give the header's name, or leave the setting out to turn it off")
	case !httpName.MatchString(name):
		p.addf("identity.header", "%q is not a header name", s.Header)
	case name == authorizationHeader || name == cookieHeader || slices.ContainsFunc(s.JWT, carriesToken):
		p.addf("identity.header", "%q carries credentials, so it cannot be believed as a username", s.Header)
	}
}

func (p *problems) checkPrefixes(sources []*namespace) {
	overlap := func(a, b string) bool {
		return a != "" && b != "" && (strings.HasPrefix(a, b) || strings.HasPrefix(b, a))
	}
	for i, source := range sources {
		if source.userPrefix != "" && checkUsername(source.userPrefix+"x") != nil {
			p.addf(source.prefixSetting, "no username can begin with %q", source.userPrefix)
		}
		if overlap(source.userPrefix, spiffeScheme) {
			p.addf(source.prefixSetting, "%q overlaps %q, which is kept for SPIFFE IDs", source.userPrefix, spiffeScheme)
		}
		for _, other := range sources[:i] {
			if overlap(source.userPrefix, other.userPrefix) {
				p.addf(source.prefixSetting, "%q overlaps %q, the prefix of %s, so both could claim one username", source.userPrefix, other.userPrefix, other.setting)
			}
		}
	}
}
