package wire_test

import (
	"strings"
	"testing"

	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/authz/internal/wire"
	"github.com/portcullis-authz/portcullis/pdp"
)

func TestAnEncodedCheckIsACheckRequest(t *testing.T) {
	sent := wire.Check{
		PeerAddress: "192.0.2.1", Principal: "spiffe://example.org/web", HasHTTP: true, Method: "POST", Host: "shop.example", Path: "/a?b", Protocol: "HTTP/2",
		Headers: []pdp.Header{{Name: "x-a", Value: "1"}, {Name: "x-a", Value: "\xff"}}, Body: strings.Repeat("\xff", 20_000), Size: -1,
		Extensions: struct{ Service, Resource, Action, FailOpen string }{"shop", "invoice", "approve", "true"},
	}
	var standard authv3.CheckRequest
	require.NoError(t, proto.Unmarshal(sent.Append(nil), &standard))
	message, err := proto.Marshal(&standard)
	require.NoError(t, err)
	var received wire.Check
	require.NoError(t, received.Decode(string(message)))
	assert.EqualExportedValues(t, sent, received)
}

func TestDecodingAnAnswer(t *testing.T) {
	headers, metadata := []pdp.Header{{Name: "a", Value: "1"}, {Name: "b", Value: "2"}}, []wire.Field{{Name: "code", Value: "c"}}
	for _, sent := range []wire.Answer{
		{Permit: true, Headers: headers, Remove: []string{"c", "d"}, Metadata: metadata},
		{Status: 401, Headers: headers, Body: "{}", Metadata: metadata},
	} {
		var received wire.Answer
		require.NoError(t, received.Decode(string(sent.Append(nil))))
		assert.Equal(t, sent, received)
	}

	permit, refusal := &authv3.CheckResponse_OkResponse{OkResponse: &authv3.OkHttpResponse{}}, &authv3.CheckResponse_DeniedResponse{DeniedResponse: &authv3.DeniedHttpResponse{}}
	bare, err := proto.Marshal(&authv3.CheckResponse{Status: &status.Status{Code: 7}, HttpResponse: refusal})
	require.NoError(t, err)
	var refused wire.Answer
	require.NoError(t, refused.Decode(string(bare)))
	assert.Equal(t, wire.Answer{Status: 403}, refused, "a refusal without an HTTP status")

	for name, response := range map[string]*authv3.CheckResponse{
		"empty":                   {},
		"a status alone":          {Status: &status.Status{}},
		"a permit with no status": {HttpResponse: permit},
		"a permit that is not OK": {Status: &status.Status{Code: 7}, HttpResponse: permit},
		"a refusal that is OK":    {Status: &status.Status{}, HttpResponse: refusal},
	} {
		message, err := proto.Marshal(response)
		require.NoError(t, err)
		received := wire.Answer{Permit: true}
		assert.Error(t, received.Decode(string(message)), name)
		assert.Zero(t, received, name)
	}
}
