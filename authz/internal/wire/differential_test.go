package wire_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/portcullis-authz/portcullis/authz/internal/wire"
	"github.com/portcullis-authz/portcullis/pdp"
)

func FuzzDecode(f *testing.F) {
	typical, raw := marshal(f, typicalRequest()), marshal(f, rawRequest(f))
	for _, seed := range []string{typical, raw, typical + raw, raw + typical} {
		f.Add(seed)
	}
	for _, test := range unusualMessages {
		f.Add(test.message)
	}
	var check wire.Check // Reused, as in the server.
	f.Fuzz(func(t *testing.T, message string) { compareWithStandard(t, &check, message) })
}

// Byte mutations seldom keep nested lengths right, so this builds messages from
// the schema, with fields repeated, shuffled and of the wrong type.
func TestDecodeAgreesOnRandomMessages(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	schema := (&authv3.CheckRequest{}).ProtoReflect().Descriptor()
	var check wire.Check
	for range 1500 {
		require.True(t, compareWithStandard(t, &check, randomMessage(random, schema, 6)))
	}
}

func randomMessage(random *rand.Rand, schema protoreflect.MessageDescriptor, depth int) string {
	texts := []string{"", "a", "A", "service", "resource", "action", "fail_open", jwtFilter, jwtFilter, strings.Repeat("é", 70)}
	var message strings.Builder
	for range min(depth, 1) * random.IntN(schema.Fields().Len()+3) {
		chosen := schema.Fields().Get(random.IntN(schema.Fields().Len()))
		number := chosen.Number()
		switch oddity := random.IntN(25); {
		case oddity == 0:
			message.WriteString(group(number, field(number, "a")))
		case oddity == 1:
			message.WriteString(tag(number, protowire.Fixed32Type) + "1234" + field(number+100, "a"))
		case oddity > 2 && chosen.Message() != nil:
			message.WriteString(field(number, randomMessage(random, chosen.Message(), depth-1)))
		case oddity > 2 && (chosen.Kind() == protoreflect.StringKind || chosen.Kind() == protoreflect.BytesKind):
			message.WriteString(field(number, texts[random.IntN(len(texts))]))
		default:
			message.WriteString(integer(number, random.Uint64()))
		}
	}
	return message.String()
}

// compareWithStandard reports whether the standard decoder accepts the message.
func compareWithStandard(t *testing.T, check *wire.Check, message string) bool {
	t.Helper()
	err := check.Decode(message)
	var request authv3.CheckRequest
	if proto.Unmarshal([]byte(message), &request) != nil {
		return false
	}
	require.NoError(t, err, "%q", message)
	attributes := request.GetAttributes()
	http := attributes.GetRequest().GetHttp()

	var claims structpb.Struct
	require.NoError(t, proto.Unmarshal(check.JWTMetadata, &claims))
	require.Equal(t, marshal(t, attributes.GetMetadataContext().GetFilterMetadata()[jwtFilter]), marshal(t, &claims))

	want := wire.Check{
		PeerAddress: attributes.GetSource().GetAddress().GetSocketAddress().GetAddress(),
		Principal:   attributes.GetSource().GetPrincipal(),
		HasHTTP:     http != nil,
		Method:      http.GetMethod(), Host: http.GetHost(), Path: http.GetPath(), Protocol: http.GetProtocol(),
		Headers:     standardHeaders(http),
		Body:        cmp.Or(string(http.GetRawBody()), http.GetBody()),
		Size:        http.GetSize(),
		JWTMetadata: check.JWTMetadata,
	}
	extensions := attributes.GetContextExtensions()
	want.Extensions.Service, want.Extensions.Resource, want.Extensions.Action = extensions["service"], extensions["resource"], extensions["action"]
	want.Extensions.FailOpen = extensions["fail_open"]
	require.Len(t, check.Headers, len(want.Headers))
	sortHeaders(check.Headers[:len(http.GetHeaders())])
	requireCheck(t, want, *check)
	return true
}

func standardHeaders(http *authv3.AttributeContext_HttpRequest) []pdp.Header {
	var headers []pdp.Header
	for name, value := range http.GetHeaders() {
		headers = append(headers, pdp.Header{Name: lower(name), Value: value})
	}
	sortHeaders(headers)
	for _, header := range http.GetHeaderMap().GetHeaders() {
		headers = append(headers, pdp.Header{Name: lower(header.GetKey()), Value: cmp.Or(string(header.GetRawValue()), header.GetValue())})
	}
	return headers
}

func sortHeaders(headers []pdp.Header) {
	slices.SortFunc(headers, func(a, b pdp.Header) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Value, b.Value)) })
}

func lower(name string) string {
	for letter := 'A'; letter <= 'Z'; letter++ {
		name = strings.ReplaceAll(name, string(letter), string(letter+'a'-'A'))
	}
	return name
}
