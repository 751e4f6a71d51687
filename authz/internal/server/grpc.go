package server

import (
	"context"
	"runtime"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/mem"

	"github.com/portcullis-authz/portcullis/authz/internal/extauthz"
)

const (
	authorizationService = "envoy.service.auth.v3.Authorization"
	// maxMessage is far above any body worth buffering. A larger message gets a
	// gRPC error, which Envoy may be set to let through.
	maxMessage = 256 << 20
	// Fixed windows spare the pings with which gRPC sizes them to a link that is only loopback.
	streamWindow, connectionWindow = 1 << 20, 16 << 20
	// A worker keeps its grown stack, where a new goroutine would grow one for each check.
	workersPerCore = 16
)

func newGRPCServer(checker *extauthz.Checker) *grpc.Server {
	server := grpc.NewServer(
		grpc.ForceServerCodecV2(codec{encoding.GetCodecV2(proto.Name)}),
		grpc.MaxRecvMsgSize(maxMessage),
		grpc.StaticStreamWindowSize(streamWindow),
		grpc.StaticConnWindowSize(connectionWindow),
		grpc.NumStreamWorkers(uint32(min(workersPerCore*runtime.GOMAXPROCS(0), 256))), //nolint:gosec // It is from 1 to 256.
		// By default gRPC hangs up on an Envoy that pings more than once in five minutes.
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: time.Millisecond, PermitWithoutStream: true}),
	)
	check := func(_ any, ctx context.Context, decode func(any) error, _ grpc.UnaryServerInterceptor) (any, error) {
		call := new(rawCall)
		if err := decode(call); err != nil {
			return nil, err
		}
		const usualResponse = 512
		call.response = checker.Check(ctx, call.request, make([]byte, 0, usualResponse))
		return call, nil
	}
	server.RegisterService(&grpc.ServiceDesc{
		ServiceName: authorizationService,
		Methods:     []grpc.MethodDesc{{MethodName: "Check", Handler: check}},
		Metadata:    "envoy/service/auth/v3/external_auth.proto",
	}, nil)
	return server
}

// rawCall carries a check through gRPC undecoded.
type rawCall struct {
	request  string
	response mem.SliceBuffer
}

// codec passes a rawCall's bytes through, and leaves the health service to the standard codec.
type codec struct {
	encoding.CodecV2
}

func (c codec) Unmarshal(data mem.BufferSlice, message any) error {
	call, ok := message.(*rawCall)
	if !ok {
		return c.CodecV2.Unmarshal(data, message)
	}
	var request strings.Builder
	request.Grow(data.Len())
	for _, buffer := range data {
		request.Write(buffer.ReadOnlyData())
	}
	call.request = request.String()
	return nil
}

func (c codec) Marshal(message any) (mem.BufferSlice, error) {
	if call, ok := message.(*rawCall); ok {
		return mem.BufferSlice{&call.response}, nil
	}
	return c.CodecV2.Marshal(message)
}
