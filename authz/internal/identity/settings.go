package identity

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/portcullis-authz/portcullis/authz/internal/identity/jwks"
)

const (
	defaultCacheSize = "64MiB"
	minCacheBytes    = 1 << 20
	maxCacheBytes    = 64 << 30
	defaultRefresh   = 5 * time.Minute
)

// Settings is the identity section of the sidecar's settings. docs/identity.md
// describes every field.
type Settings struct {
	JWT      []JWTSettings      `mapstructure:"jwt"`
	EnvoyJWT []EnvoyJWTSettings `mapstructure:"envoy_jwt"`
	SPIFFE   SPIFFESettings     `mapstructure:"spiffe"`
	// Header names a request header whose value is believed as the username.
	Header string `mapstructure:"header"`
	// HeaderPrefix is automatic when nil.
	HeaderPrefix *string `mapstructure:"header_prefix"`
	CacheSize    string  `mapstructure:"cache_size"`
}

// JWTSettings describes an issuer whose tokens the sidecar verifies.
type JWTSettings struct {
	Issuer    string   `mapstructure:"issuer"`
	Audiences []string `mapstructure:"audiences"`
	JWKSFile  string   `mapstructure:"jwks_file"`
	JWKSURL   string   `mapstructure:"jwks_url"`
	// Discovery is "true" for the issuer's well-known address, or a URL.
	Discovery    string        `mapstructure:"discovery"`
	CAFile       string        `mapstructure:"ca_file"`
	AllowHTTP    bool          `mapstructure:"allow_http"`
	Refresh      time.Duration `mapstructure:"refresh"`
	Algorithms   []string      `mapstructure:"algorithms"`
	Leeway       time.Duration `mapstructure:"leeway"`
	Header       string        `mapstructure:"header"`
	Cookie       string        `mapstructure:"cookie"`
	UserClaim    string        `mapstructure:"user_claim"`
	GroupsClaim  string        `mapstructure:"groups_claim"`
	GroupsPrefix string        `mapstructure:"groups_prefix"`
	// UsernamePrefix is automatic when nil.
	UsernamePrefix *string `mapstructure:"username_prefix"`
}

// EnvoyJWTSettings describes an issuer whose tokens Envoy's jwt_authn verifies.
type EnvoyJWTSettings struct {
	Issuer string `mapstructure:"issuer"`
	// PayloadKey is the provider's payload_in_metadata.
	PayloadKey string `mapstructure:"payload_key"`
	// Audiences are left to Envoy when empty.
	Audiences    []string `mapstructure:"audiences"`
	UserClaim    string   `mapstructure:"user_claim"`
	GroupsClaim  string   `mapstructure:"groups_claim"`
	GroupsPrefix string   `mapstructure:"groups_prefix"`
	// UsernamePrefix is automatic when nil.
	UsernamePrefix *string `mapstructure:"username_prefix"`
}

// SPIFFESettings lists the trust domains whose mTLS peers count as callers.
type SPIFFESettings struct {
	TrustDomains []string `mapstructure:"trust_domains"`
}

// ResolvePaths makes relative file paths relative to dir.
func (s *Settings) ResolvePaths(dir string) {
	for i := range s.JWT {
		for _, path := range []*string{&s.JWT[i].JWKSFile, &s.JWT[i].CAFile} {
			if *path != "" && !filepath.IsAbs(*path) {
				*path = filepath.Join(dir, *path)
			}
		}
	}
}

func (s Settings) cacheBytes() (int64, error) {
	size, err := humanize.ParseBytes(cmp.Or(s.CacheSize, defaultCacheSize))
	if err != nil || size < minCacheBytes || size > maxCacheBytes {
		return 0, fmt.Errorf("%q is not a size from 1MiB to 64GiB", s.CacheSize)
	}
	return int64(size), nil
}

// discoveryAddress is empty when discovery is off. Viper turns a YAML boolean
// into "1" or "0".
func (j JWTSettings) discoveryAddress() string {
	switch on, err := strconv.ParseBool(j.Discovery); {
	case err != nil:
		return j.Discovery
	case on:
		return strings.TrimSuffix(j.Issuer, "/") + "/.well-known/openid-configuration"
	default:
		return ""
	}
}

func (j JWTSettings) endpoint() jwks.Endpoint {
	return jwks.Endpoint{
		Address:   cmp.Or(j.JWKSURL, j.discoveryAddress()),
		Discovery: j.JWKSURL == "",
		Issuer:    j.Issuer,
		CAFile:    j.CAFile,
		AllowHTTP: j.AllowHTTP,
		Refresh:   cmp.Or(j.Refresh, defaultRefresh),
	}
}

func (j JWTSettings) places() []place {
	var places []place
	if j.Header != "" || j.Cookie == "" {
		places = append(places, place{name: strings.ToLower(cmp.Or(j.Header, authorizationHeader))})
	}
	if j.Cookie != "" {
		places = append(places, place{name: j.Cookie, cookie: true})
	}
	return places
}
