package e2e

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

func testGRPCExample(t *testing.T, e *example) {
	port, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	server, service := grpc.NewServer(), health.NewServer()
	grpc_health_v1.RegisterHealthServer(server, service)
	go func() { _ = server.Serve(port) }()
	t.Cleanup(server.Stop)
	e.addresses["8081"] = port.Addr().String()
	e.start(t)

	connection, err := grpc.NewClient("passthrough:///"+e.gateways[0].address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	require.NoError(t, err)
	defer connection.Close()
	client := grpc_health_v1.NewHealthClient(connection)
	anonymous, cancel := context.WithTimeout(t.Context(), launch.Patience)
	defer cancel()
	as := func(user string) context.Context {
		return metadata.AppendToOutgoingContext(anonymous, "authorization", "Bearer "+e.token(t, user, nil))
	}
	check := func(ctx context.Context) error {
		_, err := client.Check(ctx, &grpc_health_v1.HealthCheckRequest{})
		return err
	}
	require.NoError(t, check(as("alice")))
	assert.Equal(t, codes.Unauthenticated, status.Code(check(anonymous)))
	refusal := status.Convert(check(as("bob")))
	assert.Equal(t, codes.PermissionDenied, refusal.Code())
	assert.Contains(t, refusal.Message(), `{"code":"no_match","decisionId":`)
	_, err = client.List(as("alice"), &grpc_health_v1.HealthListRequest{})
	assert.Equal(t, codes.PermissionDenied, status.Code(err), "each method needs its grant")

	stream, err := client.Watch(as("alice"), &grpc_health_v1.HealthCheckRequest{})
	require.NoError(t, err)
	_, err = stream.Recv()
	require.NoError(t, err)
	e.edit(t, "../model.yaml", "{username: alice, roles: [staff]}", "{username: alice}")
	e.write(t, e.dir, "../model.yaml")
	eventually(t, func() error {
		if err := check(as("alice")); status.Code(err) != codes.PermissionDenied {
			return errors.Join(errors.New("alice is not refused yet"), err)
		}
		return nil
	})
	service.Shutdown()
	_, err = stream.Recv()
	assert.NoError(t, err, "an open stream outlives a revocation")
}

// echoFrames accepts any upgrade and returns what it is sent. Envoy does not look inside.
func echoFrames(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get("Upgrade") == "" {
		return
	}
	conn, buffered, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	defer conn.Close()
	_, _ = io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
	_, _ = io.Copy(conn, buffered)
}

func testWebSocketExample(t *testing.T, e *example) {
	chat := httptest.NewServer(http.HandlerFunc(echoFrames))
	t.Cleanup(chat.Close)
	e.addresses["8081"] = chat.Listener.Addr().String()
	e.start(t)
	handshake := func(user, origin string) request {
		return get("/chat", "Connection: Upgrade", "Upgrade: websocket", "Sec-WebSocket-Version: 13", "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==",
			"Origin: "+origin, "Cookie: theme=dark; session="+e.token(t, user, nil))
	}
	alices := handshake("alice", "https://shop.example")
	e.expect(t, cases{
		{"no grant", handshake("bob", "https://shop.example"), noMatch},
		{"another site's page", handshake("alice", "https://other.example"), policyDeny},
		{"on any route that the cookie opens", get("/notes", "Origin: https://other.example", "Cookie: session="+e.token(t, "alice", nil)), policyDeny},
	})

	conn, err := e.gateways[0].dial(alices)
	require.NoError(t, err)
	defer conn.Close()
	answer, err := exchange(conn, alices)
	require.NoError(t, err)
	require.Equal(t, http.StatusSwitchingProtocols, answer.status)

	e.revokeAlice(t)
	e.expect(t, cases{{"a new handshake after a revocation", alices, noMatch}})
	_, err = io.WriteString(conn, "frame\n")
	require.NoError(t, err)
	echoed, err := bufio.NewReader(conn).ReadString('\n')
	require.NoError(t, err)
	assert.Equal(t, "frame\n", echoed, "the open socket outlives it")
}
