package portcullis

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/sony/gobreaker/v2"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/mem"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/authz/internal/breaker"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/transport"
)

const (
	authorizationService = "envoy.service.auth.v3.Authorization"
	retryInterval        = 100 * time.Millisecond
)

// Dial returns a Guard that asks a sidecar. The address is the sidecar's
// listen.grpc: host:port, or unix:PATH. It needs Options.Service.
//
// Dial does not wait for the sidecar. Requests get 503 whenever it cannot be
// reached; see [Guard.WaitReady].
func Dial(address string, options Options) (*Guard, error) {
	if err := errors.Join(options.complete(), checkSidecarAddress(address, options.Plaintext)); err != nil {
		return nil, err
	}
	if options.Service == "" {
		return nil, errors.New("portcullis: Dial needs Options.Service, or a sidecar with the setting hosts would let a client's Host header choose whose grants apply")
	}
	network, endpoint := settings.Endpoint(address)
	// By default gRPC waits up to two minutes before it tries a restarted sidecar.
	retry := backoff.DefaultConfig
	retry.BaseDelay, retry.MaxDelay = retryInterval, time.Second
	authority := endpoint
	if network == "unix" {
		authority = "localhost"
	}
	connection, err := grpc.NewClient("passthrough:///sidecar",
		grpc.WithAuthority(authority),
		// A dialer of our own also keeps tokens away from HTTPS_PROXY.
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, network, endpoint)
		}),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: retry, MinConnectTimeout: max(options.Timeout, 5*time.Second)}),
		grpc.WithIdleTimeout(0),
	)
	if err != nil {
		return nil, fmt.Errorf("portcullis: %w", err)
	}
	connection.Connect()
	return newGuard(options, &sidecar{connection, breaker.New[answer]("sidecar", options.Log)}), nil
}

func checkSidecarAddress(address string, plaintext bool) error {
	if err := settings.CheckEndpoint(address); err != nil {
		return fmt.Errorf("portcullis: the sidecar's address: %w", err)
	}
	if network, _ := settings.Endpoint(address); network == "tcp" && !plaintext && !transport.IsLoopback(address) {
		return fmt.Errorf("portcullis: the sidecar at %s is off loopback and has no TLS; set Options.Plaintext if a mesh encrypts the traffic", address)
	}
	return nil
}

type sidecar struct {
	connection *grpc.ClientConn
	breaker    *gobreaker.CircuitBreaker[answer]
}

func (s *sidecar) check(ctx context.Context, request []byte) (answer, error) {
	return s.breaker.Execute(func() (answer, error) {
		var response string
		err := s.connection.Invoke(ctx, "/"+authorizationService+"/Check", request, &response, grpc.ForceCodecV2(rawCodec{}))
		switch {
		case err == nil:
			return readAnswer(response)
		case errors.Is(ctx.Err(), context.Canceled):
			return answer{}, breaker.ErrAbandoned
		}
		return answer{}, err
	})
}

func (s *sidecar) waitReady(ctx context.Context) error {
	health := grpc_health_v1.NewHealthClient(s.connection)
	var obstacle error
	for {
		response, err := health.Check(ctx, &grpc_health_v1.HealthCheckRequest{Service: authorizationService})
		switch {
		case response.GetStatus() == grpc_health_v1.HealthCheckResponse_SERVING:
			return nil
		case err == nil:
			obstacle = errors.New("it has no model or is stopping")
		case ctx.Err() == nil && status.Code(err) == codes.Canceled:
			return errClosed
		case obstacle == nil || ctx.Err() == nil:
			obstacle = err
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("portcullis: the sidecar is not ready: %w: %w", obstacle, ctx.Err())
		case <-time.After(retryInterval):
		}
	}
}

func (s *sidecar) close() error { return s.connection.Close() }

// rawCodec sends a []byte and receives a *string, so that a service links none of Envoy's generated types.
type rawCodec struct{}

func (rawCodec) Name() string { return "proto" }

func (rawCodec) Marshal(message any) (mem.BufferSlice, error) {
	return mem.BufferSlice{mem.SliceBuffer(message.([]byte))}, nil
}

func (rawCodec) Unmarshal(data mem.BufferSlice, message any) error {
	*message.(*string) = string(data.Materialize())
	return nil
}
