package portcullis

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"net"
	"net/http"
	"regexp"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/portcullis-authz/portcullis/authz/internal/wire"
	"github.com/portcullis-authz/portcullis/pdp"
)

// UnaryInterceptor runs a method only for calls that the model permits. A call is
// decided as a POST to /package.Service/Method, unless [Guard.RequireMethod] has
// declared its permission. A server with streams needs [Guard.StreamInterceptor] too.
func (g *Guard) UnaryInterceptor() grpc.UnaryServerInterceptor {
	return func(ctx context.Context, request any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
		ctx, err := g.admitCall(ctx, info.FullMethod)
		if err != nil {
			return nil, err
		}
		return next(ctx, request)
	}
}

// StreamInterceptor is [Guard.UnaryInterceptor] for streams. A stream is decided once, when it opens.
func (g *Guard) StreamInterceptor() grpc.StreamServerInterceptor {
	return func(server any, stream grpc.ServerStream, info *grpc.StreamServerInfo, next grpc.StreamHandler) error {
		ctx, err := g.admitCall(stream.Context(), info.FullMethod)
		if err != nil {
			return err
		}
		return next(server, admittedStream{stream, ctx})
	}
}

type admittedStream struct {
	grpc.ServerStream
	ctx context.Context
}

func (s admittedStream) Context() context.Context { return s.ctx }

// methodForm admits only names that are read as a path of two plain segments.
var methodForm = regexp.MustCompile(`^/[\w.-]+/[\w.-]+$`)

// RequireMethod is [Guard.Require] for a gRPC method, named as in the generated
// constants: "/package.Service/Method". The interceptors enforce it, so call it
// before serving. The resource can have no variable.
func (g *Guard) RequireMethod(fullMethod string, permission Permission) {
	if !methodForm.MatchString(fullMethod) {
		panic(fmt.Sprintf("portcullis: %q is not a method's full name, such as /package.Service/Method", fullMethod))
	}
	// A misspelt method would be decided by its path, as if it had declared nothing.
	serviceName, method, _ := strings.Cut(fullMethod[1:], "/")
	found, _ := protoregistry.GlobalFiles.FindDescriptorByName(protoreflect.FullName(serviceName)) // Not every service has a descriptor.
	if service, ok := found.(protoreflect.ServiceDescriptor); ok && service.Methods().ByName(protoreflect.Name(method)) == nil {
		panic(fmt.Sprintf("portcullis: the service %s has no method %s", serviceName, method))
	}
	g.declarations.add(permission, fullMethod)
}

func (g *Guard) admitCall(ctx context.Context, fullMethod string) (context.Context, error) {
	incoming, ok := metadata.FromIncomingContext(ctx) // It is a copy.
	if !ok {
		incoming = metadata.MD{}
	}
	decided := g.decideCall(ctx, fullMethod, incoming)
	switch {
	case decided.Permit:
		return metadata.NewIncomingContext(decided.admit(ctx, incoming, strings.ToLower), incoming), nil
	case ctx.Err() != nil:
		return nil, status.FromContextError(ctx.Err()).Err()
	}
	return nil, status.Error(grpcCode(decided.Status), decided.Body)
}

func (g *Guard) decideCall(ctx context.Context, fullMethod string, incoming metadata.MD) answer {
	// A handler of unknown services gets whatever name the client sends, "/a.B/C?" included.
	if !methodForm.MatchString(fullMethod) {
		return g.refuse(badPath)
	}
	check := wire.Check{Method: http.MethodPost, Path: fullMethod, Protocol: "HTTP/2"}
	if authority := incoming[":authority"]; len(authority) == 1 {
		check.Host = authority[0]
	}
	if required := g.declarations.ofMethod(fullMethod); required != nil {
		check.Extensions.Action, check.Extensions.Resource = required.Action, required.spell(nil)
	}
	address, connection := peerOf(ctx)
	describePeer(&check, address, connection)
	describeHeaders(&check, incoming, connection)
	// gRPC has decoded these. Conditions read them as they were sent.
	for i, header := range check.Headers {
		if strings.HasSuffix(header.Name, "-bin") {
			check.Headers[i] = pdp.Header{Name: header.Name, Value: base64.RawStdEncoding.EncodeToString([]byte(header.Value))}
		}
	}
	return g.decide(ctx, &check)
}

func peerOf(ctx context.Context) (address string, connection *tls.ConnectionState) {
	caller, ok := peer.FromContext(ctx)
	if !ok {
		return "", nil
	}
	if secured, ok := caller.AuthInfo.(credentials.TLSInfo); ok {
		connection = &secured.State
	}
	// Under Server.ServeHTTP only the local address shows a Unix socket, whose client chooses its own name.
	if _, isSocket := cmp.Or(caller.LocalAddr, caller.Addr).(*net.UnixAddr); caller.Addr != nil && !isSocket {
		address = caller.Addr.String()
	}
	return address, connection
}

func grpcCode(httpStatus int) codes.Code {
	switch httpStatus {
	case http.StatusBadRequest:
		return codes.InvalidArgument
	case http.StatusUnauthorized:
		return codes.Unauthenticated
	case http.StatusServiceUnavailable:
		return codes.Unavailable
	}
	return codes.PermissionDenied
}
