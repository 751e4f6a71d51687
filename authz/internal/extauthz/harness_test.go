package extauthz

import (
	"context"
	"encoding/json"
	"log/slog"
	"strings"
	"testing"
	"time"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/authz/internal/authority"
	"github.com/portcullis-authz/portcullis/authz/internal/identity"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/pdp"
)

const model = `
permissions:
  - {name: health, resource: healthz, action: GET}
  - {name: docs, resource: docs/*, action: "*"}
  - {name: shop, resource: cart, action: GET, service: shop}
  - {name: logical, resource: tunnel, action: open}
  - {name: ledger, resource: "t/*/ledger", action: GET}
roles:
  - {name: everyone, public: true, permissions: [health]}
  - {name: "staff, 100%", permissions: [docs, shop, logical]}
  - {name: bookkeeper, permissions: [ledger]}
  - {name: banned, denies: [health]}
users:
  - {username: alice, roles: ["staff, 100%", {role: bookkeeper, tenant: acme}]}
  - {username: mallory, roles: [banned]}
policies:
  - name: small
    target: {resources: [docs/upload]}
    rules: [{effect: Deny, condition: {environment.request_size: {gt: 20}}}]
  - name: cheap
    target: {resources: [docs/order]}
    rules: [{effect: Deny, condition: {request.body.amount: {exists: true, gt: 100}}}]
  - name: no-bots
    target: {resources: [docs/human]}
    rules: [{effect: Deny, condition: {environment.user_agent: {startsWith: bot}}}]
  - name: office
    target: {resources: [docs/office]}
    rules: [{effect: Deny, condition: {not: {environment.ip_address: {inCidr: 203.0.113.0/24}}}}]
`

// scriptedIdentifier believes the headers x-user and x-claims, or fails as x-fail says.
type scriptedIdentifier struct{}

func (scriptedIdentifier) Identify(_ context.Context, credentials identity.Credentials, _ time.Time) (*identity.Identity, error) {
	var caller identity.Identity
	for _, header := range credentials.Headers {
		switch header.Name {
		case "x-user":
			caller.User = header.Value
		case "x-claims":
			decoder := json.NewDecoder(strings.NewReader(header.Value))
			decoder.UseNumber()
			if err := decoder.Decode(&caller.Claims); err != nil {
				return nil, err
			}
		case "x-fail":
			kind, known := map[string]identity.Kind{"ambiguous": identity.Ambiguous, "invalid": identity.Invalid, "unavailable": identity.Unavailable}[header.Value]
			if !known {
				panic(header.Value)
			}
			return nil, &identity.Error{Kind: kind, Message: header.Value}
		}
	}
	if caller.User == "" {
		return nil, nil
	}
	return &caller, nil
}

// scriptedAuthority decides from a snapshot, and says that it lacks state if the header x-lacking does.
type scriptedAuthority struct{ snapshot *pdp.Snapshot }

func (a scriptedAuthority) Snapshot() *pdp.Snapshot { return a.snapshot }

func (scriptedAuthority) Ready() <-chan struct{} { return nil }

func (a scriptedAuthority) Decide(_ context.Context, request *pdp.AccessRequest) authority.Result {
	result := authority.Result{Decision: a.snapshot.Decide(request)}
	for _, header := range request.HTTP.Headers {
		if header.Name == "x-lacking" {
			result.Lacking = header.Value
		}
	}
	return result
}

func (a scriptedAuthority) Explain(ctx context.Context, request *pdp.AccessRequest) authority.Result {
	result := a.Decide(ctx, request)
	result.Steps = a.snapshot.Explain(request).Steps
	return result
}

func newChecker(t testing.TB, config settings.Settings) *Checker {
	snapshot, err := pdp.Load([]byte(model))
	require.NoError(t, err)
	checker, err := New(config, Parts{
		Authority: scriptedAuthority{snapshot}, Identifier: scriptedIdentifier{},
		Log: slog.New(slog.DiscardHandler), Registerer: prometheus.NewRegistry(),
	})
	require.NoError(t, err)
	return checker
}

// request takes "METHOD target" and "name: value" lines, and sends them as raw headers.
func request(line string, headers ...string) *authv3.AttributeContext {
	method, target, _ := strings.Cut(line, " ")
	http := &authv3.AttributeContext_HttpRequest{
		Method: method, Path: strings.ToValidUTF8(target, "!"), Host: "shop.example", HeaderMap: &corev3.HeaderMap{},
	}
	for _, header := range append(headers, ":path: "+target) {
		name, text, _ := strings.Cut(header, ": ")
		http.HeaderMap.Headers = append(http.HeaderMap.Headers, &corev3.HeaderValue{Key: name, RawValue: []byte(text)})
	}
	peer := &corev3.Address{Address: &corev3.Address_SocketAddress{SocketAddress: &corev3.SocketAddress{Address: "10.0.0.4"}}}
	return &authv3.AttributeContext{Source: &authv3.AttributeContext_Peer{Address: peer}, Request: &authv3.AttributeContext_Request{Http: http}}
}

func serialize(t testing.TB, attributes *authv3.AttributeContext) string {
	message, err := proto.Marshal(&authv3.CheckRequest{Attributes: attributes})
	require.NoError(t, err)
	return string(message)
}

// outcome is a CheckResponse as Envoy acts on it.
type outcome struct {
	status  int
	code    string
	body    string
	headers map[string]string
	removed []string
}

func (c *Checker) answer(t testing.TB, attributes *authv3.AttributeContext) outcome {
	return c.answerBytes(t, serialize(t, attributes))
}

func (c *Checker) answerBytes(t testing.TB, message string) outcome {
	var response authv3.CheckResponse
	require.NoError(t, proto.Unmarshal(c.Check(t.Context(), message, nil), &response))
	require.NotNil(t, response.GetStatus())
	result := outcome{
		status: 200, code: response.GetDynamicMetadata().GetFields()["code"].GetStringValue(), headers: map[string]string{},
		body: response.GetDeniedResponse().GetBody(), removed: response.GetOkResponse().GetHeadersToRemove(),
	}
	if response.GetStatus().GetCode() != 0 {
		result.status = int(response.GetDeniedResponse().GetStatus().GetCode())
	}
	for _, option := range append(response.GetOkResponse().GetHeaders(), response.GetDeniedResponse().GetHeaders()...) {
		result.headers[option.GetHeader().GetKey()] = option.GetHeader().GetValue()
	}
	return result
}
