package settings

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/transport"
)

const advisedTokenLength = 32

// complaints gathers every mistake, so that one run reports them all.
type complaints []error

func (c *complaints) when(wrong bool, format string, arguments ...any) {
	if wrong {
		*c = append(*c, fmt.Errorf(format, arguments...))
	}
}

type namedToken struct {
	name  string
	value Secret
}

func (s *Settings) bootstrapTokens() []namedToken {
	return []namedToken{{"admin_token", s.AdminToken}, {"sidecar_token", s.SidecarToken}, {"previous_sidecar_token", s.PreviousSidecarToken}}
}

func (s *Settings) validate() error {
	var c complaints
	c.when(s.Database.URL == "", "database.url is not set; set DATABASE_URL, as in postgres://user@host/portcullis")
	s.HTTP.validate(&c, "http", s.Listen.HTTP)
	s.GRPC.validate(&c, "grpc", s.Listen.GRPC)
	c.when(s.Listen.HTTP == s.Listen.GRPC && !strings.HasSuffix(s.Listen.HTTP, ":0"), "listen.http and listen.grpc are both %s; give each its own port", s.Listen.HTTP)
	if pprof := s.Listen.Pprof; pprof != "" && c.checkAddress("pprof", pprof) {
		c.when((pprof == s.Listen.HTTP || pprof == s.Listen.GRPC) && !strings.HasSuffix(pprof, ":0"), "listen.pprof is %s, like another listener; give it its own port", pprof)
	}
	c.when(s.AdminToken != "" && (s.AdminToken == s.SidecarToken || s.AdminToken == s.PreviousSidecarToken),
		"admin_token equals a sidecar token, which would make every sidecar an administrator")
	for _, token := range s.bootstrapTokens() {
		c.when(strings.ContainsFunc(string(token.value), func(r rune) bool { return r < ' ' || r > '~' }),
			"%s holds a line break or another character that is not printable ASCII, so no client could send it", token.name)
	}
	c.when(len(s.SidecarNames) > 0 && s.GRPC.TLS.ClientCAFile == "", "sidecar_names needs grpc.tls.client_ca_file")
	for _, name := range s.SidecarNames {
		c.when(name == "" || strings.Contains(strings.TrimSuffix(name, "/*"), "*"), "sidecar_names: expected a name, or a URI that ends in /*, found %.60q", name)
	}
	if s.PublicURL != "" {
		origin, ok := originOf(s.PublicURL)
		c.when(!ok, "public_url: expected a scheme and a host alone, as in https://portcullis.example")
		s.PublicURL = origin
	}
	c.when(s.Passwords.MinLength < 8 || s.Passwords.MinLength > 128, "passwords.min_length: expected 8 to 128, found %d", s.Passwords.MinLength)
	s.OIDC.validate(&c, s.PublicURL)
	// Records go by whole days, and 90m in place of 90 days would drop the history at once.
	c.when(s.Audit.Retention < 24*time.Hour, "audit.retention: expected at least 24h, found %s", s.Audit.Retention)
	c.when(s.Audit.RollupRetention < 24*time.Hour, "audit.rollup_retention: expected at least 24h, found %s", s.Audit.RollupRetention)
	s.Alerts.validate(&c)
	c.when(s.Log.Format != "text" && s.Log.Format != "json", "log.format: expected text or json, found %.60q", s.Log.Format)
	return errors.Join(append(c, s.Tracing.Validate())...)
}

// checkAddress reports whether a listener's address is well formed.
func (c *complaints) checkAddress(name, address string) bool {
	host, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	malformed := err != nil || strings.ContainsAny(host, "/ ")
	c.when(malformed, "listen.%s: expected a host and a port, as in 127.0.0.1:8080, found %.60q", name, address)
	return !malformed
}

func (l Listener) validate(c *complaints, name, address string) {
	if !c.checkAddress(name, address) {
		return
	}
	secured := l.TLS.CertFile != ""
	c.when(secured != (l.TLS.KeyFile != ""), "%[1]s.tls.cert_file and %[1]s.tls.key_file go together; only one is set", name)
	c.when(!secured && l.TLS.ClientCAFile != "", "%[1]s.tls.client_ca_file needs %[1]s.tls.cert_file", name)
	c.when(secured && l.Plaintext, "%[1]s.plaintext contradicts %[1]s.tls; keep one of them", name)
	c.when(!secured && !l.Plaintext && !transport.IsLoopback(address),
		"listen.%[1]s is %[2]s, which is not loopback; set %[1]s.tls, or %[1]s.plaintext if a mesh or proxy provides TLS", name, address)
}

func (o OIDC) validate(c *complaints, publicURL string) {
	if o.Issuer == "" {
		c.when(o.ClientID != "" || o.ClientSecret != "", "oidc.issuer is not set, though the client is")
		return
	}
	issuer, err := url.Parse(o.Issuer)
	protected := err == nil && (issuer.Scheme == "https" || issuer.Scheme == "http" && transport.IsLoopback(issuer.Hostname()))
	c.when(!protected || issuer.Host == "" || issuer.User != nil, "oidc.issuer: expected an https URL, or an http one on loopback")
	c.when(o.ClientID == "", "oidc.client_id is not set")
	c.when(o.UserClaim == "", "oidc.user_claim is empty")
	c.when(slices.Contains(o.Scopes, ""), "oidc.scopes has an empty entry")
	c.when(publicURL == "", "oidc needs public_url, to tell the provider where to send the browser back")
}

// originOf returns a URL as browsers write it in the Origin header.
func originOf(address string) (string, bool) {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return "", false
	}
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), defaultPort), true
}

// SecureCookies reports whether browsers reach the server over TLS.
func (s *Settings) SecureCookies() bool {
	return s.Session.SecureCookie || s.HTTP.TLS.CertFile != "" || strings.HasPrefix(s.PublicURL, "https:")
}

// Warnings lists what is allowed but unwise.
func (s *Settings) Warnings() []string {
	var warnings []string
	for _, token := range s.bootstrapTokens() {
		if token.value != "" && len(token.value) < advisedTokenLength {
			warnings = append(warnings, fmt.Sprintf("%s is short enough to guess; use at least %d random characters", token.name, advisedTokenLength))
		}
	}
	if s.HTTP.Plaintext && !s.SecureCookies() {
		warnings = append(warnings, "session cookies are not marked Secure; set public_url to the https address that browsers use")
	}
	if s.HTTP.Plaintext && len(s.TrustedProxies) == 0 {
		warnings = append(warnings, "trusted_proxies is empty, so all clients behind a proxy share its address and its sign-in allowance")
	}
	return warnings
}
