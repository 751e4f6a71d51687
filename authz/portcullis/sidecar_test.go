package portcullis_test

import (
	"context"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/trace"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/portcullis-authz/portcullis/authz/internal/wire"
	"github.com/portcullis-authz/portcullis/authz/portcullis"
)

const (
	unavailable          = "check_unavailable"
	authorizationService = "envoy.service.auth.v3.Authorization"
)

var permit = (&wire.Answer{Permit: true, Metadata: []wire.Field{{Name: "decision_id", Value: "1"}}}).Append(nil)

// scriptedSidecar misbehaves as a real one cannot be made to. Package envoy/e2e has the real one.
func scriptedSidecar(answer func(context.Context) ([]byte, error)) *grpc.Server {
	server := grpc.NewServer(grpc.UnknownServiceHandler(func(_ any, stream grpc.ServerStream) error {
		response, err := answer(stream.Context())
		if err != nil {
			return err
		}
		var message emptypb.Empty
		message.ProtoReflect().SetUnknown(response)
		return stream.SendMsg(&message)
	}))
	readiness := health.NewServer()
	readiness.SetServingStatus(authorizationService, grpc_health_v1.HealthCheckResponse_SERVING)
	grpc_health_v1.RegisterHealthServer(server, readiness)
	return server
}

func dial(t *testing.T, timeout time.Duration, answer func(context.Context) ([]byte, error)) *portcullis.Guard {
	t.Helper()
	guard, err := portcullis.Dial(serveGRPC(t, scriptedSidecar(answer), "127.0.0.1:0"), portcullis.Options{Service: "billing", Timeout: timeout, Log: quiet})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, guard.Close()) })
	require.NoError(t, guard.WaitReady(t.Context()))
	return guard
}

func probe(ctx context.Context, guard *portcullis.Guard) string {
	return outcome(guard.Handler(application), request("", "GET /status").WithContext(ctx))
}

func TestOnlyAWholePermitLetsARequestThrough(t *testing.T) {
	for name, response := range map[string][]byte{
		"empty":                   {},
		"cut short":               permit[:len(permit)-1],
		"not protobuf":            []byte("HTTP/1.1 200 OK"),
		"with no decision":        (&wire.Answer{Permit: true}).Append(nil),
		"a refusal then a permit": append(new(wire.Answer).Append(nil), permit...),
	} {
		guard := dial(t, patience, func(context.Context) ([]byte, error) { return response, nil })
		assert.Equal(t, unavailable, probe(t.Context(), guard), name)
		assert.Equal(t, codes.Unavailable, call(t.Context(), guard), name)
	}
}

func TestASilentSidecarTimesOut(t *testing.T) {
	guard := dial(t, time.Millisecond, func(context.Context) ([]byte, error) {
		<-t.Context().Done()
		return permit, nil
	})
	assert.Equal(t, unavailable, probe(t.Context(), guard))
}

// refusals reads the one metric of a Guard that asks a sidecar.
func refusals(t *testing.T, guard *portcullis.Guard) map[string]float64 {
	t.Helper()
	families, err := guard.Metrics().Gather()
	require.NoError(t, err)
	byCode := map[string]float64{}
	for _, series := range families[0].GetMetric() {
		byCode[series.GetLabel()[0].GetValue()] = series.GetCounter().GetValue()
	}
	return byCode
}

func TestTheBreakerOpensAndCloses(t *testing.T) {
	t.Parallel()
	var calls atomic.Int32
	var healed atomic.Bool
	guard := dial(t, patience, func(context.Context) ([]byte, error) {
		if calls.Add(1); !healed.Load() {
			return nil, status.Error(codes.Canceled, "the sidecar's own word")
		}
		return permit, nil
	})
	const requests = 50
	for range requests {
		require.Equal(t, unavailable, probe(t.Context(), guard))
	}
	assert.Less(t, int(calls.Load()), requests)
	assert.EqualValues(t, requests, refusals(t, guard)[unavailable])

	healed.Store(true)
	assert.Eventually(t, func() bool { return probe(t.Context(), guard) == served }, patience, 20*time.Millisecond)
}

func TestNeitherRefusalsNorClientsWhoGoOpenTheBreaker(t *testing.T) {
	const inARow = 10
	refusal := (&wire.Answer{Status: http.StatusServiceUnavailable, Body: `{"code":"state_unavailable"}`, Metadata: []wire.Field{{Name: "decision_id", Value: "1"}}}).Append(nil)
	leaving := make(chan context.CancelFunc, 1)
	guard := dial(t, patience, func(ctx context.Context) ([]byte, error) {
		select {
		case leave := <-leaving:
			leave()
			<-ctx.Done()
			return permit, nil
		default:
			return refusal, nil
		}
	})
	for range inARow {
		ctx, leave := context.WithCancel(t.Context())
		t.Cleanup(leave)
		leaving <- leave
		require.Equal(t, codes.Canceled, call(ctx, guard))
	}
	for range inARow {
		require.Equal(t, "state_unavailable", probe(t.Context(), guard))
	}
	assert.Zero(t, refusals(t, guard)[unavailable])
}

func TestACheckInheritsOnlyTheTrace(t *testing.T) {
	reached := make(chan context.Context, 1)
	guard := dial(t, 1000*patience, func(ctx context.Context) ([]byte, error) {
		reached <- ctx
		return permit, nil
	})
	ctx, cancel := context.WithTimeout(metadata.AppendToOutgoingContext(t.Context(), "secret", "1"), patience)
	defer cancel()
	span := trace.NewSpanContext(trace.SpanContextConfig{TraceID: trace.TraceID{15: 1}, SpanID: trace.SpanID{7: 2}})
	require.Equal(t, served, probe(trace.ContextWithSpanContext(ctx, span), guard))

	check := <-reached
	clients, _ := ctx.Deadline()
	own, _ := check.Deadline()
	assert.True(t, own.After(clients.Add(patience)))
	assert.Empty(t, metadata.ValueFromIncomingContext(check, "secret"))
	assert.Equal(t, []string{"00-00000000000000000000000000000001-0000000000000002-00"}, metadata.ValueFromIncomingContext(check, "traceparent"))
}
