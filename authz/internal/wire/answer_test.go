package wire_test

import (
	"strings"
	"testing"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	typev3 "github.com/envoyproxy/go-control-plane/envoy/type/v3"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/portcullis-authz/portcullis/authz/internal/wire"
	"github.com/portcullis-authz/portcullis/pdp"
)

func decodeAnswer(t *testing.T, answer wire.Answer) *authv3.CheckResponse {
	t.Helper()
	const earlier = "earlier content"
	data, kept := strings.CutPrefix(string(answer.Append([]byte(earlier))), earlier)
	require.True(t, kept)
	var response authv3.CheckResponse
	require.NoError(t, proto.Unmarshal([]byte(data), &response))
	require.NotNil(t, response.GetStatus(), "the status is always explicit")
	return &response
}

func TestRefusalStatus(t *testing.T) {
	for _, test := range []struct {
		given, sent int
		code        codes.Code
	}{
		{0, 403, codes.PermissionDenied},
		{-1, 403, codes.PermissionDenied},
		{200, 403, codes.PermissionDenied},
		{600, 403, codes.PermissionDenied},
		{400, 400, codes.InvalidArgument},
		{401, 401, codes.Unauthenticated},
		{403, 403, codes.PermissionDenied},
		{404, 404, codes.NotFound},
		{413, 413, codes.PermissionDenied},
		{429, 429, codes.ResourceExhausted},
		{500, 500, codes.Internal},
		{503, 503, codes.Unavailable},
	} {
		response := decodeAnswer(t, wire.Answer{Status: test.given})
		require.EqualValues(t, test.code, response.GetStatus().GetCode(), "status %d", test.given)
		require.EqualValues(t, test.sent, response.GetDeniedResponse().GetStatus().GetCode(), "status %d", test.given)
		require.NoError(t, response.ValidateAll())
	}
}

func TestHeaderCannotBreakItsLine(t *testing.T) {
	response := decodeAnswer(t, wire.Answer{Permit: true, Headers: []pdp.Header{{Name: "x-auth-user", Value: "zoë\r\nx-admin: 1\x00\xff"}}})
	require.Equal(t, "zoë\uFFFD\uFFFDx-admin: 1\uFFFD\uFFFD", response.GetOkResponse().GetHeaders()[0].GetHeader().GetValue())
	require.NoError(t, response.ValidateAll())
}

func FuzzAnswer(f *testing.F) {
	f.Add(true, 0, "x-auth-user", "ana", "")
	f.Add(true, 403, "", "", "ignored")
	f.Add(false, 401, "www-authenticate", `Bearer error="invalid_token"`, `{"code":"unauthenticated"}`)
	f.Add(false, 200, "\xff\n", "\xed\xa0\x80\r", "\xc0\x00")
	for _, length := range []int{119, 120, 121, 125, 126, 127, 128, 16_383, 16_384} {
		f.Add(length%2 == 0, 503, "n", strings.Repeat("v", length), strings.Repeat("b", length))
	}
	valid := func(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }
	oneLine := strings.NewReplacer("\r", "\uFFFD", "\n", "\uFFFD", "\x00", "\uFFFD").Replace
	f.Fuzz(func(t *testing.T, permit bool, status int, name, value, body string) {
		header := pdp.Header{Name: name, Value: value}
		got := decodeAnswer(t, wire.Answer{
			Permit: permit, Status: status, Headers: []pdp.Header{header, header}, Remove: []string{name}, Body: body,
			Metadata: []wire.Field{{Name: name, Value: value}},
		})
		require.Equal(t, permit, got.GetStatus().GetCode() == 0)
		require.Empty(t, got.GetStatus().ProtoReflect().GetUnknown())

		option := &corev3.HeaderValueOption{
			Header:         &corev3.HeaderValue{Key: oneLine(valid(name)), Value: oneLine(valid(value))},
			AppendAction:   corev3.HeaderValueOption_OVERWRITE_IF_EXISTS_OR_ADD,
			KeepEmptyValue: value == "",
		}
		options := []*corev3.HeaderValueOption{option, option}
		want := &authv3.CheckResponse{
			Status:          got.GetStatus(),
			DynamicMetadata: &structpb.Struct{Fields: map[string]*structpb.Value{valid(name): structpb.NewStringValue(valid(value))}},
			HttpResponse: &authv3.CheckResponse_OkResponse{
				OkResponse: &authv3.OkHttpResponse{Headers: options, HeadersToRemove: []string{oneLine(valid(name))}},
			},
		}
		if !permit {
			code := typev3.StatusCode_Forbidden
			if status >= 400 && status < 600 {
				code = typev3.StatusCode(status)
			}
			want.HttpResponse = &authv3.CheckResponse_DeniedResponse{
				DeniedResponse: &authv3.DeniedHttpResponse{Status: &typev3.HttpStatus{Code: code}, Headers: options, Body: valid(body)},
			}
		}
		require.True(t, proto.Equal(want, got), "want %v\ngot  %v", want, got)
	})
}

var typicalAnswer = wire.Answer{
	Permit:  true,
	Headers: []pdp.Header{{Name: "x-auth-user", Value: "ana@example.test"}, {Name: "x-auth-roles", Value: "auditor,reader,teller"}},
	Remove:  []string{"x-auth-tenant"},
	Metadata: []wire.Field{
		{Name: "id", Value: "0199c82c-b3a1-7c55-8e1d-3f6a1b2c4d5e"},
		{Name: "decision", Value: "PERMIT"},
		{Name: "code", Value: "role_permit"},
		{Name: "user", Value: "ana@example.test"},
	},
}

func TestAppendDoesNotAllocate(t *testing.T) {
	buffer := make([]byte, 0, 1024)
	require.Zero(t, testing.AllocsPerRun(100, func() { buffer = typicalAnswer.Append(buffer[:0]) }))
}

func BenchmarkAppend(b *testing.B) {
	b.ReportAllocs()
	var buffer []byte
	for b.Loop() {
		buffer = typicalAnswer.Append(buffer[:0])
	}
}
