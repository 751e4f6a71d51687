package wire_test

import (
	"strings"
	"testing"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"
	"google.golang.org/protobuf/types/known/timestamppb"
)

const jwtFilter = "envoy.filters.http.jwt_authn"

// typicalRequest is shaped like Envoy's check of a call with an RS256 token.
func typicalRequest() *authv3.CheckRequest {
	return &authv3.CheckRequest{Attributes: &authv3.AttributeContext{
		Source:      &authv3.AttributeContext_Peer{Address: socket("10.1.2.3"), Principal: "spiffe://example.test/ns/shop/sa/web"},
		Destination: &authv3.AttributeContext_Peer{Address: socket("10.9.9.9"), Principal: "spiffe://example.test/ns/shop/sa/api"},
		Request: &authv3.AttributeContext_Request{
			Time: &timestamppb.Timestamp{Seconds: 1_800_000_000, Nanos: 123_456_000},
			Http: &authv3.AttributeContext_HttpRequest{
				Id: "10419835429127473362", Method: "GET", Path: "/accounts/42?full=1", Host: "api.example.test",
				Scheme: "https", Protocol: "HTTP/2",
				Headers: map[string]string{
					":authority": "api.example.test", ":method": "GET", ":path": "/accounts/42?full=1", ":scheme": "https",
					"accept": "*/*", "accept-encoding": "gzip", "user-agent": "curl/8.14.1",
					"authorization":   "Bearer " + strings.Repeat("t", 700),
					"x-forwarded-for": "203.0.113.7", "x-forwarded-proto": "https",
					"x-request-id": "6f1c2a0e-58c1-4f0b-9d55-0b1f6e3c7a42", "x-envoy-external-address": "203.0.113.7",
				},
			},
		},
		ContextExtensions:    map[string]string{"service": "accounts"},
		MetadataContext:      &corev3.Metadata{},
		RouteMetadataContext: &corev3.Metadata{},
	}}
}

// rawRequest is what Envoy sends with raw headers, a body as bytes and jwt_authn.
func rawRequest(t testing.TB) *authv3.CheckRequest {
	t.Helper()
	claims, err := structpb.NewStruct(map[string]any{"payload": map[string]any{"sub": "ana", "groups": []any{"staff"}}})
	require.NoError(t, err)
	request := typicalRequest()
	http := request.Attributes.Request.Http
	http.Method, http.Headers, http.RawBody, http.Size = "POST", nil, []byte("{\"a\":\"\xff\"}"), 9
	http.HeaderMap = &corev3.HeaderMap{Headers: []*corev3.HeaderValue{
		{Key: "cookie", RawValue: []byte("a=1")},
		{Key: "Cookie", RawValue: []byte("b=\xff"), Value: "loses"},
		{Key: "accept", Value: "*/*"},
	}}
	request.Attributes.ContextExtensions = map[string]string{"service": "s", "resource": "r", "action": "a", "other": "o"}
	request.Attributes.MetadataContext.FilterMetadata = map[string]*structpb.Struct{jwtFilter: claims, "other": {}}
	return request
}

func socket(host string) *corev3.Address {
	return &corev3.Address{Address: &corev3.Address_SocketAddress{SocketAddress: &corev3.SocketAddress{
		Address: host, PortSpecifier: &corev3.SocketAddress_PortValue{PortValue: 40312},
	}}}
}

func marshal(t testing.TB, message proto.Message) string {
	t.Helper()
	data, err := proto.MarshalOptions{Deterministic: true}.Marshal(message)
	require.NoError(t, err)
	return string(data)
}

// The builders below write what proto.Marshal never would.

func tag(number protowire.Number, wireType protowire.Type) string {
	return string(protowire.AppendTag(nil, number, wireType))
}

func field(number protowire.Number, content ...string) string {
	return tag(number, protowire.BytesType) + string(protowire.AppendString(nil, strings.Join(content, "")))
}

func integer(number protowire.Number, value uint64) string {
	return tag(number, protowire.VarintType) + string(protowire.AppendVarint(nil, value))
}

func group(number protowire.Number, content ...string) string {
	return tag(number, protowire.StartGroupType) + strings.Join(content, "") + tag(number, protowire.EndGroupType)
}

func entry(number protowire.Number, key, value string) string {
	return field(number, field(1, key), field(2, value))
}

func inAttributes(fields ...string) string { return field(1, fields...) }
func inAddress(fields ...string) string    { return inAttributes(field(1, field(1, fields...))) }
func inMetadata(fields ...string) string   { return inAttributes(field(11, fields...)) }
func inHTTP(fields ...string) string       { return inAttributes(field(4, field(2, fields...))) }

func claim(name, value string) string { return entry(1, name, field(3, value)) }
