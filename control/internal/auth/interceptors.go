package auth

import (
	"context"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	recheckInterval = time.Second
	// maxUnchecked lets streams ride out a database's restart.
	maxUnchecked = 10 * time.Second
	// handlerGrace is how long a handler has to return once its stream is refused.
	handlerGrace = time.Second
)

// UnaryInterceptor admits anyone to the health service, sidecars to the sync,
// audit and approval services, and nobody to any other.
func (a *Auth) UnaryInterceptor(ctx context.Context, request any, info *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (any, error) {
	if err := a.admitCall(ctx, info.FullMethod); err != nil {
		return nil, err
	}
	return handler(ctx, request)
}

// StreamInterceptor admits as UnaryInterceptor does, and ends a stream when its
// credential is revoked or expires. The handler runs on a goroutine of its own.
func (a *Auth) StreamInterceptor(service any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handler grpc.StreamHandler) error {
	ctx, cancel := context.WithCancel(stream.Context())
	defer cancel()
	if err := a.admitCall(ctx, info.FullMethod); err != nil {
		return err
	}
	var result error
	done := make(chan struct{})
	go func() {
		defer close(done)
		result = handler(service, &guardedStream{ServerStream: stream, ctx: ctx})
	}()

	ticker := time.NewTicker(recheckInterval)
	defer ticker.Stop()
	for checkedAt := time.Now(); ; {
		select {
		case <-done:
			return result
		case <-ticker.C:
		}
		err := a.admitCall(ctx, info.FullMethod)
		if err == nil {
			checkedAt = time.Now()
		} else if status.Code(err) != codes.Unavailable || time.Since(checkedAt) > maxUnchecked {
			cancel()
			select {
			case <-done:
			case <-time.After(handlerGrace): // It is blocked on the stream, which returning closes.
			}
			return err
		}
	}
}

func (a *Auth) admitCall(ctx context.Context, method string) error {
	switch service, _, _ := strings.Cut(strings.TrimPrefix(method, "/"), "/"); service {
	case grpc_health_v1.Health_ServiceDesc.ServiceName:
		return nil
	case syncv1.SyncService_ServiceDesc.ServiceName, syncv1.AuditService_ServiceDesc.ServiceName, syncv1.ApprovalService_ServiceDesc.ServiceName:
		return a.checkSidecar(ctx)
	}
	return status.Error(codes.PermissionDenied, "no credential may call this service")
}

// guardedStream sends nothing once its context has ended.
type guardedStream struct {
	grpc.ServerStream
	ctx context.Context
}

func (s *guardedStream) Context() context.Context { return s.ctx }

func (s *guardedStream) SendMsg(message any) error {
	if err := s.ctx.Err(); err != nil {
		return status.FromContextError(err).Err()
	}
	return s.ServerStream.SendMsg(message)
}
