package jwks

import (
	"errors"
	"net/netip"
	"net/url"
	"time"
)

// Endpoint says where an issuer publishes its keys.
type Endpoint struct {
	// Address is the URL of the JWK Set, or with Discovery of the OpenID
	// Connect configuration, which must then name Issuer.
	Address   string
	Discovery bool
	Issuer    string
	// CAFile replaces the system's roots.
	CAFile    string
	AllowHTTP bool
	Refresh   time.Duration
}

// Check reports whether keys from Address can be trusted.
func (e Endpoint) Check() error {
	_, err := e.parse(e.Address, nil)
	return err
}

// parse returns address if keys from it can be trusted. The referrer, if any,
// named it in a redirect or a discovery document.
func (e Endpoint) parse(address string, referrer *url.URL) (*url.URL, error) {
	parsed, err := url.Parse(address)
	switch {
	case err != nil || parsed.Hostname() == "" || parsed.Scheme != "https" && parsed.Scheme != "http":
		return nil, errors.New("the address is not an https:// URL")
	case parsed.Scheme == "https" || e.AllowHTTP:
		return parsed, nil
	case referrer != nil && referrer.Scheme == "https":
		return nil, errors.New("an https address may not lead to plain http without allow_http")
	case !isLoopback(parsed.Hostname()):
		return nil, errors.New("plain http is accepted only on loopback; use https, or set allow_http if a mesh protects the connection")
	}
	return parsed, nil
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
}
