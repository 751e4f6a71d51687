package stack

import (
	"context"
	"fmt"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

const trailPoll = 200 * time.Millisecond

// DialControl returns a connection whose calls carry the sidecars' token.
func (s *Stack) DialControl() (*grpc.ClientConn, error) {
	authorize := func(ctx context.Context, method string, request, reply any, connection *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
		return invoke(metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+s.control.SidecarToken), method, request, reply, connection, options...)
	}
	return grpc.NewClient("passthrough:///"+s.control.GRPCAddress,
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy(), grpc.WithUnaryInterceptor(authorize))
}

// AwaitTrail waits until the trail has exactly so many rows, and they are digested.
func (s *Stack) AwaitTrail(ctx context.Context, rows int64) error {
	if err := s.awaitCount(ctx, "SELECT count(*) FROM privilege_audit", rows); err != nil {
		return err
	}
	return s.AwaitDigest(ctx)
}

// AwaitDigest waits until the rollups, usage and baselines cover all that has been delivered.
func (s *Stack) AwaitDigest(ctx context.Context) error {
	return s.awaitCount(ctx, "SELECT count(*) FROM audit_inbox WHERE position IS NULL", 0)
}

// awaitCount gives up once the count has stood still for a minute.
func (s *Stack) awaitCount(ctx context.Context, query string, want int64) error {
	last, changed := int64(-1), time.Now()
	for {
		got, err := s.postgres.Count(ctx, database, query)
		switch {
		case err != nil || got == want:
			return err
		case got != last:
			last, changed = got, time.Now()
		case time.Since(changed) > launch.Patience:
			return fmt.Errorf("%s stays at %d, and should be %d", query, got, want)
		}
		time.Sleep(trailPoll)
	}
}

// DatabaseBytes leaves out the write-ahead log.
func (s *Stack) DatabaseBytes(ctx context.Context) (int64, error) {
	return s.postgres.Count(ctx, database, "SELECT pg_database_size(current_database())")
}
