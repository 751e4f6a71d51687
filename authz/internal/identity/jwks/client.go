package jwks

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/go-jose/go-jose/v4/json"

	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

const (
	fetchTimeout   = 10 * time.Second
	maxRedirects   = 5
	maxHeaderBytes = 64 << 10
	maxCAFileBytes = 4 << 20
)

// client fetches from one Endpoint. It is for use by one goroutine.
type client struct {
	endpoint Endpoint
	address  *url.URL
	http     *http.Client
	// discovered is remembered so that a waiting check pays for one request, not two.
	discovered   *url.URL
	discoveredAt time.Time
}

func newClient(endpoint Endpoint) (*client, error) {
	address, err := endpoint.parse(endpoint.Address, nil)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if endpoint.CAFile != "" {
		text, err := textfile.Read(endpoint.CAFile, maxCAFileBytes)
		if err != nil {
			return nil, err
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("%s: the file holds no PEM certificate", endpoint.CAFile)
		}
	}
	return &client{endpoint: endpoint, address: address, http: &http.Client{
		Timeout: fetchTimeout,
		Transport: &http.Transport{
			Proxy:                  http.ProxyFromEnvironment,
			TLSClientConfig:        config,
			MaxResponseHeaderBytes: maxHeaderBytes,
			// Fetches are minutes apart, and a connection idle that long may be dead.
			DisableKeepAlives: true,
		},
		CheckRedirect: func(next *http.Request, via []*http.Request) error {
			if len(via) > maxRedirects {
				return fmt.Errorf("more than %d redirects", maxRedirects)
			}
			_, err := endpoint.parse(next.URL.String(), via[len(via)-1].URL)
			return err
		},
	}}, nil
}

func (c *client) fetchKeys(ctx context.Context) (document, error) {
	address := c.address
	if c.endpoint.Discovery {
		if time.Since(c.discoveredAt) > c.endpoint.Refresh/2 {
			if err := c.discover(ctx); err != nil {
				return document{}, err
			}
		}
		address = c.discovered
	}
	var parsed document
	err := c.get(ctx, address, func(text []byte) (err error) {
		parsed, err = parseDocument(text, false)
		return err
	})
	if err != nil {
		c.discoveredAt = time.Time{} // The keys may have moved.
	}
	return parsed, err
}

// discover does not use go-oidc, which reads a response of any size and cannot
// be given the document's address.
func (c *client) discover(ctx context.Context) error {
	return c.get(ctx, c.address, func(text []byte) error {
		var configuration struct {
			Issuer  string `json:"issuer"`
			JWKSURI string `json:"jwks_uri"`
		}
		if err := json.Unmarshal(text, &configuration); err != nil {
			return fmt.Errorf("not an OpenID Connect configuration: %w", err)
		}
		if configuration.Issuer != c.endpoint.Issuer {
			return fmt.Errorf("it describes the issuer %.200q, not %q", configuration.Issuer, c.endpoint.Issuer)
		}
		address, err := c.endpoint.parse(configuration.JWKSURI, c.address)
		if err != nil {
			return fmt.Errorf("jwks_uri: %w", err)
		}
		c.discovered, c.discoveredAt = address, time.Now()
		return nil
	})
}

// get hands the text at address to use. Its errors name the address.
func (c *client) get(ctx context.Context, address *url.URL, use func(text []byte) error) error {
	text, err := c.download(ctx, address)
	if err == nil {
		err = use(text)
	}
	if err == nil {
		return nil
	}
	// A url.Error repeats the address with its query, which may hold a secret.
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err
	}
	return fmt.Errorf("%s://%s%s: %w", address.Scheme, address.Host, address.EscapedPath(), err)
}

func (c *client) download(ctx context.Context, address *url.URL) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Accept", "application/json, application/jwk-set+json")
	request.Header.Set("User-Agent", "portcullis-authz")
	response, err := c.http.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("HTTP status %d", response.StatusCode)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxDocumentBytes+1))
	if err != nil {
		return nil, err
	}
	if len(body) > maxDocumentBytes {
		return nil, fmt.Errorf("the response is larger than the limit of %d MiB", maxDocumentBytes>>20)
	}
	return textfile.Decode(body)
}
