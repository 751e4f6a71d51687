package e2e

import (
	"bytes"
	"text/template"
)

// bodyLimit is how much of a body Envoy shows to the sidecar.
const bodyLimit = 256

// listener is one way of configuring Envoy. All listeners of a deployment ask the same sidecar.
type listener struct {
	Name          string
	Raw           bool // headers in header_map and the body in raw_body
	FailOpen      bool // failure_mode_allow
	AppendPeer    bool // use_remote_address, which appends the peer to X-Forwarded-For
	ProxyProtocol bool // the client states its address, so tests need no real network
	HTTPMode      bool // http_service in place of grpc_service
	TLS           bool // from server.pem, server.key and ca.pem; a client certificate is optional
}

// everyMode returns base in both header encodings, each failing closed and open. No answer may
// depend on these: in particular, a refusal that came as a gRPC error would let the request through.
func everyMode(base listener) []listener {
	var modes []listener
	for _, mode := range []listener{
		{Name: "text"},
		{Name: "raw", Raw: true},
		{Name: "text-fail-open", FailOpen: true},
		{Name: "raw-fail-open", Raw: true, FailOpen: true},
	} {
		variant := base
		variant.Name, variant.Raw, variant.FailOpen = base.Name+mode.Name, mode.Raw, mode.FailOpen
		modes = append(modes, variant)
	}
	return modes
}

// httpModes must answer as everyMode does, but for what a route or a certificate says.
var httpModes = []listener{
	{Name: "http-text", HTTPMode: true},
	{Name: "http-raw-fail-open", HTTPMode: true, Raw: true, FailOpen: true},
}

type envoyConfig struct {
	Listeners                        []listener
	GRPCChecks, HTTPChecks, Upstream string // loopback ports
	HealthCheck                      bool
	BodyLimit                        int
}

func (c envoyConfig) render() ([]byte, error) {
	layout, err := template.ParseFiles("testdata/envoy.yaml.tmpl")
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	err = layout.Execute(&text, c)
	return text.Bytes(), err
}
