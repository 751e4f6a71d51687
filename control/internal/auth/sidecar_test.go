package auth

import (
	"context"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

// echoService answers each request on a stream, and pays no heed to its context.
type echoService struct {
	syncv1.UnimplementedSyncServiceServer
}

func (echoService) Lookup(context.Context, *syncv1.LookupRequest) (*syncv1.LookupResponse, error) {
	return &syncv1.LookupResponse{}, nil
}

func (echoService) Follow(stream syncv1.SyncService_FollowServer) error {
	for {
		if _, err := stream.Recv(); err != nil {
			return err
		}
		if err := stream.Send(&syncv1.FollowResponse{}); err != nil {
			return err
		}
	}
}

func (r *replica) dialSync() syncv1.SyncServiceClient {
	server := grpc.NewServer(grpc.UnaryInterceptor(r.UnaryInterceptor), grpc.StreamInterceptor(r.StreamInterceptor))
	syncv1.RegisterSyncServiceServer(server, echoService{})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(r.t, err)
	go func() { _ = server.Serve(listener) }()
	r.t.Cleanup(server.Stop)
	connection, err := grpc.NewClient(listener.Addr().String(), grpc.WithTransportCredentials(insecure.NewCredentials()))
	require.NoError(r.t, err)
	r.t.Cleanup(func() { connection.Close() })
	return syncv1.NewSyncServiceClient(connection)
}

func withToken(t *testing.T, token string) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+token)
}

func lookup(ctx context.Context, client syncv1.SyncServiceClient) codes.Code {
	_, err := client.Lookup(ctx, &syncv1.LookupRequest{})
	return status.Code(err)
}

func exchangeOn(stream syncv1.SyncService_FollowClient) codes.Code {
	_ = stream.Send(&syncv1.FollowRequest{}) // Recv gives the reason.
	_, err := stream.Recv()
	return status.Code(err)
}

func TestOnlyASidecarsCredentialSyncs(t *testing.T) {
	r := start(t, func(s *settings.Settings) { s.PreviousSidecarToken = "previous" })
	client, issued := r.dialSync(), r.admin().issue(object{"name": "web", "kind": "sidecar"}).Secret
	for token, want := range map[string]codes.Code{
		sidecarToken: codes.OK, "previous": codes.OK, issued: codes.OK,
		"": codes.Unauthenticated, adminToken: codes.Unauthenticated, newSecret(kindSidecar): codes.Unauthenticated,
		r.admin().issue(object{"name": "api", "owner": "ada"}).Secret: codes.Unauthenticated,
	} {
		assert.Equal(t, want, lookup(withToken(t, token), client), token)
		stream, err := client.Follow(withToken(t, token))
		require.NoError(t, err)
		assert.Equal(t, want, exchangeOn(stream), token)
	}
	assert.Equal(t, codes.Unauthenticated, lookup(t.Context(), client))
	assert.Equal(t, codes.PermissionDenied, status.Code(r.admitCall(t.Context(), "/a.Later/Service")))

	lost := r.cutOff().dialSync()
	assert.Equal(t, codes.Unavailable, lookup(withToken(t, issued), lost))
	assert.Equal(t, codes.OK, lookup(withToken(t, sidecarToken), lost))
}

func TestRevokingASidecarTokenEndsItsStreamsOnEveryReplica(t *testing.T) {
	r := start(t)
	client := startOn(t, r.pool).dialSync()
	revoked, kept := r.admin().issue(object{"name": "a", "kind": "sidecar"}), r.admin().issue(object{"name": "b", "kind": "sidecar"})
	var streams []syncv1.SyncService_FollowClient
	for _, token := range []issuedToken{revoked, kept} {
		stream, err := client.Follow(withToken(t, token.Secret))
		require.NoError(t, err)
		require.Equal(t, codes.OK, exchangeOn(stream))
		streams = append(streams, stream)
	}
	r.admin().expect(http.StatusNoContent, "DELETE", "tokens/"+revoked.ID, nil)
	_, err := streams[0].Recv()
	assert.Equal(t, codes.Unauthenticated, status.Code(err))
	assert.Equal(t, codes.Unauthenticated, lookup(withToken(t, revoked.Secret), client))
	assert.Equal(t, codes.OK, exchangeOn(streams[1]))
}

type idleStream struct {
	grpc.ServerStream
	ctx context.Context
}

func (s idleStream) Context() context.Context { return s.ctx }

func TestAStreamRidesOutOnlyAShortOutage(t *testing.T) {
	lost, token := start(t).cutOff(), newSecret(kindSidecar)
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		lost.sidecars.checkedAt.Store(string(hashOf(token)), began)
		stream := idleStream{ctx: metadata.NewIncomingContext(t.Context(), metadata.Pairs("authorization", "Bearer "+token))}
		err := lost.StreamInterceptor(nil, stream, &grpc.StreamServerInfo{FullMethod: syncv1.SyncService_Follow_FullMethodName}, func(_ any, guarded grpc.ServerStream) error {
			<-guarded.Context().Done()
			assert.Error(t, guarded.SendMsg(&syncv1.FollowResponse{}))
			return nil
		})
		assert.Equal(t, codes.Unavailable, status.Code(err))
		assert.Equal(t, maxUnchecked+recheckInterval, time.Since(began), "on the test's own clock")
	})
}
