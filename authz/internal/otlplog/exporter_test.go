package otlplog

import (
	"context"
	"encoding/hex"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/stretchr/testify/require"
	logsv1 "go.opentelemetry.io/proto/otlp/logs/v1"
	"go.uber.org/goleak"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/control/api/transport"
	"github.com/portcullis-authz/portcullis/pdp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	protocols = []string{"grpc", "http"}
	quiet     = slog.New(slog.DiscardHandler)
)

func start(t *testing.T, config transport.Collector, interval time.Duration) (e *Exporter, stop func()) {
	e, err := open(config, "v1", interval, quiet, nil)
	require.NoError(t, err)
	stop = sync.OnceFunc(func() { e.Close(context.Background()) })
	t.Cleanup(stop)
	return e, stop
}

func denial() *audit.Record {
	return &audit.Record{
		ID: "0199c82c-b3a1-7c55-8e1d-3f6a1b2c4d5e", Time: time.Unix(1772357400, 5), User: "ana\xff", Service: "accounts", Resource: "/a\x00", Action: "GET",
		Decision: pdp.Decision{Verdict: pdp.Deny, Code: "no_grant"}, Status: 403, TraceID: "4bf92f3577b34da6a3ce929d0e0e4736",
	}
}

func eventually(t *testing.T, condition func() bool) {
	t.Helper()
	require.Eventually(t, condition, time.Minute, 2*time.Millisecond)
}

func TestStopExportsWhatIsQueued(t *testing.T) {
	for _, protocol := range protocols {
		for _, secure := range []bool{false, true} {
			c := newCollector(t, protocol, secure)
			e, stop := start(t, c.config, time.Hour)
			e.Write(denial())
			e.Write(&audit.Record{Time: time.Now(), Decision: pdp.Decision{Verdict: pdp.Permit}})
			stop()

			got := c.read()
			require.Len(t, got.records, 2)
			require.Equal(t, "portcullis-authz", got.service)
			record, attributes := got.records[0], map[string]string{}
			for _, attribute := range record.GetAttributes() {
				attributes[attribute.GetKey()] = attribute.GetValue().GetStringValue()
			}
			require.Equal(t, map[string]string{
				"portcullis.decision.id": denial().ID, "portcullis.decision.result": "DENY", "portcullis.decision.code": "no_grant",
				"portcullis.service": "accounts", "user.name": "ana\ufffd",
			}, attributes)
			require.Equal(t, string(denial().AppendJSON(nil)), record.GetBody().GetStringValue())
			require.EqualValues(t, denial().Time.UnixNano(), record.GetTimeUnixNano())
			require.Equal(t, record.GetTimeUnixNano(), record.GetObservedTimeUnixNano())
			require.Equal(t, denial().TraceID, hex.EncodeToString(record.GetTraceId()))
			require.Equal(t, eventName, record.GetEventName())
			require.Equal(t, logsv1.SeverityNumber_SEVERITY_NUMBER_WARN, record.GetSeverityNumber())
			require.Equal(t, logsv1.SeverityNumber_SEVERITY_NUMBER_INFO, got.records[1].GetSeverityNumber())
			require.Empty(t, got.records[1].GetTraceId())
		}
	}
}

func TestOutageIsRetriedAndRefusalIsNot(t *testing.T) {
	for _, protocol := range protocols {
		c := newCollector(t, protocol, false)
		c.config.HeadersFile = writeFile(t, "X-Key: old\n")
		e, _ := start(t, c.config, 2*time.Millisecond)
		settled := func() bool { return e.queue.length() == 0 }

		c.tell(codes.Unavailable, 0)
		e.Write(denial())
		eventually(t, func() bool { return testutil.ToFloat64(e.metrics.errors) > 2 })
		require.NoError(t, os.Rename(writeFile(t, "X-Key: renewed\r\n"), c.config.HeadersFile))
		c.tell(codes.OK, 0)
		e.Write(denial())
		eventually(t, settled)

		c.tell(codes.InvalidArgument, 0)
		e.Write(denial())
		eventually(t, settled)
		c.tell(codes.OK, 1)
		e.Write(denial())
		eventually(t, settled)

		require.Equal(t, "renewed", c.read().key)
		require.EqualValues(t, 2, testutil.ToFloat64(e.metrics.exported), protocol)
		require.EqualValues(t, 2, testutil.ToFloat64(e.metrics.dropped), protocol)
	}
}

func TestFullBufferDropsAndCounts(t *testing.T) {
	c := newCollector(t, "grpc", false)
	c.tell(codes.Unavailable, 0)
	e, stop := start(t, c.config, time.Hour)
	record := denial()
	record.UserAgent, record.Resource = strings.Repeat("a", 2000), strings.Repeat("b", 2000)
	for range 5000 {
		e.Write(record)
	}
	require.InDelta(t, 1200, testutil.ToFloat64(e.metrics.dropped), 300)
	stop()
	require.EqualValues(t, 5000, testutil.ToFloat64(e.metrics.dropped))
}

func TestStopAbandonsAFrozenCollector(t *testing.T) {
	called, thaw := make(chan struct{}), make(chan struct{})
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { close(called); <-thaw }))
	defer server.Close()
	defer close(thaw)
	e, err := open(transport.Collector{Endpoint: server.URL, Protocol: "http"}, "v1", time.Millisecond, quiet, nil)
	require.NoError(t, err)
	e.Write(denial())
	<-called
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	e.Close(ctx)
	require.EqualValues(t, 1, testutil.ToFloat64(e.metrics.dropped))
}

func TestUntrustedCollectorGetsNothing(t *testing.T) {
	for _, protocol := range protocols {
		c := newCollector(t, protocol, true)
		c.config.CAFile = ""
		e, stop := start(t, c.config, time.Hour)
		e.Write(denial())
		stop()
		require.Empty(t, c.read().records)
		require.EqualValues(t, 1, testutil.ToFloat64(e.metrics.dropped))
	}
}

func TestCollectorSetsThePause(t *testing.T) {
	busy, err := status.New(codes.ResourceExhausted, "busy").WithDetails(&errdetails.RetryInfo{RetryDelay: durationpb.New(7 * time.Second)})
	require.NoError(t, err)
	for _, failure := range []error{
		classify(busy.Err()),
		failureOf(&http.Response{StatusCode: http.StatusTooManyRequests, Header: http.Header{"Retry-After": {"7"}}}),
	} {
		asked, _ := errors.AsType[throttle](failure)
		require.Equal(t, 7*time.Second, asked.delay)
	}
	require.ErrorAs(t, classify(status.Error(codes.ResourceExhausted, "too large")), new(refusal))
	require.ErrorAs(t, failureOf(&http.Response{StatusCode: http.StatusTemporaryRedirect}), new(refusal))
}

func TestBadFilesStopTheStart(t *testing.T) {
	config := newCollector(t, "grpc", true).config
	config.HeadersFile, config.CAFile = writeFile(t, "hush"), writeFile(t, "no certificate")
	_, err := open(config, "v1", time.Hour, quiet, nil)
	require.ErrorContains(t, err, "audit.otlp.headers_file")
	require.ErrorContains(t, err, "holds no PEM certificate")
	require.NotContains(t, err.Error(), "hush")
}
