// Package client calls control's REST API for the portcullis command.
package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"mime"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/transport"
)

const connectTimeout = 10 * time.Second

// ErrPlaintext refuses to send a token where the network could read it.
var ErrPlaintext = errors.New("refusing to send the token over plain HTTP")

// Options say where control is and who calls it.
type Options struct {
	URL   string
	Token string
	// Tenant, if set, is the one that the caller acts as an administrator of.
	Tenant string
	TLS    transport.TLSFiles
	// Plaintext allows http:// off loopback, where a mesh protects the connection.
	Plaintext bool
}

// Client calls one control server.
type Client struct {
	base   *url.URL
	token  string
	tenant string
	http   *http.Client
}

// New checks the options. It does not connect.
func New(options Options) (*Client, error) {
	base, err := parseURL(options.URL)
	if err != nil {
		return nil, err
	}
	if strings.ContainsFunc(options.Token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil, errors.New("the token holds a space, a line break or a character outside ASCII")
	}
	connections := &http.Transport{
		DialContext:         (&net.Dialer{Timeout: connectTimeout}).DialContext,
		TLSHandshakeTimeout: connectTimeout,
		DisableKeepAlives:   true,
		// Lets the server refuse a token or a size before a large model is sent.
		ExpectContinueTimeout: time.Second,
	}
	switch {
	case base.Scheme == "https":
		config, err := transport.ClientTLS(options.TLS, "", slog.New(slog.DiscardHandler))
		if err != nil {
			return nil, err
		}
		// Only here: over plain HTTP a proxy would read the token.
		connections.TLSClientConfig, connections.Proxy = config(), http.ProxyFromEnvironment
	case options.TLS != transport.TLSFiles{}:
		return nil, fmt.Errorf("a CA or client certificate is set, but %s is not an https:// URL", base)
	case !options.Plaintext && !transport.IsLoopback(base.Hostname()):
		return nil, fmt.Errorf("%w to %s", ErrPlaintext, base.Host)
	}
	return &Client{base: base, token: options.Token, tenant: options.Tenant, http: &http.Client{
		Transport:     connections,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, nil
}

// parseURL never repeats the text, which could hold a password.
func parseURL(text string) (*url.URL, error) {
	base, err := url.Parse(strings.TrimSpace(text))
	switch {
	case err != nil || base.Hostname() == "" || base.Scheme != "http" && base.Scheme != "https":
		return nil, errors.New("the server's URL must look like https://HOST:PORT or http://127.0.0.1:8080")
	case base.User != nil || base.RawQuery != "" || base.Fragment != "":
		return nil, errors.New("the server's URL must not hold a user, a password, a query or a fragment")
	}
	base.Path, base.RawPath = strings.TrimSuffix(strings.TrimRight(base.Path, "/"), "/api/v1"), ""
	return base, nil
}

// Request is one call.
type Request struct {
	Method string
	// Path is beneath /api/v1/, with its names escaped by Segment.
	Path  string
	Query url.Values
	// Body may be nil.
	Body io.Reader
	// ContentType and Accept default to JSON.
	ContentType, Accept string
	// IfMatch is an ETag, or empty for a request that holds whatever the version.
	IfMatch string
}

// Segment escapes a name for one segment of a path.
func Segment(name string) string {
	if name == "." || name == ".." {
		return strings.Repeat("%2E", len(name))
	}
	return url.PathEscape(name)
}

// Do sends a request and decodes its JSON answer, with exact numbers, into
// answer. A *[]byte takes the answer as it is, an io.Writer as it comes, and nil
// discards it. The server's refusal is a *Refusal.
func (c *Client) Do(ctx context.Context, request Request, answer any) error {
	request.Accept = cmp.Or(request.Accept, "application/json")
	response, err := c.send(ctx, request)
	if err != nil {
		return c.describe(err)
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return refusalOf(response)
	}
	// A sign-in page in front of the server also says 200.
	if mediaType, _, _ := mime.ParseMediaType(response.Header.Get("Content-Type")); mediaType != request.Accept && response.StatusCode != http.StatusNoContent {
		return fmt.Errorf("the answer from %s is not from Portcullis: its type is %.80q", c.base, mediaType)
	}
	switch answer := answer.(type) {
	case nil:
	case *[]byte:
		*answer, err = io.ReadAll(response.Body)
	case io.Writer:
		_, err = io.Copy(answer, response.Body)
	default:
		decoder := json.NewDecoder(response.Body)
		decoder.UseNumber()
		err = decoder.Decode(answer)
	}
	if err != nil {
		return fmt.Errorf("the answer from %s was cut short or cannot be read: %w", c.base, err)
	}
	return nil
}

func (c *Client) send(ctx context.Context, request Request) (*http.Response, error) {
	target := c.base.String() + "/api/v1/" + request.Path
	if len(request.Query) > 0 {
		target += "?" + request.Query.Encode()
	}
	outgoing, err := http.NewRequestWithContext(ctx, request.Method, target, request.Body)
	if err != nil {
		return nil, err
	}
	outgoing.Header.Set("Authorization", "Bearer "+c.token)
	outgoing.Header.Set("Accept", request.Accept)
	outgoing.Header.Set("User-Agent", "portcullis")
	if c.tenant != "" {
		outgoing.Header.Set("Portcullis-Tenant", url.PathEscape(c.tenant))
	}
	if request.IfMatch != "" {
		outgoing.Header.Set("If-Match", request.IfMatch)
	}
	if request.Body != nil {
		outgoing.Header.Set("Content-Type", cmp.Or(request.ContentType, "application/json"))
	}
	if outgoing.ContentLength > 1<<20 {
		outgoing.Header.Set("Expect", "100-continue")
	}
	return c.http.Do(outgoing)
}

// describe tells a request that never left from one whose outcome is unknown.
func (c *Client) describe(err error) error {
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("cannot trust the server at %s: %w", c.base, err)
	}
	network, ok := errors.AsType[*net.OpError](err)
	if ok && network.Op != "read" && network.Op != "write" || errors.Is(err, http.ErrSchemeMismatch) {
		return fmt.Errorf("cannot reach the server at %s: %w", c.base, err)
	}
	return fmt.Errorf("no answer from the server at %s, so a change may or may not have been made: %w", c.base, err)
}
