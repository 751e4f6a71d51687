package server

import (
	"context"
	"crypto/tls"
	"log/slog"
	"runtime/debug"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/api/tracing"
	"github.com/portcullis-authz/portcullis/control/internal/auth"
)

const (
	maxStreamsPerConnection = 1000
	// syncStopTimeout is short, since the feed has ended its streams by then.
	syncStopTimeout = 2 * time.Second
)

func newSyncServer(config *tls.Config, guard *auth.Auth, ready readiness, tracer *tracing.Tracer, log *slog.Logger) *grpc.Server {
	options := []grpc.ServerOption{
		grpc.MaxSendMsgSize(syncv1.MaxMessageSize),
		grpc.MaxHeaderListSize(maxHeaderBytes),
		grpc.MaxConcurrentStreams(maxStreamsPerConnection),
		grpc.ConnectionTimeout(headerTimeout),
		// Pings find dead sidecars and keep load balancers from dropping quiet streams. A stream has no age limit.
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: 15 * time.Second, Timeout: 15 * time.Second, MaxConnectionIdle: idleTimeout}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
		grpc.ChainUnaryInterceptor(guard.UnaryInterceptor, traceCalls(tracer),
			func(ctx context.Context, request any, info *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (_ any, err error) {
				defer recoverCall(log, info.FullMethod, &err)
				return handler(ctx, request)
			}),
		// Recovery comes second, to be on the goroutine that the guard gives the handler.
		grpc.ChainStreamInterceptor(guard.StreamInterceptor,
			func(service any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handler grpc.StreamHandler) (err error) {
				defer recoverCall(log, info.FullMethod, &err)
				return handler(service, stream)
			}),
	}
	if config != nil {
		options = append(options, grpc.Creds(credentials.NewTLS(config)))
	}
	server := grpc.NewServer(options...)
	grpc_health_v1.RegisterHealthServer(server, healthService{ready: ready})
	return server
}

func stopSyncServer(server *grpc.Server) {
	timer := time.AfterFunc(syncStopTimeout, server.Stop)
	defer timer.Stop()
	server.GracefulStop()
}

func recoverCall(log *slog.Logger, method string, err *error) {
	if cause := recover(); cause != nil {
		log.Error("a call panicked", "method", method, "panic", cause, "stack", string(debug.Stack()))
		*err = status.Error(codes.Internal, "internal error")
	}
}

// healthService gives gRPC probes the answer of /readyz.
type healthService struct {
	grpc_health_v1.UnimplementedHealthServer
	ready readiness
}

func (h healthService) Check(ctx context.Context, request *grpc_health_v1.HealthCheckRequest) (*grpc_health_v1.HealthCheckResponse, error) {
	if name := request.GetService(); name != "" && name != syncv1.SyncService_ServiceDesc.ServiceName {
		return nil, status.Error(codes.NotFound, "unknown service")
	}
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	answer := grpc_health_v1.HealthCheckResponse_SERVING
	if h.ready(ctx) != nil {
		answer = grpc_health_v1.HealthCheckResponse_NOT_SERVING
	}
	return &grpc_health_v1.HealthCheckResponse{Status: answer}, nil
}
