package portcullis_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/url"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/authz/portcullis"
)

// witness is a service that hands over the context of each call that reaches it.
type witness struct {
	grpc_health_v1.UnimplementedHealthServer
	reached chan context.Context
}

func (w witness) Check(ctx context.Context, _ *grpc_health_v1.HealthCheckRequest) (*grpc_health_v1.HealthCheckResponse, error) {
	w.reached <- ctx
	return &grpc_health_v1.HealthCheckResponse{}, nil
}

func (w witness) List(ctx context.Context, _ *grpc_health_v1.HealthListRequest) (*grpc_health_v1.HealthListResponse, error) {
	w.reached <- ctx
	return &grpc_health_v1.HealthListResponse{}, nil
}

func (w witness) Watch(_ *grpc_health_v1.HealthCheckRequest, stream grpc_health_v1.Health_WatchServer) error {
	w.reached <- stream.Context()
	return stream.Send(&grpc_health_v1.HealthCheckResponse{})
}

func serveGRPC(t *testing.T, server *grpc.Server, address string) string {
	t.Helper()
	listener, err := net.Listen("tcp", address)
	require.NoError(t, err)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return listener.Addr().String()
}

func TestInterceptors(t *testing.T) {
	const check, list, watch = "/grpc.health.v1.Health/Check", "/grpc.health.v1.Health/List", "/grpc.health.v1.Health/Watch"
	guard, service := open(t, portcullis.Options{}), witness{reached: make(chan context.Context, 1)}
	guard.RequireMethod(watch, monitor)
	server := grpc.NewServer(grpc.UnaryInterceptor(guard.UnaryInterceptor()), grpc.StreamInterceptor(guard.StreamInterceptor()),
		grpc.UnknownServiceHandler(func(_ any, stream grpc.ServerStream) error {
			service.reached <- stream.Context()
			return nil
		}))
	grpc_health_v1.RegisterHealthServer(server, service)
	connection, err := grpc.NewClient(serveGRPC(t, server, "127.0.0.1:0"),
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithAuthority("billing.example"))
	require.NoError(t, err)
	defer connection.Close()

	for _, c := range []struct {
		name, method string
		metadata     []string
		want         codes.Code
		code         string
	}{
		{"a granted method", check, []string{"x-user-id", "noor"}, codes.OK, ""},
		{"another user", check, []string{"x-user-id", "omar"}, codes.PermissionDenied, "no_match"},
		{"no user", check, nil, codes.Unauthenticated, "unauthenticated"},
		{"two users", check, []string{"x-user-id", "omar", "x-user-id", "noor"}, codes.InvalidArgument, "bad_header"},
		{"a declared stream", watch, []string{"x-user-id", "omar"}, codes.OK, ""},
		{"without its permission", watch, []string{"x-user-id", "noor"}, codes.PermissionDenied, "no_match"},
		{"binary metadata, the host and the peer", list, []string{"x-user-id", "noor", "key-bin", "\xff\x00"}, codes.OK, ""},
		{"binary metadata that looks encoded", list, []string{"x-user-id", "noor", "key-bin", "/wA"}, codes.PermissionDenied, "no_match"},
		{"an unknown method", "/other.Service/Call", []string{"x-user-id", "noor"}, codes.PermissionDenied, "no_match"},
		{"one that is read as a granted path", check + "?", []string{"x-user-id", "noor"}, codes.InvalidArgument, "bad_path"},
	} {
		t.Run(c.name, func(t *testing.T) {
			sent := slices.Concat(c.metadata, []string{"x-auth-user", "root", "x_auth_roles", "admin", "x-auth-tenant", "acme", "raw-bin", "\xff"})
			ctx := metadata.AppendToOutgoingContext(t.Context(), sent...)
			err := connection.Invoke(ctx, c.method, &grpc_health_v1.HealthCheckRequest{}, &grpc_health_v1.HealthCheckResponse{})
			require.Equal(t, c.want, status.Code(err), err)
			if err != nil {
				assert.Contains(t, err.Error(), `"code":"`+c.code+`"`)
				assert.Empty(t, service.reached)
				return
			}
			reached := <-service.reached
			decision, _ := portcullis.FromContext(reached)
			incoming, _ := metadata.FromIncomingContext(reached)
			assert.Equal(t, c.metadata[1], decision.User)
			assert.Equal(t, []string{decision.User}, incoming["x-auth-user"])
			assert.Equal(t, []string{"\xff"}, incoming["raw-bin"])
			assert.NotContains(t, incoming, "x_auth_roles")
			assert.NotContains(t, incoming, "x-auth-tenant")
		})
	}
}

// call puts a health check through the unary interceptor alone.
func call(ctx context.Context, guard *portcullis.Guard) codes.Code {
	info := &grpc.UnaryServerInfo{FullMethod: grpc_health_v1.Health_Check_FullMethodName}
	_, err := guard.UnaryInterceptor()(ctx, nil, info, func(context.Context, any) (any, error) { return nil, nil })
	return status.Code(err)
}

// addressText is the peer's address that grpc.Server.ServeHTTP reports.
type addressText string

func (addressText) Network() string  { return "tcp" }
func (a addressText) String() string { return string(a) }

func TestAClientSocketNamedLikeAnAddressIsNone(t *testing.T) {
	guard, info := open(t, portcullis.Options{}), &grpc.UnaryServerInfo{FullMethod: grpc_health_v1.Health_List_FullMethodName}
	ctx := metadata.NewIncomingContext(t.Context(), metadata.Pairs("x-user-id", "noor", "key-bin", "\xff\x00", ":authority", "billing.example"))
	for local, want := range map[net.Addr]codes.Code{&net.TCPAddr{}: codes.OK, &net.UnixAddr{}: codes.PermissionDenied} {
		from := peer.NewContext(ctx, &peer.Peer{Addr: addressText("127.0.0.1:4000"), LocalAddr: local})
		_, err := guard.UnaryInterceptor()(from, nil, info, func(context.Context, any) (any, error) { return nil, nil })
		assert.Equal(t, want, status.Code(err), local.Network())
	}
}

func TestOnlyAVerifiedCertificateNamesACaller(t *testing.T) {
	guard := open(t, portcullis.Options{})
	certificates := []*x509.Certificate{{URIs: []*url.URL{{Scheme: "spiffe", Host: "example.org", Path: "/web"}}}}
	over := func(state tls.ConnectionState) context.Context {
		return peer.NewContext(t.Context(), &peer.Peer{AuthInfo: credentials.TLSInfo{State: state, SPIFFEID: certificates[0].URIs[0]}})
	}
	assert.Equal(t, codes.Unauthenticated, call(over(tls.ConnectionState{PeerCertificates: certificates}), guard))
	assert.Equal(t, codes.OK, call(over(tls.ConnectionState{VerifiedChains: [][]*x509.Certificate{certificates}}), guard))
}
