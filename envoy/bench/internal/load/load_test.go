package load

import (
	"context"
	"net"
	"net/netip"
	"net/url"
	"testing"
	"time"

	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	typev3 "github.com/envoyproxy/go-control-plane/envoy/type/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/genproto/googleapis/rpc/code"
	"google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/grpc"
)

type fixedServer struct {
	authv3.UnimplementedAuthorizationServer
	response *authv3.CheckResponse
}

func (s fixedServer) Check(context.Context, *authv3.CheckRequest) (*authv3.CheckResponse, error) {
	return s.response, nil
}

func generatorFor(t *testing.T, response *authv3.CheckResponse, permit bool) *Generator {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	server := grpc.NewServer()
	authv3.RegisterAuthorizationServer(server, fixedServer{response: response})
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)

	check := Check{Permit: permit, Label: &url.URL{Path: "/gists"}}
	generator, err := New(int(netip.MustParseAddrPort(listener.Addr().String()).Port()), []Check{check, check, check})
	require.NoError(t, err)
	t.Cleanup(func() { _ = generator.Close() })
	return generator
}

func denial(grpcCode code.Code, httpStatus typev3.StatusCode) *authv3.CheckResponse {
	return &authv3.CheckResponse{
		Status: &status.Status{Code: int32(grpcCode)},
		HttpResponse: &authv3.CheckResponse_DeniedResponse{DeniedResponse: &authv3.DeniedHttpResponse{
			Status: &typev3.HttpStatus{Code: httpStatus},
		}},
	}
}

func TestEveryAnswerIsChecked(t *testing.T) {
	permit := &authv3.CheckResponse{Status: &status.Status{}}
	forbidden := denial(code.Code_PERMISSION_DENIED, typev3.StatusCode_Forbidden)
	for _, test := range []struct {
		name          string
		response      *authv3.CheckResponse
		permit, right bool
	}{
		{"permit", permit, true, true},
		{"denial", forbidden, false, true},
		{"permit for a denial", permit, false, false},
		{"denial for a permit", forbidden, true, false},
		{"401 for a 403", denial(code.Code_UNAUTHENTICATED, typev3.StatusCode_Unauthorized), false, false},
		{"403 that Envoy would let through", denial(code.Code_OK, typev3.StatusCode_Forbidden), false, false},
	} {
		t.Run(test.name, func(t *testing.T) {
			err := generatorFor(t, test.response, test.permit).Pass(t.Context())
			if test.right {
				assert.NoError(t, err)
			} else {
				assert.ErrorContains(t, err, "wrong answer to /gists")
			}
		})
	}
}

func TestChecksAreCounted(t *testing.T) {
	generator := generatorFor(t, &authv3.CheckResponse{}, true)
	require.NoError(t, generator.Pass(t.Context()))
	assert.EqualValues(t, 3, generator.Sent())

	result, err := generator.Run(t.Context(), 10*time.Millisecond)
	require.NoError(t, err)
	assert.NotEmpty(t, result.Latencies)
	assert.EqualValues(t, 3+len(result.Latencies), generator.Sent())
}
