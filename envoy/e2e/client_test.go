package e2e

import (
	"bufio"
	"cmp"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/upstream"
)

// request is written to the wire byte for byte, where net/http would tidy or refuse it.
type request struct {
	method, target, host string
	headers              []string // whole lines
	body                 string
	chunked              bool
	peer                 string      // the IPv4 address to state to a ProxyProtocol listener
	tls                  *tls.Config // for a TLS listener
}

func call(method, target string, headers ...string) request {
	return request{method: method, target: target, headers: headers}
}

func get(target string, headers ...string) request { return call(http.MethodGet, target, headers...) }

func (r request) to(host string) request        { r.host = host; return r }
func (r request) from(peer string) request      { r.peer = peer; return r }
func (r request) with(body string) request      { r.body = body; return r }
func (r request) inChunks() request             { r.chunked = true; return r }
func (r request) over(conf *tls.Config) request { r.tls = conf; return r }

func (r request) plus(headers ...string) request {
	r.headers = slices.Concat(r.headers, headers)
	return r
}

const lastChunk = "0\r\n\r\n"

func (r request) wire() string {
	lines := append([]string{r.method + " " + r.target + " HTTP/1.1", "Host: " + cmp.Or(r.host, "shop.example")}, r.headers...)
	body := r.body
	switch {
	case r.chunked:
		lines = append(lines, "Transfer-Encoding: chunked")
		body = fmt.Sprintf("%x\r\n%s\r\n", len(body), body) + lastChunk
	case body != "":
		lines = append(lines, fmt.Sprint("Content-Length: ", len(body)))
	}
	return strings.Join(lines, "\r\n") + "\r\n\r\n" + body
}

// reply is an answer from Envoy.
type reply struct {
	status int
	header http.Header
	body   string
}

func (r reply) outcome() outcome { return outcome{r.status, r.header.Get("x-test-code")} }

func (r reply) decisionID() string { return r.header.Get("x-test-decision-id") }

// echo is what reached the upstream. It fails the test if nothing did.
func (r reply) echo(t *testing.T) upstream.Echo {
	t.Helper()
	var echo upstream.Echo
	require.NoError(t, json.Unmarshal([]byte(r.body), &echo), r.body)
	require.NotEmpty(t, echo.Request, "the upstream was not reached: %d %s", r.status, r.body)
	return echo
}

// gateway is a listener of a running Envoy.
type gateway struct {
	listener
	address string
}

func (g gateway) send(t *testing.T, r request) reply {
	t.Helper()
	answer, err := g.try(r)
	require.NoError(t, err)
	return answer
}

// try sends r on a connection of its own.
func (g gateway) try(r request) (reply, error) {
	conn, err := g.dial(r)
	if err != nil {
		return reply{}, err
	}
	defer conn.Close()
	return exchange(conn, r)
}

func (g gateway) dial(r request) (net.Conn, error) {
	conn, err := net.DialTimeout("tcp", g.address, launch.Patience)
	if err != nil {
		return nil, err
	}
	err = conn.SetDeadline(time.Now().Add(launch.Patience))
	if err == nil && g.ProxyProtocol {
		_, err = fmt.Fprintf(conn, "PROXY TCP4 %s 127.0.0.1 40000 80\r\n", r.peer)
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	if g.TLS {
		return tls.Client(conn, r.tls), nil
	}
	return conn, nil
}

func exchange(conn net.Conn, r request) (reply, error) {
	if _, err := io.WriteString(conn, r.wire()); err != nil {
		return reply{}, err
	}
	response, err := http.ReadResponse(bufio.NewReader(conn), &http.Request{Method: r.method}) //nolint:bodyclose // The caller closes conn.
	if err != nil {
		return reply{}, err
	}
	answer := reply{status: response.StatusCode, header: response.Header}
	if r.method == http.MethodConnect && answer.status == http.StatusOK {
		return answer, nil // what follows is the tunnel
	}
	body, err := io.ReadAll(response.Body)
	answer.body = string(body)
	return answer, err
}
